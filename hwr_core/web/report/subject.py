"""Gathering all that the report shows of one run."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pyarrow.compute as pc

from hwr_core.errors import InputError, warn
from hwr_core.io.corrections import Corrections
from hwr_core.io.output import Output
from hwr_core.ranking.guarantee import Evidence
from hwr_core.web.report.advice import Advice, advise, evidence_by_field, evidence_of
from hwr_core.web.report.digest import GALLERY_SIZE, Digest, Exhibit, load_digest
from hwr_core.web.report.pictures import Card, Picture, Pictures
from schemas.corrections import Decision, Position
from schemas.run import Run

_PAGES_SHOWN = 3
_CARDS_IN_A_ROW = 3
_MOST_UNLISTED = 20
_LEAST_REPEATS = 2
"""A transcription that came up once may well be a misreading."""


@dataclass(frozen=True)
class Check:
    """Words whose truth is known, and the thresholds that follow from them."""

    kind: Literal["truths", "sample"]
    evidence: Evidence
    advice: Sequence[Advice]


@dataclass(frozen=True)
class FieldRow:
    name: str
    cells: Counter[str]
    """As in `Digest.fields`."""
    sample: Evidence | None

    @property
    def written(self) -> int:
        return self.cells["all"] - self.cells["blank"]

    @property
    def doubtful_share(self) -> float:
        return self.cells["doubtful"] / max(self.written, 1)


@dataclass(frozen=True)
class Subject:
    """One run, with all that the templates show of it."""

    name: str
    run: Run
    digest: Digest
    top_n: Sequence[float]
    """The accuracy of all words, from top-1 on. Empty if there are no truths."""
    groups: Mapping[str, Mapping[str, Any]]
    """Each group's top-1 row of `accuracy/`, the least accurate first."""
    checks: Sequence[Check]
    fields: Sequence[FieldRow]
    """The most doubtful first."""
    pages: Mapping[str, Picture | None]
    doubtful: Sequence[Card]
    mistaken: Sequence[Card]

    @property
    def cells(self) -> int:
        """How many of the results are cells of a template."""
        return sum(field.cells["all"] for field in self.fields)

    @property
    def best_evidence(self) -> Evidence:
        known = (check.evidence for check in self.checks)
        return max(known, key=lambda evidence: evidence.words, default=Evidence())

    @property
    def unlisted(self) -> list[tuple[tuple[str, ...], int]]:
        commonest = self.digest.unlisted.top(_MOST_UNLISTED)
        return [(key, words) for key, words in commonest if words >= _LEAST_REPEATS]


def study(output: Output, run: Run, name: str, runs_on_page: int = 1) -> Subject:
    """The runs on one page share its pictures, so that its size does not grow with them."""
    digest = load_digest(output)
    sample = _reviewed_sample(output, run)
    accuracy = output.accuracy()
    overall = accuracy.filter(pc.field("group").is_null())
    by_group = accuracy.filter(pc.field("group").is_valid() & (pc.field("n") == 1))

    gallery_size = max(GALLERY_SIZE // runs_on_page // _CARDS_IN_A_ROW, 1) * _CARDS_IN_A_ROW
    doubtful = _positions(digest.doubtful[:gallery_size])
    mistaken = _positions(digest.mistaken[:gallery_size])
    pictures = Pictures(output)
    cards = pictures.words([*doubtful, *mistaken])
    # A page that was badly aligned is likely to hold the least confident answer.
    cells = [*doubtful[:1], *_positions(digest.pages)] if digest.pages else []

    return Subject(
        name=name,
        run=run,
        digest=digest,
        top_n=overall["accuracy"].to_pylist(),
        groups={row["group"]: row for row in by_group.sort_by("accuracy").to_pylist()},
        checks=_checks(digest, sample),
        fields=_field_rows(digest, sample),
        pages=pictures.pages(cells, max(_PAGES_SHOWN // runs_on_page, 1)),
        doubtful=[cards[position] for position in doubtful],
        mistaken=[cards[position] for position in mistaken],
    )


def _reviewed_sample(output: Output, run: Run) -> list[Decision]:
    try:
        return list(Corrections(output, run).sample().values())
    except InputError as error:
        warn(f"The report leaves out the reviewed sample. {error}")
        return []


def _checks(digest: Digest, sample: Sequence[Decision]) -> list[Check]:
    checks = []
    if sample:
        evidence = evidence_of(sample)
        checks.append(Check("sample", evidence, advise(evidence, digest.answered)))
    if digest.evidence.words:
        checks.append(Check("truths", digest.evidence, advise(digest.evidence, digest.answered)))
    return checks


def _field_rows(digest: Digest, sample: Sequence[Decision]) -> list[FieldRow]:
    sampled = evidence_by_field(sample, digest.fields)
    rows = [FieldRow(name, cells, sampled.get(name)) for name, cells in digest.fields.items()]
    return sorted(rows, key=lambda row: (-row.doubtful_share, row.name))


def _positions(exhibits: Iterable[Exhibit]) -> list[Position]:
    return [Position(exhibit.part, exhibit.row) for exhibit in exhibits]

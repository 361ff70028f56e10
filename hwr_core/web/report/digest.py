"""All that the report needs to know of a run's results, in a record of bounded size.

The pipeline makes a digest of each part, merges them in any order and stores the whole, so that
the report need not fetch every results file.
"""

import functools
import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import pyarrow as pa

from hwr_core.io.output import Output
from hwr_core.lexicon.alphabet import plain_form
from hwr_core.ranking.guarantee import Evidence, step_of
from hwr_core.web.report.commonest import Commonest, Key

FORMAT_VERSION = 1

GALLERY_SIZE = 48
SURE = 0.9
"""An answer with less confidence than this counts as doubtful."""

_LONGEST_TEXT = 400
_PARTICULARS = re.compile(
    r"^(\w+://|/).*(?= (does not|is|has|cannot) )"  # The path that a message starts with.
    r"|(?<![\w.])-?\d[\d,.]*\d|(?<![\w.])\d(?!\w)"  # Numbers that are not part of a name.
)

_Row = Mapping[str, Any]


class Exhibit(NamedTuple):
    """A row of a results file that the report may show. The lowest `order` is shown first."""

    order: float
    part: int
    row: int


class ErrorCause(NamedTuple):
    """How many words failed for one cause, and the id and message of one of them."""

    words: int
    id: str
    message: str


@dataclass(frozen=True)
class Digest:
    answered: Counter[int] = field(default_factory=Counter)
    """The `ok` words at each step of confidence."""
    evidence: Evidence = field(default_factory=Evidence)
    """From the truths that came with the input."""
    fields: Mapping[str, Counter[str]] = field(default_factory=dict)
    """For each field of a template, its cells: `all`, `blank`, `doubtful`, `truths`, `right`."""
    doubtful: tuple[Exhibit, ...] = ()
    """The least confident answers."""
    mistaken: tuple[Exhibit, ...] = ()
    """The most confident wrong answers."""
    pages: tuple[Exhibit, ...] = ()
    """The first cell of each of some pages that are drawn by lot."""
    causes: Commonest = field(default_factory=Commonest)
    """Error messages, without their paths and numbers."""
    cause_examples: Mapping[Key, Key] = field(default_factory=dict)
    """An id and its whole message for each of `causes`."""
    confusions: Commonest = field(default_factory=Commonest)
    """Pairs of a truth and a wrong answer."""
    unlisted: Commonest = field(default_factory=Commonest)
    """Pairs of a field's name and a transcription that its lexicon lacks."""

    COLUMNS: ClassVar = (
        *("id", "status", "error", "prediction", "confidence", "candidates", "transcription"),
        *("truth", "truth_rank", "source", "page", "table", "field"),
    )

    @classmethod
    def of(cls, part: int, results: pa.Table) -> "Digest":
        """The digest of one whole results file, of which `COLUMNS` are enough."""
        # The candidates are dear to convert, and only a few words need them.
        rows = results.select(list(cls.COLUMNS)).drop_columns("candidates").to_pylist()
        answers = {number: row for number, row in enumerate(rows) if row["status"] == "ok"}
        mistakes = {number: row for number, row in answers.items() if _is_wrong(row)}
        failures = [row for row in rows if row["error"] is not None]
        causes = Commonest.of(map(_cause, failures))
        examples = [(_cause(row), _key(row["id"], row["error"])) for row in failures]
        return cls(
            answered=Counter(step_of(row["confidence"]) for row in answers.values()),
            evidence=Evidence.of(
                (row["confidence"] if row["status"] == "ok" else None, row["truth_rank"] == 1)
                for row in rows
                if row["truth"] is not None
            ),
            fields=_count_by_field(rows),
            doubtful=_first(
                Exhibit(row["confidence"], part, number) for number, row in answers.items()
            ),
            mistaken=_first(
                Exhibit(-row["confidence"], part, number) for number, row in mistakes.items()
            ),
            pages=_first(Exhibit(_lot(part, start), part, start) for start in _page_starts(rows)),
            causes=causes,
            cause_examples=_one_example_each(causes, examples),
            confusions=Commonest.of(
                _key(row["truth"], row["prediction"]) for row in mistakes.values()
            ),
            unlisted=Commonest.of(
                _key(field_name(row), row["transcription"])
                for row in _unlisted(rows, results["candidates"])
            ),
        )

    def __add__(self, other: "Digest") -> "Digest":
        fields = dict(self.fields)
        for name, cells in other.fields.items():
            fields[name] = fields.get(name, Counter()) + cells
        causes = self.causes + other.causes
        examples = [*self.cause_examples.items(), *other.cause_examples.items()]
        return Digest(
            answered=self.answered + other.answered,
            evidence=self.evidence + other.evidence,
            fields=fields,
            doubtful=_first(self.doubtful + other.doubtful),
            mistaken=_first(self.mistaken + other.mistaken),
            pages=_first(self.pages + other.pages),
            causes=causes,
            cause_examples=_one_example_each(causes, examples),
            confusions=self.confusions + other.confusions,
            unlisted=self.unlisted + other.unlisted,
        )

    def commonest_errors(self, count: int) -> list[ErrorCause]:
        return [
            ErrorCause(words, *self.cause_examples[cause])
            for cause, words in self.causes.top(count)
        ]

    def to_json(self) -> bytes:
        stored = {
            "format_version": FORMAT_VERSION,
            "answered": sorted(self.answered.items()),
            "right": sorted(self.evidence.right.items()),
            "wrong": sorted(self.evidence.wrong.items()),
            "unanswered": self.evidence.unanswered,
            "fields": self.fields,
            "doubtful": self.doubtful,
            "mistaken": self.mistaken,
            "pages": self.pages,
            "causes": self.causes.to_fields(),
            "cause_examples": sorted(self.cause_examples.items()),
            "confusions": self.confusions.to_fields(),
            "unlisted": self.unlisted.to_fields(),
        }
        return json.dumps(stored, separators=(",", ":"), sort_keys=True).encode()

    @classmethod
    def from_json(cls, data: bytes) -> "Digest":
        """Raises ValueError, KeyError or TypeError unless `data` is a digest in this format."""
        stored = json.loads(data)
        if stored["format_version"] != FORMAT_VERSION:
            raise ValueError(f"it has format {stored['format_version']}")
        return cls(
            answered=Counter(dict(stored["answered"])),
            evidence=Evidence(
                Counter(dict(stored["right"])), Counter(dict(stored["wrong"])), stored["unanswered"]
            ),
            fields={name: Counter(cells) for name, cells in stored["fields"].items()},
            doubtful=tuple(map(Exhibit._make, stored["doubtful"])),
            mistaken=tuple(map(Exhibit._make, stored["mistaken"])),
            pages=tuple(map(Exhibit._make, stored["pages"])),
            causes=Commonest.from_fields(stored["causes"]),
            cause_examples={tuple(cause): tuple(case) for cause, case in stored["cause_examples"]},
            confusions=Commonest.from_fields(stored["confusions"]),
            unlisted=Commonest.from_fields(stored["unlisted"]),
        )


def merge_digests(digests: Iterable[Digest]) -> Digest:
    return sum(digests, Digest())


def load_digest(output: Output) -> Digest:
    """The stored digest of a finished run, or else one that is made from its results."""
    if stored := output.read_digest():
        with suppress(ValueError, KeyError, TypeError):  # A damaged one is made again.
            return Digest.from_json(stored)
    parts = output.finished_parts()
    return merge_digests(Digest.of(part, output.results(part, Digest.COLUMNS)) for part in parts)


def field_name(result: _Row) -> str:
    """`field` or `table/field` for a cell of a template, and empty for any other word."""
    return "/".join(filter(None, (result["table"], result["field"])))


def _count_by_field(rows: Sequence[_Row]) -> dict[str, Counter[str]]:
    fields: dict[str, Counter[str]] = defaultdict(Counter)
    for row in rows:
        if row["field"] is None:
            continue
        cells = fields[field_name(row)]
        cells["all"] += 1
        if row["status"] == "blank":
            cells["blank"] += 1
        elif row["confidence"] < SURE:
            cells["doubtful"] += 1
        if row["truth"] is not None:
            cells["truths"] += 1
        if row["truth_rank"] == 1:
            cells["right"] += 1
    return dict(fields)


def _page_starts(rows: Sequence[_Row]) -> list[int]:
    """The index of the first cell of each page."""
    starts: dict[tuple[str, int], int] = {}
    for number, row in enumerate(rows):
        if row["field"] is not None:
            starts.setdefault((row["source"], row["page"]), number)
    return list(starts.values())


def _lot(part: int, row: int) -> int:
    """A random number that is the same in every process."""
    return int.from_bytes(hashlib.blake2b(b"%d %d" % (part, row), digest_size=6).digest())


def _first(exhibits: Iterable[Exhibit]) -> tuple[Exhibit, ...]:
    return tuple(sorted(exhibits)[:GALLERY_SIZE])


def _is_wrong(answer: _Row) -> bool:
    return answer["truth"] is not None and answer["truth_rank"] != 1


def _unlisted(rows: Sequence[_Row], candidates: pa.ChunkedArray) -> Iterator[_Row]:
    """The doubtful words whose transcription is no entry of their lexicon.

    An entry that is spelled like the transcription would be among the candidates, so the lexicon
    itself is not needed.
    """
    for number, row in enumerate(rows):
        if row["transcription"] is None or row["confidence"] >= SURE:
            continue
        written = _letters_and_digits(row["transcription"])
        entries = candidates[number].values.field("text").to_pylist()
        if written and written not in map(_letters_and_digits, entries):
            yield row


@functools.lru_cache(maxsize=2**14)
def _letters_and_digits(text: str) -> str:
    return "".join(filter(str.isalnum, "".join(map(plain_form, text.lower()))))


def _cause(row: _Row) -> Key:
    return _key(_PARTICULARS.sub("…", row["error"]))


def _key(*texts: str) -> Key:
    return tuple(text[:_LONGEST_TEXT] for text in texts)


def _one_example_each(causes: Commonest, examples: Iterable[tuple[Key, Key]]) -> dict[Key, Key]:
    """The example with the first id, so that the order of merging does not matter."""
    last_to_first = sorted(examples, reverse=True)
    return {cause: example for cause, example in last_to_first if cause in causes.counts}

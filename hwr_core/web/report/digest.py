"""One pass over a run's results that keeps what its report shows, in memory that does not grow with the run."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hwr_core.arrays import Ints
from hwr_core.io.output import Output

STEPS = 10_000
"""Confidence is counted in this many equal bins, so thresholds are exact to four decimals."""
GALLERY_SIZE = 48

_MOST_KEYS = 50_000
_COLUMNS = ("id", "status", "error", "prediction", "confidence", "truth", "truth_rank")
_PARTICULARS = re.compile(
    r"^(\w+://|/).*(?= (does not|is|has|cannot) )|(?<![\w.])-?\d[\d,.]*\d|(?<![\w.])\d(?!\w)"
)


@dataclass(frozen=True, order=True)
class Exhibit:
    """A word for a gallery: row `row` of part `part`. The least `urgency` is shown first."""

    urgency: float
    part: int
    row: int


@dataclass(frozen=True)
class Threshold:
    """What a `--min_confidence` gives on the words with a truth. `accepted` is a share of all of them."""

    confidence: float
    accuracy: float
    accepted: float
    left: int


def _bins() -> Ints:
    return np.zeros(STEPS + 1, np.int64)


@dataclass
class Digest:
    answered: Ints = field(default_factory=_bins)
    """The `ok` words in each bin of confidence; `right` and `wrong` count those with a truth."""
    right: Ints = field(default_factory=_bins)
    wrong: Ints = field(default_factory=_bins)
    with_truth: int = 0
    causes: Counter[str] = field(default_factory=Counter)
    cause_examples: dict[str, tuple[str, str]] = field(default_factory=dict)
    confusions: Counter[tuple[str, str]] = field(default_factory=Counter)
    doubtful: list[Exhibit] = field(default_factory=list)
    mistaken: list[Exhibit] = field(default_factory=list)

    def thresholds(self) -> list[Threshold]:
        """One for each confidence that occurs, from the lowest."""
        right, accepted = (
            np.cumsum(counts[::-1])[::-1] for counts in (self.right, self.right + self.wrong)
        )
        steps = np.flatnonzero(self.right + self.wrong)
        return [
            Threshold(
                step / STEPS * (i > 0),
                right[step] / accepted[step],
                accepted[step] / self.with_truth,
                self.with_truth - accepted[step],
            )
            for i, step in enumerate(steps)
        ]

    def threshold_for(self, accuracy: float) -> Threshold | None:
        """The lowest threshold at which the accepted answers are at least this accurate."""
        return next(
            (threshold for threshold in self.thresholds() if threshold.accuracy >= accuracy), None
        )

    def add(self, part: int, results: pa.Table) -> None:
        confidence = results["confidence"].to_numpy()
        bins = (confidence * STEPS).astype(np.int64)
        ok, labelled = (
            _flags(pc.equal(results["status"], "ok")),
            _flags(results["truth"].is_valid()),
        )
        right = _flags(pc.equal(results["truth_rank"], 1))
        wrong = ok & labelled & ~right
        for counts, chosen in ((self.answered, ok), (self.right, right), (self.wrong, wrong)):
            np.add.at(counts, bins[chosen], 1)
        self.with_truth += int(labelled.sum())

        for row in results.filter(results["error"].is_valid()).to_pylist():
            cause = _PARTICULARS.sub("…", row["error"])
            if cause in self.causes or len(self.causes) < _MOST_KEYS:
                self.causes[cause] += 1
                self.cause_examples.setdefault(cause, (row["id"], row["error"]))
        self.confusions.update(
            zip(
                *(results[name].filter(wrong).to_pylist() for name in ("truth", "prediction")),
                strict=True,
            )
        )
        if len(self.confusions) > 2 * _MOST_KEYS:
            self.confusions = Counter(dict(self.confusions.most_common(_MOST_KEYS)))
        for gallery, chosen, urgency in (
            (self.doubtful, ok, confidence),
            (self.mistaken, wrong, -confidence),
        ):
            rows = np.flatnonzero(chosen)
            rows = rows[np.argsort(urgency[rows], kind="stable")[:GALLERY_SIZE]]
            gallery[:] = sorted(
                [*gallery, *(Exhibit(urgency[row], part, int(row)) for row in rows)]
            )[:GALLERY_SIZE]


def digest_results(output: Output) -> Digest:
    digest = Digest()
    for part in output.finished_parts():
        digest.add(part, output.results(part, _COLUMNS))
    return digest


def _flags(column: Any) -> np.ndarray:
    return np.asarray(column.fill_null(False).to_numpy(), bool)

"""The two orders in which a review shows words: by doubt, and at random."""

import bisect
import itertools
import random
from collections.abc import Callable, Container, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from hwr_core.io import shortlist
from hwr_core.io.corrections import Corrections
from hwr_core.io.output import Output
from hwr_core.io.shortlist import Shortlist
from schemas.corrections import Position

_CONCURRENT_READS = 16
_PARTS_IN_MEMORY = 128

ResultAt = Callable[[Position], Mapping[str, Any]]


def scan_results(
    output: Output, without: Corrections | None = None, field: str | None = None
) -> Shortlist:
    """Read all results for a shortlist: of one field only, or without the checked words."""

    def of_part(part: int) -> Shortlist:
        results = output.results(part, shortlist.COLUMNS)
        wanted = np.ones(len(results), bool)
        if field is not None:
            wanted &= pc.equal(results["field"], field).fill_null(False).to_numpy()
        if without:
            wanted[list(without.of_part(part, results))] = False
        return Shortlist.of(part, results, wanted)

    def of_all_parts() -> Iterator[Shortlist]:
        parts = output.finished_parts()
        with ThreadPoolExecutor(_CONCURRENT_READS) as pool:
            for start in range(0, len(parts), _PARTS_IN_MEMORY):
                yield from pool.map(of_part, parts[start : start + _PARTS_IN_MEMORY])

    return Shortlist.merged(of_all_parts())


@dataclass(frozen=True)
class _Stretch:
    """The start of a queue."""

    words: list[dict[str, Any]]
    is_whole: bool


class DoubtfulQueue:
    """The unchecked words, the most doubtful first. For one thread.

    It starts from the run's shortlist, and reads all results only when that has been used up.
    """

    def __init__(self, output: Output, corrections: Corrections, start: Shortlist) -> None:
        self._output = output
        self._corrections = corrections
        self._start = start
        self._stretches: dict[str | None, _Stretch] = {}

    def upcoming(
        self, count: int, field: str | None, skipped: Container[Position] = ()
    ) -> list[Position]:
        if field not in self._stretches:
            self._stretches[field] = self._first_stretch(field)
        found = list(itertools.islice(self._unchecked(field, skipped), count))
        if len(found) < count and not self._stretches[field].is_whole:
            rest = scan_results(self._output, self._corrections, field)
            self._stretches[field] = _overall_stretch(rest)
            found = list(itertools.islice(self._unchecked(field, skipped), count))
        return found

    def _first_stretch(self, field: str | None) -> _Stretch:
        if field is None:
            return _overall_stretch(self._start)
        words = self._start.words.filter(pc.equal(self._start.words["field"], field))
        return _Stretch(words.to_pylist(), len(words) == self._start.field_sizes.get(field, 0))

    def _unchecked(self, field: str | None, skipped: Container[Position]) -> Iterator[Position]:
        for word in self._stretches[field].words:
            position = Position(word["part"], word["index"])
            if position not in skipped and self._corrections.find(position, word) is None:
                yield position


def _overall_stretch(source: Shortlist) -> _Stretch:
    """Past `LENGTH`, a shortlist has only some fields' words, so it is no longer the queue."""
    words = source.words.slice(0, shortlist.LENGTH)
    return _Stretch(words.to_pylist(), len(words) < shortlist.LENGTH)


class SampleQueue:
    """All words but `error` rows in one random order, which the run fixes. For one thread.

    However early a review stops, what it has checked is a uniform sample. To keep it so, a word
    that was checked as doubtful comes up like any other, and none can be skipped.
    """

    def __init__(
        self, corrections: Corrections, part_sizes: Mapping[int, int], result_at: ResultAt
    ) -> None:
        self._corrections = corrections
        self._result_at = result_at
        self._shuffled = _shuffled(part_sizes, corrections.run_key)
        self._drawn: list[Position] = []
        self._errors: set[Position] = set()

    def upcoming(self, count: int) -> list[Position]:
        return list(itertools.islice(self._unchecked(), count))

    def _unchecked(self) -> Iterator[Position]:
        checked = self._corrections.sample()
        for position in self._order():
            if position in checked or position in self._errors:
                continue
            if self._result_at(position)["status"] == "error":
                self._errors.add(position)
            else:
                yield position

    def _order(self) -> Iterator[Position]:
        yield from self._drawn
        for position in self._shuffled:
            self._drawn.append(position)
            yield position


def _shuffled(part_sizes: Mapping[int, int], seed: str) -> Iterator[Position]:
    """Every position once: a Fisher-Yates shuffle that stores only the places it has swapped."""
    parts = sorted(part_sizes)
    starts = [0, *itertools.accumulate(part_sizes[part] for part in parts)]
    total = starts[-1]
    generator = random.Random(seed)
    swapped: dict[int, int] = {}
    for place in range(total):
        # Of a generator's methods, only `random` is the same in every version of Python.
        other = place + int(generator.random() * (total - place))
        row = swapped.get(other, other)
        swapped[other] = swapped.get(place, place)
        slot = bisect.bisect_right(starts, row) - 1
        yield Position(parts[slot], row - starts[slot])

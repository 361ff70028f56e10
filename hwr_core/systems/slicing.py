"""What the systems that read a word slice by slice have in common: a first look, and further ones while in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.word import WordImage
from hwr_core.matching.confidence import RIVALS, Calibration, Ranking, best_first
from hwr_core.matching.ctc import CtcMatcher, Frames
from hwr_core.matching.lexicon import Lexicon
from hwr_core.segmentation.slices import share_out
from hwr_core.systems.interface import Alignment, System, align_symbols

_CLEAR_LEAD, _LIKELY = 0.9, 0.3
"""No further look is taken once the best entry has this share among its rivals, and this confidence."""
_SURELY_EMPTY = 0.5
_WORST_SCORE = -300.0


@dataclass(frozen=True)
class Look:
    """One way of showing a word to a CTC network."""

    plan: Callable[[Pose], Grid]
    network: Callable[[Sequence[Bytes]], list[Floats]]
    matcher: CtcMatcher
    weight: float = 1.0
    """In the mean of the scores of all the looks taken."""


@dataclass
class View:
    """Only the lexicon shows which words are doubtful, so a later look gets its `frames` in the match, if at all."""

    grid: Grid
    pixels: Bytes
    frames: Frames | None = None


class SlicingSystem(System[list[View], list[View]]):
    def __init__(self, looks: Sequence[Look], calibration: Calibration) -> None:
        self.looks, self._calibration = looks, calibration
        self.alphabet = looks[0].matcher.alphabet

    def prepare(self, word: WordImage) -> list[View]:
        return [View(grid := look.plan(word.pose), sample(word.ink.darkness, grid)) for look in self.looks]

    def score(self, words: Sequence[list[View]]) -> list[list[View]]:
        outputs = self.looks[0].network([views[0].pixels for views in words])
        frames = map(self.looks[0].matcher.frames, outputs)
        return [[View(first.grid, first.pixels, own), *rest] for (first, *rest), own in zip(words, frames, strict=True)]

    def match(self, word: list[View], lexicon: Lexicon, top_n: int) -> Ranking:
        count = max(top_n, RIVALS)
        found = [self.looks[0].matcher.search(self._frames(word, 0), lexicon, count)]
        ranking = self._calibration.rank(found[0].entries, found[0].scores, found[0].ideal, lexicon, count)
        for index, look in enumerate(self.looks[1:], 1):
            if len(ranking.entries) and ranking.shares[0] >= _CLEAR_LEAD and ranking.probabilities[0] >= _LIKELY:
                break
            found.append(look.matcher.search(self._frames(word, index), lexicon, count))
            newest = found[-1]
            leaders = best_first(newest.entries, newest.scores + lexicon.log_prior[newest.entries], count)
            entries = np.union1d(ranking.entries, newest.entries[leaders])
            scores = [self._scores(word, taken, [lexicon.entries[i] for i in entries]) for taken in range(index + 1)]
            weights = [taken.weight for taken in self.looks[: index + 1]]
            ideal = np.average([own.ideal for own in found], weights=weights)
            ranking = self._calibration.rank(entries, np.average(scores, 0, weights), float(ideal), lexicon, count)
        return ranking

    def align(self, word: list[View], entry: str) -> Alignment | None:
        for look, view in zip(self.looks, word, strict=True):
            if view.frames and (found := look.matcher.align(view.frames, entry)):
                places, chances = found
                frame_width = view.pixels.shape[1] // view.frames.chances.shape[1]
                symbols = share_out(view.pixels, places * frame_width)
                slices = np.where(symbols < 0, -1, np.arange(symbols.shape[1]) // frame_width)
                return align_symbols(view.grid, slices, symbols, chances, entry, look.matcher.alphabet)
        return None

    def is_empty(self, word: list[View]) -> bool:
        return bool(self._frames(word, 0).chances[0].prod() > _SURELY_EMPTY)

    def _frames(self, word: list[View], index: int) -> Frames:
        look, view = self.looks[index], word[index]
        view.frames = view.frames or look.matcher.frames(look.network([view.pixels])[0])
        return view.frames

    def _scores(self, word: list[View], index: int, texts: Sequence[str]) -> list[float]:
        matcher, frames = self.looks[index].matcher, self._frames(word, index)
        return [max(matcher.score(frames, text), _WORST_SCORE) for text in texts]

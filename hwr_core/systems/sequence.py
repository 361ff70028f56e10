"""`sequence`: a convolutional network over narrow slices of the word, and a CTC match. See docs/systems/sequence.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Bytes
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.strip import FRAME_WIDTH, plan_grid
from hwr_core.imaging.word import WordImage
from hwr_core.matching.alphabet import Alphabet
from hwr_core.matching.confidence import RIVALS, Ranking
from hwr_core.matching.ctc import CtcMatcher, Frames
from hwr_core.matching.lexicon import Lexicon
from hwr_core.models.store import Model
from hwr_core.systems.interface import Alignment, System, align_symbols

_SURELY_EMPTY = 0.5
_INK_LEVEL = 80


@dataclass(frozen=True)
class Strip:
    grid: Grid
    pixels: Bytes


@dataclass(frozen=True)
class ScoredStrip:
    strip: Strip
    frames: Frames


class CtcSystem(System[Strip, ScoredStrip]):
    """The match of any network that gives a distribution over symbols for each slice of a strip."""

    def __init__(self, name: str, model: Model) -> None:
        self.alphabet = Alphabet(model.settings["alphabet"])
        self.matcher = CtcMatcher(self.alphabet)
        self.calibration = model.calibrations[name]

    def match(self, word: ScoredStrip, lexicon: Lexicon, top_n: int) -> Ranking:
        entries, scores = self.matcher.search(word.frames, lexicon, max(top_n, RIVALS))
        return self.calibration.rank(entries, scores, word.frames.ideal, lexicon, top_n)

    def align(self, word: ScoredStrip, entry: str) -> Alignment | None:
        found = self.matcher.align(word.frames, entry)
        if found is None:
            return None
        edges, chances = found
        inked, width = word.strip.pixels > _INK_LEVEL, word.strip.pixels.shape[1]
        frame_at = (np.arange(width) + 0.5) * (word.frames.chances.shape[1] / width)
        symbol_at = np.searchsorted(edges, frame_at) - 1
        symbol_at[symbol_at == len(chances)] = -1
        primitives, symbols = np.where(inked, frame_at.astype(np.int16), -1), np.where(inked, symbol_at, -1)
        return align_symbols(word.strip.grid, primitives, symbols, chances, entry, self.alphabet)


class SequenceSystem(CtcSystem):
    def __init__(self, name: str, model: Model) -> None:
        from hwr_core.networks.sequence import SequenceNetwork  # Only this system needs to import onnx.

        super().__init__(name, model)
        self._network = SequenceNetwork(model.arrays)

    def prepare(self, word: WordImage) -> Strip:
        return word.once(cut_strip)

    def score(self, words: Sequence[Strip]) -> list[ScoredStrip]:
        outputs = self._network([word.pixels for word in words])
        return list(map(ScoredStrip, words, map(self.matcher.frames, outputs)))

    def is_empty(self, word: ScoredStrip) -> bool:
        return bool(word.frames.chances[0].prod() > _SURELY_EMPTY)


def cut_strip(word: WordImage) -> Strip:
    grid = check_length(plan_grid(word.pose))
    return Strip(grid, sample(word.ink.darkness, grid))


def check_length(grid: Grid) -> Grid:
    if len(grid.us) > limits.FRAMES * FRAME_WIDTH:
        raise InputError(f"The writing is too long for one entry: over the limit of {limits.FRAMES:,} frames.")
    return grid

"""`ppocr`: PP-OCR's published network under our own match and confidence. See docs/systems/sequence.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.strip import plan_grid
from hwr_core.imaging.word import WordImage
from hwr_core.models.store import Model
from hwr_core.networks.ppocr import FRAME_WIDTH, HEIGHT, PpocrNetwork
from hwr_core.systems.sequence import CtcSystem, ScoredStrip, Strip, check_length


@dataclass(frozen=True)
class Framing:
    """How a word is shown to the network, in core heights; chosen on validation words."""

    reach: float = 1.7
    margin: float = 0.6
    stretch: float = 2.0
    """Its width against that of the strip that `sequence` reads."""


class PpocrSystem(CtcSystem):
    framing = Framing()

    def __init__(self, name: str, model: Model) -> None:
        super().__init__(name, model)
        self._network = PpocrNetwork(self.alphabet)

    def prepare(self, word: WordImage) -> Strip:
        pose, framing, narrow = word.pose, self.framing, check_length(plan_grid(word.pose)).us
        left, right = pose.left - framing.margin * pose.body, pose.right + framing.margin * pose.body
        frames = max(round(framing.stretch * (right - left) / (narrow[1] - narrow[0]) / FRAME_WIDTH), 4)
        rows = np.linspace(-framing.reach, framing.reach, HEIGHT + 1) * pose.body
        grid = Grid(pose, np.linspace(left, right, frames * FRAME_WIDTH + 1), rows)
        return Strip(grid, sample(word.ink.darkness, grid))

    def score(self, words: Sequence[Strip]) -> list[ScoredStrip]:
        return [ScoredStrip(word, self.matcher.frames(self._network(word.pixels))) for word in words]

"""A pass: one way of showing a word to a CTC network, and the strip that results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hwr_core.arrays import Bytes, Floats
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.pose import Pose
from hwr_core.systems.ctc.decoder import CtcDecoder, Frames


@dataclass(frozen=True)
class Strip:
    """A word as a network sees it, and where in the ink its pixels come from."""

    grid: Grid
    pixels: Bytes


@dataclass(frozen=True)
class Pass:
    plan: Callable[[Pose], Grid]
    network: Callable[[Sequence[Bytes]], list[Floats]]
    decoder: CtcDecoder
    weight: float = 1.0
    """In the mean of the scores of all the passes that a word is given."""

    def strip(self, darkness: Floats, pose: Pose) -> Strip:
        grid = self.plan(pose)
        return Strip(grid, sample(darkness, grid))

    def read(self, strips: Sequence[Strip]) -> list[Frames]:
        outputs = self.network([strip.pixels for strip in strips])
        return [self.decoder.frames(output) for output in outputs]

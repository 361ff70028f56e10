"""One word's image, and the work on it that systems share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.ink import Ink, find_ink
from hwr_core.imaging.pose import Pose, measure_pose

_T = TypeVar("_T")


@dataclass(frozen=True)
class Placement:
    """How the ink's pixels lie on the input image; `bounds` is the word's crop there."""

    x0: int
    y0: int
    step: int
    bounds: tuple[int, int, int, int]

    def to_input(self, boxes: Floats) -> Ints:
        """Boxes (n, 4) in the ink's pixels as whole pixels of the input, within the crop and never empty."""
        left, top, right, bottom = self.bounds
        placed: Ints = np.rint(boxes * self.step + (self.x0, self.y0, self.x0, self.y0)).astype(np.int64)
        placed[:, :2] = np.minimum(np.maximum(placed[:, :2], (left, top)), (right - 1, bottom - 1))
        placed[:, 2:] = np.minimum(np.maximum(placed[:, 2:], placed[:, :2] + 1), (right, bottom))
        return placed


@dataclass(frozen=True)
class WordImage:
    ink: Ink
    pose: Pose
    placement: Placement
    _done: dict[Callable[..., Any], Any] = field(default_factory=dict, repr=False, compare=False)

    def once(self, step: Callable[["WordImage"], _T]) -> _T:
        """`step(self)`, computed only for the first of several fused systems that asks."""
        if step not in self._done:
            self._done[step] = step(self)
        result: _T = self._done[step]
        return result


def find_word(crop: Crop) -> WordImage | None:
    """The writing in `crop`; None if it is blank."""
    ink = find_ink(crop.grey)
    pose = measure_pose(ink.darkness) if ink else None
    if ink is None or pose is None:
        return None
    height, width = crop.grey.shape
    bounds = (crop.x0, crop.y0, crop.x0 + width, crop.y0 + height)
    return WordImage(ink, pose, Placement(crop.x0 + ink.x0, crop.y0 + ink.y0, ink.step, bounds))

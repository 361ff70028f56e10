"""One word's image, and the work on it that systems share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeVar

from hwr_core.imaging.crop import Crop
from hwr_core.imaging.ink import Ink, find_ink
from hwr_core.imaging.placement import InkPlacement, scaled_and_shifted
from hwr_core.imaging.pose import Pose, measure_pose

_T = TypeVar("_T")


class Selection(Enum):
    """Which of a crop's ink is taken for the word. All but the first are the finder's choices."""

    ALL_INK = auto()
    ONE_LINE = auto()
    PART_OF_A_LINE = auto()
    """Other strokes stand on the same line. They may be a caption, or more of the entry."""
    SEVERAL_LINES = auto()


@dataclass(frozen=True)
class WordImage:
    """Ink that is taken for one line of writing, and the crop that it came from."""

    ink: Ink
    pose: Pose
    placement: InkPlacement
    crop: Crop
    selection: Selection = Selection.ALL_INK
    _done: dict[Callable[..., Any], Any] = field(default_factory=dict, repr=False, compare=False)

    def once(self, step: Callable[["WordImage"], _T]) -> _T:
        """`step(self)`, computed only for the first of several fused systems that asks."""
        if step not in self._done:
            self._done[step] = step(self)
        result: _T = self._done[step]
        return result


def find_word(crop: Crop) -> WordImage | None:
    """All the ink of `crop`, taken for the word; None if there is none."""
    ink = find_ink(crop.grey)
    pose = measure_pose(ink.darkness) if ink else None
    if ink is None or pose is None:
        return None
    placement = crop.placement.of_derived(scaled_and_shifted(ink.step, ink.x0, ink.y0))
    return WordImage(ink, pose, placement, crop)

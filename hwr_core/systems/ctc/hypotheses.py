"""What else a doubtful word might be: other ink of its crop, or the same ink turned."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.finding.axis import Axis
from hwr_core.finding.finder import levelled
from hwr_core.finding.writing import shipped_finder
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.ink import Ink
from hwr_core.imaging.placement import Placement
from hwr_core.imaging.pose import measure_pose
from hwr_core.imaging.word import Selection, WordImage, find_word


@dataclass(frozen=True)
class Priors:
    """How likely each hypothesis is before it is read. They were chosen on validation words."""

    found: float = 1.0
    """The writing that the finder wants, in a crop that looked clean."""
    whole: float = 0.3
    """All the ink of a crop that did not look clean."""
    whole_line: float = 0.5
    """All the ink at the height of a line, of which the finder passed over a part."""
    one_line: float = 0.25
    """One of several lines, times the share of their ink that it has."""
    without_stubs: float = 0.4
    levelled: float = 0.7
    turned: float = 0.25


PRIORS = Priors()

_WORD_GAP = 0.45
_WIDEST_STUB = 2.5
_AT_THE_SIDE = 0.15
"""These are in x-heights."""
_INKED = 0.3
_SLOPES = (np.radians(10), np.radians(50))
_SHORTEST_TURNED = 3.0
"""In x-heights. A shorter word may well read as another when it is turned, as 6 does."""
_SIDEWAYS_SHAPE = 1.3
"""Writing that is this many times as high as it is wide may lie on its side."""


@dataclass(frozen=True)
class Alternative:
    word: WordImage
    prior: float


def other_ink(crop: Crop, selection: Selection) -> list[Alternative] | None:
    """The alternatives to the ink of this `selection`; None if the finder sees no handwriting."""
    alternatives = []
    if selection is not Selection.ALL_INK and (whole := find_word(crop)):
        alternatives.append(Alternative(whole, PRIORS.whole))
    if selection is Selection.ONE_LINE:
        return alternatives
    finding = shipped_finder().find(crop)
    if finding is None:
        return None if selection is Selection.ALL_INK else alternatives
    if selection is Selection.ALL_INK:
        alternatives.append(Alternative(finding.entry, PRIORS.found))
    elif finding.entry.selection is Selection.PART_OF_A_LINE and (line := finding.whole_line()):
        alternatives.append(Alternative(line, PRIORS.whole_line))
    if len(finding.lines) > 1:
        masses = np.array([line.ink.darkness.sum() for line in finding.lines])
        for line, share in zip(finding.lines, masses / masses.sum(), strict=True):
            alternatives.append(Alternative(line, PRIORS.one_line * float(share)))
    return alternatives


def without_stubs(word: WordImage) -> Iterator[Alternative]:
    """The word without the ends of its neighbours: narrow ink that the crop's sides cut off."""
    darkness = word.ink.darkness
    x_height = word.pose.x_height
    columns = np.flatnonzero(darkness.max(axis=0) > _INKED)
    gaps = np.flatnonzero(np.diff(columns) > _WORD_GAP * x_height)
    if not len(gaps) or not isinstance(word.placement, Placement):
        return
    # The input's pixels need not be the ink's, so the sides are compared in the input.
    (extent,) = word.placement.to_input(np.array([[columns[0], 0, columns[-1] + 1, 1]]))
    left, _, right, _ = word.crop.placement.bounds
    tolerance = _AT_THE_SIDE * x_height * (extent[2] - extent[0]) / (columns[-1] + 1 - columns[0])
    start = 0
    end = darkness.shape[1]
    if extent[0] - left <= tolerance and columns[gaps[0]] - columns[0] < _WIDEST_STUB * x_height:
        start = columns[gaps[0] + 1] - 1
    last_width = columns[-1] - columns[gaps[-1] + 1]
    if right - extent[2] <= tolerance and last_width < _WIDEST_STUB * x_height:
        end = columns[gaps[-1]] + 2
    if 0 < end - start < darkness.shape[1]:
        kept = np.zeros_like(darkness)
        kept[:, start:end] = darkness[:, start:end]
        if pose := measure_pose(kept):
            trimmed = WordImage(Ink(kept), pose, word.placement, word.crop)
            yield Alternative(trimmed, PRIORS.without_stubs)


def levelled_ink(word: WordImage) -> Iterator[Alternative]:
    """The word turned until the long axis of its ink is level, if that axis still slopes."""
    slope = Axis.of_ink(word.ink.darkness).slope
    if isinstance(word.placement, Placement) and _SLOPES[0] < abs(slope) < _SLOPES[1]:
        level = levelled(Ink(word.ink.darkness), slope, word.placement, word.crop)
        if level:
            yield Alternative(level, PRIORS.levelled)


def turned_ink(crop: Crop) -> Iterator[Alternative]:
    """The crop upside down or, if it is tall, on either side."""
    height, width = crop.grey.shape
    for quarters in (1, 3) if height > _SIDEWAYS_SHAPE * width else (2,):
        word = find_word(_turned(crop, quarters))
        if word and word.pose.right - word.pose.left > _SHORTEST_TURNED * word.pose.x_height:
            yield Alternative(word, PRIORS.turned)


def _turned(crop: Crop, quarters: int) -> Crop:
    """The grey levels of `crop`, turned anticlockwise."""
    height, width = crop.grey.shape
    back = {
        1: [[0, -1, width], [1, 0, 0]],
        2: [[-1, 0, width], [0, -1, height]],
        3: [[0, 1, 0], [-1, 0, height]],
    }
    placement = crop.placement.of_derived(np.array(back[quarters], float))
    return replace(crop, grey=np.rot90(crop.grey, quarters), colour=None, warp=placement)

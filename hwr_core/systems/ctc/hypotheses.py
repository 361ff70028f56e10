"""What else a doubtful word might be: other ink of its crop, or the same ink turned."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Mask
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
    turned: float = 0.1


PRIORS = Priors()

_WORD_GAP = 0.4
_WIDEST_STUB = 2.5
_AT_THE_SIDE = 0.15
"""These are in x-heights."""
_STUB_SHARE = 0.3
"""Of the width of all the ink."""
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
        if selection is Selection.SEVERAL_LINES:  # A steep line can pass for several.
            alternatives += levelled_ink(whole)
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
    if not isinstance(word.placement, Placement):
        return
    darkness = word.ink.darkness
    pose = word.pose
    ys, xs = np.nonzero(darkness > _INKED)

    # The input's pixels need not be the ink's, so the sides are compared in the input.
    (extent,) = word.placement.to_input(np.array([[xs.min(), 0, xs.max() + 1, 1]]))
    left, _, right, _ = word.crop.placement.bounds
    tolerance = _AT_THE_SIDE * pose.x_height * (extent[2] - extent[0]) / (np.ptp(xs) + 1)

    # Gaps are sought along the slant, or a leaning letter would bridge them.
    columns = np.unique((xs + pose.slant * (ys - pose.centre)).astype(np.int64))
    widths = np.diff(columns) / pose.x_height
    middles = (columns[1:] + columns[:-1]) / 2
    reach = min(_WIDEST_STUB * pose.x_height, _STUB_SHARE * np.ptp(columns))

    def widest_gap(near_side: Mask, is_cut: bool, otherwise: float) -> float:
        gaps = widths * near_side
        return middles[gaps.argmax()] if is_cut and gaps.max(initial=0) > _WORD_GAP else otherwise

    start = widest_gap(columns[:-1] - columns[0] < reach, extent[0] - left <= tolerance, -np.inf)
    end = widest_gap(columns[-1] - columns[1:] < reach, right - extent[2] <= tolerance, np.inf)
    if start >= end or (start, end) == (-np.inf, np.inf):
        return
    rows = np.arange(darkness.shape[0])[:, None]
    positions = np.arange(darkness.shape[1])
    upright = positions + pose.slant * (rows - pose.centre)
    kept = darkness * ((start < upright) & (upright < end))
    if trimmed_pose := measure_pose(kept):
        trimmed = WordImage(Ink(kept), trimmed_pose, word.placement, word.crop)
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

"""Deciding whether a tick box is marked, from the ink inside its printed square or ring."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.special import expit

from hwr_core.arrays import Bytes, Floats, Mask
from hwr_core.pages.frame import FAINT, INK, best_shift, dilated, eroded
from hwr_core.pages.patches import Patch
from hwr_core.pages.snapping import Outline

_MARGIN = 14
_SMALLEST_BOX = 16
_LARGEST_BOX = 120
_MIN_OUTLINE_FOUND = 0.7
_MIN_SIDE_FOUND = 0.4
_CLEARANCE = 9
"""The side of the square around a printed pixel in which ink may still be the form's."""
_BRACKET_CLEARANCE = 5
_INSET_SHARE = 0.17
_MARK_AREA = 1200
"""The area that a mark takes, however large its box is."""
_EVEN_SHARE = 0.05
"""The share of that area that is inked when `yes` and `no` are equally likely."""
_STEEPNESS = 4.0
_SPECK_SHARE = 0.004
_AROUND_SHARE = 0.3
"""This much new ink around an empty box, as of a circle drawn round it, leaves it undecided."""
_MOST_DOUBT = 0.45


@dataclass(frozen=True)
class TickBox:
    """The masks are of `patch`."""

    patch: Patch
    border: Mask
    """The printed square or ring. It is empty if there is none."""
    inside: Mask
    """Where a mark counts."""
    around: Mask
    """The rest of the patch, where the reference has no ink."""

    def probability(self, grey: Bytes) -> float:
        """How likely the box is marked on a page, whose patch is `grey`."""
        darkness = _darkness(grey)
        if self.border.any():
            down, right = best_shift(self.border, np.minimum(darkness, INK))
            darkness = np.roll(darkness, (-down, -right), axis=(0, 1))
        ink = darkness > INK
        share = _share(ink, self.inside) + _SPECK_SHARE
        marked = float(expit(_STEEPNESS * np.log(share / _EVEN_SHARE)))
        doubt = _MOST_DOUBT * min(_share(ink, self.around) / _AROUND_SHARE, 1) ** 2
        return max(marked, doubt)


def tick_boxes(reference: Bytes, outlines: Sequence[Outline]) -> list[TickBox]:
    """The tick boxes at `outlines` of the grey `reference`, on which some may be marked."""
    boxes = []
    inks = []
    for outline in outlines:
        patch = Patch(outline.corners, _MARGIN)
        darkness = _darkness(patch.of_reference(reference))
        boxes.append(_tick_box(patch, darkness, is_ruled=len(outline.printed_sides()) == 4))
        inks.append(darkness > INK)
    # If every box has a little ink, that is a printed letter or number and not a mark.
    shares = [_share(ink, box.inside) for box, ink in zip(boxes, inks, strict=True)]
    if len(boxes) > 2 and all(_EVEN_SHARE < share < 0.5 for share in shares):
        return [
            replace(box, inside=box.inside & ~dilated(ink, 5, 5))
            for box, ink in zip(boxes, inks, strict=True)
        ]
    return boxes


def _tick_box(patch: Patch, darkness: Bytes, *, is_ruled: bool) -> TickBox:
    near_ink = dilated(darkness > FAINT, _CLEARANCE, _CLEARANCE)
    shape = _printed_shape(darkness, patch)
    if shape.any():
        # The line may be much bolder on the next scan.
        inset = max(_CLEARANCE // 2 + 1, round(_INSET_SHARE * shape.any(axis=1).sum()))
        inside = eroded(shape, 2 * inset + 1)
        # Brackets, [ ], are narrower than the square that fits them. If the middle of the box is
        # empty, ink at its rim is print, and a mark does not count there.
        ink = darkness > INK
        if not (ink & eroded(inside, _BRACKET_CLEARANCE)).any():
            inside &= ~dilated(ink, _BRACKET_CLEARANCE, _BRACKET_CLEARANCE)
    elif is_ruled:
        inside = patch.inside(inset=_CLEARANCE // 2 + 1)
    else:
        inside = patch.inside() & ~near_ink
    around = ~inside & ~near_ink & ~dilated(shape, _CLEARANCE, _CLEARANCE)
    return TickBox(patch, shape & ~eroded(shape, 3), inside, around)


def _printed_shape(darkness: Bytes, patch: Patch) -> Mask:
    """What the best fitting square or ring in the patch covers; nothing if none fits.

    Fitting a whole shape finds one whose line is broken, or crossed by a mark.
    """
    near_line = dilated(darkness > FAINT, 3, 3).astype(np.float32)
    levels = np.minimum(darkness, INK).astype(np.float32) / INK
    shape = np.zeros(darkness.shape, bool)
    inside = patch.inside()
    best = 0.0
    for candidate in _shapes(patch):
        line = _weights(candidate & ~eroded(candidate, 3))
        beyond = _weights(dilated(candidate, 9, 9) & ~dilated(candidate, 5, 5))
        # The line must be all there, and darker than what lies just beyond it.
        found = cv2.matchTemplate(near_line, line, cv2.TM_CCORR)
        contrast = cv2.matchTemplate(levels, line - beyond, cv2.TM_CCORR)
        # A letter O beside the box is smaller than the box.
        size = np.sqrt(candidate.sum() / inside.sum())
        merit = np.where(found >= _MIN_OUTLINE_FOUND, found + contrast + size, 0)
        if merit.max() > best:
            top, left = np.unravel_index(merit.argmax(), merit.shape)
            placed = np.zeros_like(shape)
            placed[top : top + candidate.shape[0], left : left + candidate.shape[1]] = candidate
            if inside[placed].mean() > 0.5 and _is_closed(placed, near_line > 0):
                best = float(merit.max())
                shape = placed
    return shape


def _is_closed(shape: Mask, near_line: Mask) -> bool:
    """Whether a line runs along all four sides of `shape`. The end of a table's cell has three."""
    sides = (shape & ~np.roll(shape, step, axis) for step in (1, -1) for axis in (0, 1))
    return all(near_line[side].mean() >= _MIN_SIDE_FOUND for side in sides)


def _shapes(patch: Patch) -> Iterator[Mask]:
    """Squares and discs of every likely size, and ovals shaped like the drawn box, with a rim."""
    rim = 5
    width, height = patch.cell_size
    largest = min(width + _MARGIN, height + _MARGIN, _LARGEST_BOX)
    for side in range(max(_SMALLEST_BOX, largest // 4), largest + 1, 2):
        yield np.pad(np.ones((side, side), bool), rim)
        sizes = {(side, side)}
        if width > 1.3 * height and side <= height:
            sizes.add((width - (height - side), side))
        for size in sorted(sizes):
            yield np.pad(cv2.getStructuringElement(cv2.MORPH_ELLIPSE, size) > 0, rim)


def _weights(mask: Mask) -> Floats:
    return mask.astype(np.float32) / np.float32(mask.sum())


def _darkness(grey: Bytes) -> Bytes:
    """A filled box is wider than a stroke, so the paper is taken from the patch as a whole."""
    paper = max(float(np.percentile(grey, 75)), 1)
    return np.asarray(np.clip(255 * (1 - grey / paper), 0, 255), np.uint8)


def _share(ink: Mask, area: Mask) -> float:
    """The ink in `area`, as a share of it or of a mark's own area, whichever is smaller."""
    return int(ink[area].sum()) / int(np.clip(area.sum(), 1, _MARK_AREA))

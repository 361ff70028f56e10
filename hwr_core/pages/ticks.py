"""Deciding whether a tick box is marked, from the ink inside its printed outline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.ndimage import binary_fill_holes
from scipy.special import expit

from hwr_core.arrays import Bytes, Mask
from hwr_core.pages.frame import FAINT, INK, Components, closed, dilated, eroded
from hwr_core.pages.patches import Patch
from hwr_core.pages.snapping import Outline

_MARGIN = 12
_CLEARANCE = 7
"""The side of the square around a printed pixel in which ink may still be the form's."""
_EVEN_SHARE = 0.04
"""The share of the inside that is inked when `yes` and `no` are equally likely."""
_STEEPNESS = 4.0
_SPECK_SHARE = 0.004
_MIN_HOLLOW = 0.15
"""The least share of a drawn box that a printed ring or square encloses."""
_AROUND_SHARE = 0.1
"""This much new ink around an empty box, as of a circle drawn round it, leaves it undecided."""
_MOST_DOUBT = 0.45


@dataclass(frozen=True)
class TickBox:
    patch: Patch
    inside: Mask
    """Where a mark counts."""
    around: Mask
    """The rest of the patch, where the reference has no ink."""
    reference_ink: Mask

    def probability(self, grey: Bytes) -> float:
        """How likely the box is marked on a page, whose patch is `grey`."""
        ink = _darkness(grey) > INK
        share = _share(ink, self.inside) + _SPECK_SHARE
        marked = float(expit(_STEEPNESS * np.log(share / _EVEN_SHARE)))
        doubt = _MOST_DOUBT * min(_share(ink, self.around) / _AROUND_SHARE, 1) ** 2
        return max(marked, doubt)


def tick_boxes(reference: Bytes, outlines: Sequence[Outline]) -> list[TickBox]:
    """The tick boxes at `outlines` of the grey `reference`, on which some may be marked."""
    boxes = [_tick_box(reference, outline) for outline in outlines]
    shares = [_share(box.reference_ink, box.inside) for box in boxes]
    # If every box has a little ink, it is a printed letter or number and not a mark.
    if len(boxes) > 2 and all(_EVEN_SHARE < share < 0.5 for share in shares):
        return [
            replace(box, inside=box.inside & ~dilated(box.reference_ink, 5, 5)) for box in boxes
        ]
    return boxes


def _tick_box(reference: Bytes, outline: Outline) -> TickBox:
    patch = Patch(outline.corners, _MARGIN)
    darkness = _darkness(patch.of_reference(reference))
    ink = darkness > INK
    drawn = patch.inside()
    near_ink = dilated(ink, _CLEARANCE, _CLEARANCE)

    hollow = _hollow(darkness > 2 * FAINT, drawn)
    if hollow.sum() >= _MIN_HOLLOW * drawn.sum():
        inside = eroded(hollow, _CLEARANCE - 2)
    elif len(outline.printed_sides()) == 4:
        inside = eroded(drawn, _CLEARANCE + 2)
    else:
        inside = drawn & ~near_ink
    return TickBox(patch, inside, ~inside & ~near_ink, ink)


def _hollow(ink: Mask, drawn: Mask) -> Mask:
    """What a ring or a square in the drawn box encloses. A cross may have cut it into pieces."""
    outline = closed(ink, 3, 3)
    holes = Components.of(binary_fill_holes(outline) & ~outline)
    pieces = holes.mask(holes.count_in(drawn) >= 0.8 * holes.area)
    hollow = np.zeros(ink.shape, np.uint8)
    if pieces.any():
        cv2.fillConvexPoly(hollow, cv2.convexHull(cv2.findNonZero(pieces.view(np.uint8))), 1)
    return hollow.view(bool)


def _darkness(grey: Bytes) -> Bytes:
    """A filled box is wider than a stroke, so the paper is taken from the patch as a whole."""
    paper = max(float(np.percentile(grey, 75)), 1)
    return np.asarray(np.clip(255 * (1 - grey / paper), 0, 255), np.uint8)


def _share(ink: Mask, area: Mask) -> float:
    return float(ink[area].mean()) if area.any() else 0.0

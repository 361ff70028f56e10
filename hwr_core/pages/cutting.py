"""Cutting a cell from its page, with the strokes that run out of it and nothing else."""

from dataclasses import dataclass

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats, Mask
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.placement import Placement
from hwr_core.pages.deformation import Warp
from hwr_core.pages.frame import (
    FAINT,
    INK,
    LONG_LINE,
    closed,
    darkness_of,
    dilated,
    horizontal_runs,
    mostly_in,
    paper_of,
    scaling,
    transformed,
    translation,
    vertical_runs,
)
from hwr_core.pages.patches import Patch, affine_onto, sampled
from schemas.template import Box

_MARGIN_SHARE = 0.45
"""How far strokes are followed out of a cell, as a share of its height."""
_MARGINS = (10, 45)
_NEAR_SIDE = 8
_WIDEST_RULE = 13
_LETTER_GAP = 7
_MIN_SHARE_INSIDE = 0.3
_MIN_SHARE_NEXT_DOOR = 0.55
_CORE_INSET = 0.35
"""How far the middle of a cell is from its sides, as a share of its smaller dimension."""
_MIN_SHARE_IN_CORE = 0.02
_PADDING = 4
_MIN_SHARE_SHOWN = 0.75


def patch_around(corners: Floats) -> Patch:
    """The patch of a cell, with room for the strokes that run over its sides."""
    height = corners[3, 1] - corners[0, 1]
    return Patch(corners, round(np.clip(_MARGIN_SHARE * height, *_MARGINS)))


@dataclass(frozen=True)
class View:
    """A patch as one page shows it."""

    page: Crop
    patch: Patch
    to_page: Floats
    """The map (3, 3) from the patch to the pixels of `page`."""
    corners: Floats
    """The cell's corners in the pixels of `page`."""
    grey: Bytes
    paper: Bytes
    darkness: Bytes

    @classmethod
    def of(cls, page: Crop, patch: Patch, warp: Warp) -> "View":
        to_page = patch.to_page(warp)
        grey = sampled(page.grey, to_page, patch.size)
        paper = paper_of(grey)
        corners = warp.to_page(patch.corners)
        return cls(page, patch, to_page, corners, grey, paper, darkness_of(grey, paper))

    @property
    def box(self) -> Box:
        """The upright box around the cell, in the input image."""
        return _box_in_input(self.page, self.corners)

    @property
    def is_cut_off(self) -> bool:
        """Whether the edge of the scan takes so much of the cell that it cannot be read."""
        low = self.corners.min(axis=0)
        high = self.corners.max(axis=0)
        shown = np.minimum(high, self.page.grey.shape[::-1]) - np.maximum(low, 0)
        return bool(np.any(shown < _MIN_SHARE_SHOWN * (high - low)))

    @property
    def angle(self) -> float:
        """The degrees by which the cell is turned clockwise in the input image."""
        x, y = self.page.placement.matrix[:, :2] @ (self.corners[1] - self.corners[0])
        return round(float(np.degrees(np.arctan2(y, x))), 1)

    def cut(self, printed: Mask, written_area: Mask) -> Crop:
        """The cell at the page's resolution, without `printed`, ruling and neighbours' writing.

        `written_area` is the part of the frame that all of the template's cells take.
        """
        form = printed | _ruling(self.darkness, self.patch)
        strokes = _strokes_across(self.darkness > INK, form)
        inside = self.patch.inside()
        own = self._own(strokes, written_area)
        unwanted = (form & ~strokes) | dilated(self._intruding(strokes & ~own), 5, 5)
        unwanted &= ~own

        left, top, width, height = cv2.boundingRect(
            dilated(own | inside, 2 * _PADDING + 1, 2 * _PADDING + 1).view(np.uint8)
        )
        window = np.s_[top : top + height, left : left + width]
        zoom = np.linalg.norm(self.corners[1] - self.corners[0]) / self.patch.cell_size[0]
        size = (max(round(width * zoom), 1), max(round(height * zoom), 1))
        to_page = self.to_page @ translation(left, top) @ scaling(1 / zoom)

        erased = cv2.resize(unwanted[window].view(np.uint8), size)
        paper = cv2.resize(self.paper[window], size)
        grey = sampled(self.page.grey, to_page, size)
        colour = None
        if self.page.colour is not None:
            colour = sampled(self.page.colour, to_page, size)
            tint = np.divide(cv2.mean(colour[::4, ::4])[:3], max(grey[::4, ::4].mean(), 1))
            cv2.copyTo(
                cv2.merge([cv2.convertScaleAbs(paper, None, t) for t in tint]), erased, colour
            )
        cv2.copyTo(paper, erased, grey)
        return Crop(grey, colour=colour, warp=self._placement(to_page, size))

    def _own(self, strokes: Mask, written_area: Mask) -> Mask:
        """The strokes of which enough lies in the cell, with the letters right beside them."""
        inside = self.patch.inside()
        outside = strokes & ~inside
        if not outside.any():
            return strokes
        other_cells = self.patch.of_reference(written_area.view(np.uint8)).view(bool) & ~inside
        if (outside & other_cells).any():
            strokes = strokes & ~mostly_in(strokes, other_cells, _MIN_SHARE_NEXT_DOOR, (3, 3))
        if (outside & ~other_cells).any():
            strokes = mostly_in(strokes, inside, _MIN_SHARE_INSIDE, (_LETTER_GAP, 3))
        return strokes

    def _intruding(self, foreign: Mask) -> Mask:
        """The foreign strokes that can go. One that reaches the middle may be joined to our own."""
        core = self.patch.inside(inset=round(_CORE_INSET * min(self.patch.cell_size)))
        if not (foreign & core).any():
            return foreign
        return foreign & ~mostly_in(foreign, core, _MIN_SHARE_IN_CORE, (3, 3))

    def _placement(self, to_page: Floats, size: tuple[int, int]) -> Placement:
        """A placement is affine, so under perspective it is the nearest such map."""
        own = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * size
        on_page = transformed(own - 0.5, to_page)
        matrix = self.page.placement.of_derived(affine_onto(on_page + 0.5, size)[:2]).matrix
        return Placement(matrix, _box_in_input(self.page, on_page))


def _box_in_input(page: Crop, corners: Floats) -> Box:
    box = np.concatenate([corners.min(axis=0), corners.max(axis=0)]) + 0.5
    x0, y0, x1, y1 = page.placement.to_input(box[None])[0].tolist()
    return x0, y0, x1, y1


def _ruling(darkness: Bytes, patch: Patch) -> Mask:
    """The straight lines along a cell's sides and beyond them."""
    width, height = patch.cell_size
    ink = darkness > FAINT
    band = patch.margin + _NEAR_SIDE
    lines = np.zeros_like(ink)
    for rows in (np.s_[:band], np.s_[-band:]):
        lines[rows] |= horizontal_runs(ink[rows], min(round(0.9 * width), 2 * LONG_LINE))
    for columns in (np.s_[:, :band], np.s_[:, -band:]):
        lines[columns] |= vertical_runs(ink[columns], min(round(0.9 * height), 2 * LONG_LINE))
    return dilated(lines, 3, 3)


def _strokes_across(ink: Mask, form: Mask) -> Mask:
    """The ink that is not the form's, and the form's where a stroke passes through it."""
    strokes = ink & ~form
    bridges = closed(strokes, 3, _WIDEST_RULE) | closed(strokes, _WIDEST_RULE, 3)
    return ink & bridges

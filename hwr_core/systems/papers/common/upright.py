"""The picture that the published systems read: binary, level, upright and of a standard size."""

from dataclasses import dataclass

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Bytes, Mask
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.word import WordImage

X_HEIGHT = 24
"""In pixels. It is the unit of the segmentation rules."""

_STROKE_SPACING = 15.0
"""In pixels, as far as `_WIDTH_SCALES` allows."""
_WIDTH_SCALES = (0.6, 1.7)
"""The least and the greatest width of a pixel, in heights of a pixel."""
_SIDE_MARGIN = 0.6
_REACH = 2.6
"""From the centre line to the top of the picture. Like the margin, it is in x-heights."""
_HIGHEST_THRESHOLD = 100
"""Otsu's threshold lies halfway up a stroke, which breaks the hairlines between cursive letters."""


@dataclass(frozen=True)
class Upright:
    grid: Grid
    mask: Mask
    centre: float
    """The row of the centre line."""
    stroke: float
    """The pen's width in pixels."""


def stand_upright(word: WordImage) -> Upright:
    grid = _plan_grid(word.pose)
    if len(grid.us) > limits.PRIMITIVES * X_HEIGHT:
        raise InputError(
            "The writing is too long for one entry: "
            f"over the limit of {limits.PRIMITIVES} primitives."
        )
    darkness = sample(word.ink.darkness, grid)
    mask = binarize(darkness)
    if not mask.any():
        raise InputError("The ink is too fine to be read at the size of a word.")

    rows, columns = ink_extent(mask)
    mask = np.ascontiguousarray(mask[rows, columns])
    us = grid.us[columns.start : columns.stop + 1]
    vs = grid.vs[rows.start : rows.stop + 1]
    centre = len(darkness) / 2 - rows.start
    return Upright(Grid(word.pose, us, vs), mask, centre, stroke_width(mask))


def binarize(darkness: Bytes) -> Mask:
    """The ink, by Otsu's threshold."""
    from skimage.filters import threshold_otsu

    counts = np.bincount(darkness.ravel())
    threshold = int(threshold_otsu(hist=counts)) if np.count_nonzero(counts) > 1 else 0
    return darkness > min(threshold, _HIGHEST_THRESHOLD)


def ink_extent(mask: Mask) -> tuple[slice, slice]:
    """The rows and the columns of the box around the ink, of which there must be some."""
    rows = np.flatnonzero(mask.any(axis=1)).tolist()
    columns = np.flatnonzero(mask.any(axis=0)).tolist()
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def stroke_width(mask: Mask) -> float:
    """Of the w pixels across a stroke, all but one are the corner of a solid 2 by 2 square."""
    ink = int(np.count_nonzero(mask))
    solid = int(np.count_nonzero(mask[1:, 1:] & mask[:-1, 1:] & mask[1:, :-1] & mask[:-1, :-1]))
    return ink / max(ink - solid, 1)


def _plan_grid(pose: Pose) -> Grid:
    pixel_height = pose.x_height / X_HEIGHT
    narrowest, widest = (scale * pixel_height for scale in _WIDTH_SCALES)
    pixel_width = min(max(pose.stroke_spacing / _STROKE_SPACING, narrowest), widest)
    margin = _SIDE_MARGIN * pose.x_height
    us = np.arange(pose.left - margin, pose.right + margin + pixel_width, pixel_width)
    reach = round(_REACH * X_HEIGHT)
    return Grid(pose, us, np.arange(-reach, reach + 1) * pixel_height)

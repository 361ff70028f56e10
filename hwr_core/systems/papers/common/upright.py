"""The picture that the published systems read: the word binarized, level, upright and at a standard size."""

from dataclasses import dataclass

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Bytes, Mask
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.word import WordImage

BODY = 24
"""The height of the middle zone in pixels, and the unit of the segmentation rules."""

_PIXELS_A_STROKE = 15.0
_REACH_IN_BODIES = 2.6
_HIGHEST_THRESHOLD = 100
"""Otsu's threshold lies halfway up a stroke, which breaks the hairlines that join cursive letters."""


@dataclass(frozen=True)
class Upright:
    grid: Grid
    mask: Mask
    centre: float
    """The row of the centre line."""
    stroke: float
    """The pen's width in pixels."""


def stand_upright(word: WordImage) -> Upright:
    grid = _plan(word.pose)
    if len(grid.us) > limits.PRIMITIVES * BODY:
        raise InputError(
            f"The writing is too long for one entry: over the limit of {limits.PRIMITIVES} primitives."
        )
    grey = sample(word.ink.darkness, grid)
    mask = grey > min(otsu_threshold(grey), _HIGHEST_THRESHOLD)
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        raise InputError("The ink is too fine to be read at the size of a word.")
    top, bottom, left, right = rows[0], rows[-1] + 1, columns[0], columns[-1] + 1
    mask = np.ascontiguousarray(mask[top:bottom, left:right])
    grid = Grid(word.pose, grid.us[left : right + 1], grid.vs[top : bottom + 1])
    return Upright(grid, mask, float(len(grey) / 2 - top), stroke_width(mask))


def otsu_threshold(grey: Bytes) -> int:
    """The level that best separates two classes of pixels (Otsu, 1979); ink is what lies above it."""
    counts = np.bincount(grey.ravel(), minlength=256)
    below, mass = np.cumsum(counts), np.cumsum(counts * np.arange(256.0))
    return int(
        np.argmax(
            (mass[-1] * below - mass * below[-1]) ** 2 / np.maximum(below * (below[-1] - below), 1)
        )
    )


def stroke_width(mask: Mask) -> float:
    """A stroke of width w has w - 1 pixels, of its w, that are the corner of a solid 2 by 2 square."""
    ink, solid = (
        np.count_nonzero(mask),
        np.count_nonzero(mask[1:, 1:] & mask[:-1, 1:] & mask[1:, :-1] & mask[:-1, :-1]),
    )
    return int(ink) / max(int(ink - solid), 1)


def _plan(pose: Pose) -> Grid:
    step = pose.x_height / BODY
    across = min(max(pose.stroke_spacing / _PIXELS_A_STROKE, 0.6 * step), 1.7 * step)
    left, right, reach = (
        pose.left - 0.6 * pose.x_height,
        pose.right + 0.6 * pose.x_height,
        round(_REACH_IN_BODIES * BODY),
    )
    return Grid(pose, np.arange(left, right + across, across), np.arange(-reach, reach + 1) * step)

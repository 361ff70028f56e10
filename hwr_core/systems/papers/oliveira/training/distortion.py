"""Distorted copies of a training word. The paper, with three times our words, makes none."""

from dataclasses import replace

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.word import WordImage
from hwr_core.systems.papers.common.upright import X_HEIGHT, Upright, ink_extent

# Standard deviations.
_SKEW = 0.02
_SLANT = 0.13
_LOG_WIDTH = 0.1
_DRIFT_IN_X_HEIGHTS = 0.08
_STRETCH_IN_KNOT_SPACINGS = 0.22

_KNOTS_ACROSS = (4, 12)
_KNOTS_DOWN = 4
_THRESHOLDS = (30, 170)
"""A low one gives a broad pen, and a high one a fine pen."""
_MARGIN = X_HEIGHT // 2


def distorted(word: WordImage, upright: Upright, rng: np.random.Generator) -> Mask:
    """The word with another slant, skew and pen, and its parts a little moved and stretched."""
    pose = upright.grid.pose
    tilt, lean, widening = _bounded_normal(3, rng) * (_SKEW, _SLANT, _LOG_WIDTH)
    centre = pose.centre - tilt * upright.grid.us.mean()
    pose = replace(pose, skew=pose.skew + tilt, centre=centre, slant=pose.slant + lean)
    us = _with_margins(upright.grid.us)
    us = np.linspace(us[0], us[-1], max(round(len(us) * np.exp(widening)), 2))
    grid = Grid(pose, us, _with_margins(upright.grid.vs))

    # Each knot of a coarse mesh drifts, and the inner columns of knots also move across together.
    knots = int(rng.integers(*_KNOTS_ACROSS))
    drift = _DRIFT_IN_X_HEIGHTS * pose.x_height * rng.normal(size=(2, _KNOTS_DOWN, knots))
    stretch = _STRETCH_IN_KNOT_SPACINGS * (us[-1] - us[0]) / knots
    drift[0, :, 1:-1] += stretch * _bounded_normal(knots - 2, rng)

    mask = sample(word.ink.darkness, grid, drift) > rng.integers(*_THRESHOLDS)
    return np.ascontiguousarray(mask[ink_extent(mask)]) if mask.any() else upright.mask


def _bounded_normal(count: int, rng: np.random.Generator) -> Floats:
    return rng.normal(size=count).clip(-2, 2)


def _with_margins(edges: Floats) -> Floats:
    steps = np.arange(-_MARGIN, len(edges) + _MARGIN)
    return np.asarray(edges[0] + (edges[1] - edges[0]) * steps)

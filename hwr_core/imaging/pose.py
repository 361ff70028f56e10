"""How a word lies on the paper: its skew, slant, centre line, size and pitch.

Everything is measured on the points where a row enters a stroke. A ruled line has next to none of those, and a thick
pen has no more than a thin one, so neither moves the result.
"""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.jit import compiled

_SHEARS = np.linspace(-0.8, 1.5, 24)
_MIN_ENTRIES = 6


@dataclass(frozen=True)
class Pose:
    """Upright coordinates (u, v) lie at x = u - slant * v, y = centre + skew * u + v."""

    centre: float
    skew: float
    slant: float
    """Sideways travel for each pixel of rise; positive leans right."""
    left: float
    right: float
    body: float
    """The height that holds the middle 70% of the strokes: about the height of an x."""
    pitch: float
    """The mean distance between strokes along the centre line, gaps between words aside."""


def measure_pose(darkness: Floats) -> Pose | None:
    """Measure the writing in `darkness` (height, width); None when it has no stroke that rises, as in a ruled line."""
    xs, ys = _stroke_entries(darkness)
    return Pose(*_measure(xs, ys, _SHEARS)) if len(xs) >= _MIN_ENTRIES else None


@compiled
def _stroke_entries(darkness: Floats) -> tuple[Floats, Floats]:
    """The middle of each horizontal run of ink, long flat runs aside."""
    height, width = darkness.shape
    xs = np.empty(height * (width + 1) // 2, np.float32)
    ys = np.empty_like(xs)
    count = 0
    for y, row in enumerate(darkness):
        x = 0
        while x < width:
            if row[x] > 0.4:
                start = x
                while x < width and row[x] > 0.25:
                    x += 1
                if x - start <= max(height, 12):
                    xs[count], ys[count] = (start + x) / 2, y + 0.5
                    count += 1
            x += 1
    return xs[:count], ys[:count]


@compiled
def _quantiles(values: Floats, shares: tuple[float, float]) -> tuple[float, float]:
    """Two quantiles, interpolated within bins of one pixel: sorting would take most of a word's time."""
    low = np.floor(values.min())
    counts = np.zeros(int(values.max() - low) + 2)
    for value in values:
        counts[int(value - low) + 1] += 1
    found = np.interp(np.array(shares) * len(values), np.cumsum(counts + 1e-9), np.arange(len(counts)) + low)
    return found[0], found[1]


@compiled
def _sharpness(along: Floats, across: Floats, shear: float, bin_width: float) -> float:
    """How well the points line up when `along` is sheared by `across`: the sum of squares of their projection."""
    positions = (along + np.float32(shear) * across) / np.float32(bin_width)
    positions -= positions.min()
    counts = np.zeros(int(positions.max()) + 2, np.float32)
    for position in positions:
        share = position - int(position)
        counts[int(position)] += 1 - share
        counts[int(position) + 1] += share
    return float((counts * counts).sum())


@compiled
def _measure(xs: Floats, ys: Floats, shears: Floats) -> tuple[float, float, float, float, float, float, float]:
    top, bottom = _quantiles(ys, (0.15, 0.85))
    dx = xs - np.float32(xs.mean())
    covariance, variance, skew, level = float((dx * ys).mean()), float((dx * dx).mean()), 0.0, ys.copy()
    for _ in range(3):  # Skew makes the writing look taller, so the two are found in turn.
        # A tall first letter looks like skew in a short word, so the slope is shrunk unless the writing is long.
        skew = covariance / (variance + (4 * (bottom - top)) ** 2)
        for i in range(len(xs)):
            level[i] = ys[i] - skew * xs[i]
        top, bottom = _quantiles(level, (0.15, 0.85))
    highest, lowest = _quantiles(level, (0.01, 0.99))
    centre = (top + bottom) / 2
    body = max(bottom - top, (lowest - highest) / 3.4, 4.0)
    vs = level - np.float32(centre)

    scores = np.array([_sharpness(xs, vs, shear, max(body / 10, 1.0)) for shear in shears])
    scores *= 1 - 0.04 * np.abs(shears - 0.2)
    weights = (scores / scores.max()) ** 24
    slant = (weights * shears).sum() / weights.sum()
    us = xs + np.float32(slant) * vs
    left, right = _quantiles(us, (0.001, 0.999))

    inside = us[np.abs(vs) <= body / 2]
    written = np.zeros(int((us.max() - us.min()) / body * 2) + 1)
    written[((inside - us.min()) / body * 2).astype(np.int64)] = body / 2
    pitch = written.sum() / (len(inside) / body) if len(inside) else body
    return centre, skew, slant, left, right, body, pitch

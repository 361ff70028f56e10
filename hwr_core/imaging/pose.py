"""How a word lies on the paper: its skew, slant, centre line, size and stroke_spacing.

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
    x_height: float
    """The height that holds the middle 70% of the strokes: about the height of an x."""
    stroke_spacing: float
    """The mean distance between strokes along the centre line, gaps between words aside."""


def measure_pose(darkness: Floats) -> Pose | None:
    """Measure the writing in `darkness` (height, width); None when it has no stroke that rises, as in a ruled line."""
    xs, ys = _stroke_entries(darkness)
    if len(xs) < _MIN_ENTRIES:
        return None
    skew = _skew(xs, ys)
    level = _sheared(ys, xs, -skew, 0.0)
    (top, bottom), (highest, lowest) = _middle(level, 0.15), _middle(level, 0.01)
    centre, x_height = (top + bottom) / 2, max(bottom - top, (lowest - highest) / 3.4, 4.0)
    vs = _sheared(ys, xs, -skew, -centre)
    slant = _slant(xs, vs, x_height, _SHEARS)
    us = _sheared(xs, vs, slant, 0.0)
    return Pose(centre, skew, slant, *_middle(us, 0.001), x_height, _pitch(us, vs, x_height))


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
def _sheared(along: Floats, across: Floats, shear: float, shift: float) -> Floats:
    positions = np.empty_like(along)
    for i in range(len(along)):
        positions[i] = along[i] + shear * across[i] + shift
    return positions


@compiled
def _extent(values: Floats) -> tuple[float, float]:
    low = high = values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    return low, high


@compiled
def _middle(values: Floats, tail: float) -> tuple[float, float]:
    """The quantiles `tail` and 1 - `tail`, within bins of one pixel: sorting would take most of a word's time."""
    low, high = _extent(values)
    origin = np.floor(low)
    counts = np.zeros(int(high - origin) + 1)
    for value in values:
        counts[int(value - origin)] += 1
    first = last = seen = 0.0
    for place, count in enumerate(counts):
        if seen < tail * len(values):
            first = place + (tail * len(values) - seen) / max(count, 1)
        if seen < (1 - tail) * len(values):
            last = place + ((1 - tail) * len(values) - seen) / max(count, 1)
        seen += count
    return origin + first, origin + last


@compiled
def _sharpness(positions: Floats, bin_width: float) -> float:
    """How well points line up: the sum of squares of their projection."""
    low, high = _extent(positions)
    counts = np.zeros(int((high - low) / bin_width) + 3)
    for position in positions:
        place = (position - low) / bin_width
        counts[int(place)] += 1 - (place - int(place))
        counts[int(place) + 1] += place - int(place)
    total = 0.0
    for count in counts:
        total += count * count
    return total


@compiled
def _skew(xs: Floats, ys: Floats) -> float:
    mean, covariance, variance, skew = xs.sum() / len(xs), 0.0, 0.0, 0.0
    for i in range(len(xs)):
        covariance += (xs[i] - mean) * ys[i] / len(xs)
        variance += (xs[i] - mean) ** 2 / len(xs)
    for _ in range(3):  # Skew makes the writing look taller, so the two are found in turn.
        top, bottom = _middle(_sheared(ys, xs, -skew, 0.0), 0.15)
        # A tall first letter looks like skew in a short word, so the slope is shrunk unless the writing is long.
        skew = covariance / (variance + (4 * (bottom - top)) ** 2)
    return skew


@compiled
def _slant(xs: Floats, vs: Floats, x_height: float, shears: Floats) -> float:
    """A mean of the shears under which the strokes line up best, with a slight leaning towards the usual."""
    weighted = total = 0.0
    upright = _sharpness(xs, max(x_height / 10, 1.0))
    for shear in shears:
        sharpness = _sharpness(_sheared(xs, vs, shear, 0.0), max(x_height / 10, 1.0))
        weight = (sharpness / upright * (1 - 0.04 * abs(shear - 0.2))) ** 24
        weighted, total = weighted + weight * shear, total + weight
    return weighted / total


@compiled
def _pitch(us: Floats, vs: Floats, x_height: float) -> float:
    low, high = _extent(us)
    written, entries = np.zeros(int((high - low) / x_height * 2) + 2), 0
    for i in range(len(us)):
        if abs(vs[i]) <= x_height / 2:
            written[int((us[i] - low) / x_height * 2)] = x_height / 2
            entries += 1
    return written.sum() / (entries / x_height) if entries else x_height

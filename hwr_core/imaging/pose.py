"""How a word lies on the paper: its skew, slant, centre line, x-height and stroke spacing.

Everything is measured on the points where a row of pixels crosses a stroke. A ruled line has next
to none of those, and a thick pen has no more than a thin one, so neither moves the result.
"""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.jit import compiled, subroutine

_SHEARS = np.linspace(-0.8, 1.5, 24)
"""The slants that are tried."""
_USUAL_SLANT = 0.2
_FEWEST_CROSSINGS = 6
_STROKE_START = 0.4
_STROKE_END = 0.25
"""A run of ink starts above the first darkness, and goes on while it is above the second."""
_X_HEIGHT_TAIL = 0.15
_X_HEIGHTS_IN_ALL = 3.4
"""A word is at most this many x-heights high, from its ascenders to its descenders."""
_LEAST_X_HEIGHT = 4.0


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
    """Estimated as the height that holds the middle 70% of the strokes."""
    stroke_spacing: float
    """The mean distance between strokes along the centre line, gaps between words aside."""


def measure_pose(darkness: Floats) -> Pose | None:
    """Measure the writing in `darkness`; None when no stroke rises, as in a ruled line."""
    xs, ys = _crossings(darkness)
    if len(xs) < _FEWEST_CROSSINGS:
        return None
    skew = _skew(xs, ys)
    level = _sheared(ys, xs, -skew, 0.0)
    top, bottom = _middle(level, _X_HEIGHT_TAIL)
    highest, lowest = _middle(level, 0.01)
    centre = (top + bottom) / 2
    x_height = max(bottom - top, (lowest - highest) / _X_HEIGHTS_IN_ALL, _LEAST_X_HEIGHT)
    vs = _sheared(ys, xs, -skew, -centre)
    slant = _slant(xs, vs, x_height, _SHEARS)
    us = _sheared(xs, vs, slant, 0.0)
    left, right = _middle(us, 0.001)
    return Pose(centre, skew, slant, left, right, x_height, _stroke_spacing(us, vs, x_height))


@compiled
def _crossings(darkness: Floats) -> tuple[Floats, Floats]:
    """The middle of each horizontal run of ink, long flat runs aside."""
    height, width = darkness.shape
    longest = max(height, 12)
    xs = np.empty(height * (width + 1) // 2, np.float32)
    ys = np.empty_like(xs)
    count = 0
    for y, row in enumerate(darkness):
        x = 0
        while x < width:
            if row[x] > _STROKE_START:
                start = x
                while x < width and row[x] > _STROKE_END:
                    x += 1
                if x - start <= longest:
                    xs[count] = (start + x) / 2
                    ys[count] = y + 0.5
                    count += 1
            x += 1
    return xs[:count], ys[:count]


@compiled
def _sheared(along: Floats, across: Floats, shear: float, offset: float) -> Floats:
    positions = np.empty_like(along)
    for i in range(len(along)):
        positions[i] = along[i] + shear * across[i] + offset
    return positions


@subroutine
def _extent(values: Floats) -> tuple[float, float]:
    low = high = values[0]
    for value in values:
        low = min(low, value)
        high = max(high, value)
    return low, high


@compiled
def _middle(values: Floats, tail: float) -> tuple[float, float]:
    """The quantiles `tail` and 1 - `tail`, from bins of one pixel.

    Sorting the values would take most of a word's time.
    """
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
    """The slope of the least-squares line through the points, shrunk unless the writing is long.

    In a short word, a tall first letter would look like skew.
    """
    mean = xs.sum() / len(xs)
    covariance = variance = 0.0
    for i in range(len(xs)):
        covariance += (xs[i] - mean) * ys[i] / len(xs)
        variance += (xs[i] - mean) ** 2 / len(xs)
    # Skew makes the writing look taller, so the two are found in turn.
    skew = 0.0
    for _ in range(3):
        top, bottom = _middle(_sheared(ys, xs, -skew, 0.0), _X_HEIGHT_TAIL)
        skew = covariance / (variance + (4 * (bottom - top)) ** 2)
    return skew


@compiled
def _slant(xs: Floats, vs: Floats, x_height: float, shears: Floats) -> float:
    """A mean of the shears under which the strokes line up best, leaning towards the usual one."""
    bin_width = max(x_height / 10, 1.0)
    upright = _sharpness(xs, bin_width)
    weighted = total = 0.0
    for shear in shears:
        sharpness = _sharpness(_sheared(xs, vs, shear, 0.0), bin_width)
        prior = 1 - 0.04 * abs(shear - _USUAL_SLANT)
        weight = (sharpness / upright * prior) ** 24
        weighted += weight * shear
        total += weight
    return weighted / total


@compiled
def _stroke_spacing(us: Floats, vs: Floats, x_height: float) -> float:
    """The written length, counted in steps of half an x-height, over the number of strokes."""
    low, high = _extent(us)
    written = np.zeros(int((high - low) / x_height * 2) + 2)
    crossings = 0
    for i in range(len(us)):
        if abs(vs[i]) <= x_height / 2:
            written[int((us[i] - low) / x_height * 2)] = x_height / 2
            crossings += 1
    return written.sum() / (crossings / x_height) if crossings else x_height

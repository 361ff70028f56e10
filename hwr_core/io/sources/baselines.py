"""What a layout's baselines tell: which way a line runs, and where it is if it has no outline."""

import math
from collections.abc import Sequence

import numpy as np

from hwr_core.arrays import Floats

Points = tuple[float, ...]
"""x and y of each point in turn."""

# How far a line reaches above and below its baseline, as shares of the spacing of the lines.
_ASCENT = 0.75
_DESCENT = 0.3

# A line without neighbours is given this share of its length as its spacing. No spacing is more
# than so many pixels or that share of the page's longer side, whichever is more.
_LONE_SPACING = 0.4
_MAX_SPACING = 300
_MAX_PAGE_SHARE = 1 / 15
_SAMPLED_LINES = 100

_MIN_THICKNESS = 2
"""An outline that is no thicker than so many pixels only traces the baseline."""
_UPSIDE_DOWN_DEPTH = 1.5
"""No line reaches this many times further below its baseline than above it."""


def has_length(baseline: Points) -> bool:
    return len(baseline) >= 4 and _length(baseline) >= 1


def baseline_angle(baseline: Points, outline: Points) -> float:
    """The degrees by which a line is turned clockwise.

    A baseline usually starts where the writing does, but no schema says so. One that does not run
    to the right is taken the other way round if the line's outline would hang below it.
    """
    along, up = _axes(baseline)
    if along[0] < abs(along[1]) and encloses_writing(outline, baseline):
        heights = (_array(outline) - _array(baseline).mean(axis=0)) @ up
        if -heights.min() > _UPSIDE_DOWN_DEPTH * heights.max():
            along = -along
    return math.degrees(math.atan2(along[1], along[0]))


def encloses_writing(outline: Points, baseline: Points) -> bool:
    """False for the stand-ins that tools write where the schema demands an outline."""
    if not outline or outline == baseline:
        return False
    _, up = _axes(baseline)
    corners = _array(outline)
    if len(corners) == 2:
        return bool(np.all(corners[1] > corners[0]))
    return bool(np.ptp(corners @ up) > _MIN_THICKNESS)


def line_spacing(baselines: Sequence[Points]) -> float | None:
    """The usual distance from a line to the next above or below; None if no line has any."""
    ends = np.array([(baseline[:2], baseline[-2:]) for baseline in baselines])
    distances = []
    for baseline in baselines[:: math.ceil(len(baselines) / _SAMPLED_LINES)]:
        along, up = _axes(baseline)
        offsets = ends - baseline[:2]
        spans = offsets @ along
        overlaps = (spans.max(axis=1) > 0) & (spans.min(axis=1) < _length(baseline))
        gaps = np.abs((offsets @ up).mean(axis=1))[overlaps]
        gaps = gaps[gaps > 1]  # The line itself is among them.
        if gaps.size:
            distances.append(gaps.min())
    return float(np.median(distances)) if distances else None


def band_around(baseline: Points, spacing: float | None, canvas: Points | None) -> Points:
    """An outline for a line that has only its baseline."""
    widest = max(_MAX_SPACING, _MAX_PAGE_SHARE * max(canvas or (0,)))
    spacing = min(spacing or _LONE_SPACING * _length(baseline), widest)
    _, up = _axes(baseline)
    points = _array(baseline)
    band = np.vstack([points + _ASCENT * spacing * up, points[::-1] - _DESCENT * spacing * up])
    return tuple(band.clip(0, canvas or np.inf).ravel().tolist())


def _array(points: Points) -> Floats:
    return np.array(points, np.float64).reshape(-1, 2)


def _length(baseline: Points) -> float:
    return math.dist(baseline[:2], baseline[-2:])


def _axes(baseline: Points) -> tuple[Floats, Floats]:
    """Unit vectors along the line and towards the tops of its letters."""
    along = np.subtract(baseline[-2:], baseline[:2]) / _length(baseline)
    return along, np.array([along[1], -along[0]])

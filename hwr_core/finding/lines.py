"""From the network's map of line cores to lines of writing."""

from dataclasses import dataclass

import cv2
import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.finding.axis import Axis
from hwr_core.finding.network import CORE_HEIGHT, Maps

_CORE_THRESHOLD = 0.45
_LEAST_CORE_CELLS = 3
_LEAST_CORE_PEAK = 0.55
_LEAST_SLOPE = np.radians(5)
"""Writing that slopes less is not turned, since its pose takes care of that."""
_STEEPEST_SLOPE = np.radians(45)
_LONG_CORE = 4.0
"""A core that is this many times as long as it is thick gives the slope by its own shape."""
_SAME_LINE = 1.0
_SAME_LINE_IF_OVERLAPPING = 0.5
"""Two cores are one line if their heights differ by less than this many x-heights."""
_LEAST_CORE_SHARE = 0.15
"""A component runs through a line's core if that holds this share of its pixels in any core."""
_EXTRA_CORE_VOTES = 4
"""Each pixel of a component votes for its nearest line, and one in a core this many times more."""


@dataclass(frozen=True)
class Line:
    """Where a line lies once the crop is turned level about its origin, in the crop's pixels."""

    left: float
    right: float
    middle: float
    x_height: float


@dataclass(frozen=True)
class Layout:
    slope: float
    """In radians, positive where the writing runs downhill."""
    lines: tuple[Line, ...]
    """From the top down."""


def find_layout(maps: Maps, height: int, width: int) -> Layout:
    """The lines in a crop of this size. Cores that stand side by side are one line."""
    count, labels = cv2.connectedComponents((maps.core > _CORE_THRESHOLD).astype(np.uint8))
    ys, xs = np.divmod(np.flatnonzero(labels > 0), labels.shape[1])
    if not len(ys):
        return Layout(0.0, ())
    strengths = maps.core[ys, xs]
    owners = labels[ys, xs]
    cell = np.array([width, height]) / labels.shape[::-1]
    points = (np.column_stack([xs, ys]) + 0.5) * cell
    axis = Axis.of_points(points[owners == np.bincount(owners).argmax()])
    slope = axis.slope
    if axis.elongation < _LONG_CORE or abs(slope) > _STEEPEST_SLOPE:
        slope = float(maps.slope[ys, xs] @ strengths / strengths.sum())
    if abs(slope) < _LEAST_SLOPE:
        slope = 0.0
    points = points @ levelling(slope).T

    lines: list[Line] = []
    areas = np.bincount(owners, minlength=count)
    for label in np.argsort(-areas, kind="stable")[: (areas >= _LEAST_CORE_CELLS).sum()]:
        own = owners == label
        if strengths[own].max() >= _LEAST_CORE_PEAK:
            _add_core(lines, _core_as_line(points[own], cell))
    return Layout(slope, tuple(sorted(lines, key=lambda line: line.middle)))


def levelling(slope: float) -> Floats:
    """The rotation (2, 2) that turns writing of this slope level."""
    return np.array([[np.cos(slope), np.sin(slope)], [-np.sin(slope), np.cos(slope)]])


def share_out_ink(components: Ints, points: Floats, lines: tuple[Line, ...]) -> Ints:
    """The line of each marked pixel, given its connected component (n,) and levelled point (n, 2).

    A component goes whole to the line that it is nearest to, so that a descender stays with its
    letter. One that runs through the cores of several lines is divided between them.
    """
    middles = np.array([line.middle for line in lines])
    x_heights = np.array([line.x_height for line in lines])
    lefts = np.array([line.left for line in lines])
    rights = np.array([line.right for line in lines])
    beside = np.maximum(np.maximum(lefts - points[:, :1], points[:, :1] - rights), 0)
    distances = np.hypot(points[:, 1:] - middles, beside)
    nearest = distances.argmin(axis=1)
    in_core = distances.min(axis=1) < 0.5 * x_heights[nearest]

    shape = (int(components.max()) + 1, len(lines))
    pairs = components * len(lines) + nearest
    votes = np.bincount(pairs, minlength=shape[0] * shape[1]).reshape(shape)
    core_votes = np.bincount(pairs[in_core], minlength=votes.size).reshape(shape)
    runs_through = core_votes > _LEAST_CORE_SHARE * core_votes.sum(axis=1, keepdims=True)
    shared = runs_through.sum(axis=1) > 1
    favourite = (votes + _EXTRA_CORE_VOTES * core_votes).argmax(axis=1)
    owners: Ints = np.where(shared[components], nearest, favourite[components])
    return owners


def _core_as_line(points: Floats, cell: Floats) -> Line:
    left = float(points[:, 0].min() - cell[0] / 2)
    right = float(points[:, 0].max() + cell[0] / 2)
    thickness = len(points) * float(cell.prod()) / (right - left)
    return Line(left, right, float(points[:, 1].mean()), thickness / CORE_HEIGHT)


def _add_core(lines: list[Line], core: Line) -> None:
    """Extend the line that `core` belongs to, or start a new one. Larger cores come first."""
    for index, line in enumerate(lines):
        overlaps = min(line.right, core.right) - max(line.left, core.left) > core.x_height / 2
        tolerance = _SAME_LINE_IF_OVERLAPPING if overlaps else _SAME_LINE
        if abs(core.middle - line.middle) < tolerance * max(line.x_height, core.x_height):
            left = min(line.left, core.left)
            lines[index] = Line(left, max(line.right, core.right), line.middle, line.x_height)
            return
    lines.append(core)

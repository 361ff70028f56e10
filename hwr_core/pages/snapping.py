"""Moving the sides of a loosely drawn box onto the printed lines near them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import label

from hwr_core.arrays import Bytes, Floats, Mask
from hwr_core.pages.frame import FAINT, dilated, horizontal_runs, vertical_runs

_SHORTEST_LINE = 17
_REACH_SHARE = 0.4
"""How far a side may move, as a share of the cell's smaller dimension."""
_MAX_REACH = 45
_MAX_SLOPE = 0.035
_MIN_COVERAGE = 0.7
_DISTANCE_COST = 0.25
"""A line at the full reach must cover this much more of the side than one right under it."""


@dataclass(frozen=True)
class Side:
    """A side of a box. If it is horizontal, it runs along y = offset + slope * x.

    For a vertical side, x and y change places.
    """

    offset: float
    slope: float = 0.0
    is_printed: bool = False

    def at(self, position: float) -> float:
        return self.offset + self.slope * position


@dataclass(frozen=True)
class Outline:
    """The four sides of a field, a column or a cell, in the frame."""

    left: Side
    top: Side
    right: Side
    bottom: Side

    @property
    def corners(self) -> Floats:
        """Shape (4, 2), clockwise from the top left."""
        return np.array(
            [
                _crossing(self.left, self.top),
                _crossing(self.right, self.top),
                _crossing(self.right, self.bottom),
                _crossing(self.left, self.bottom),
            ]
        )

    def printed_sides(self) -> list[Floats]:
        """The two ends (2, 2) of each side that lies on a printed line."""
        corners = self.corners
        sides = (self.top, self.right, self.bottom, self.left)
        return [corners[[i, (i + 1) % 4]] for i, side in enumerate(sides) if side.is_printed]


class Ruling:
    """The straight lines of a reference page."""

    def __init__(self, darkness: Bytes) -> None:
        ink = darkness > FAINT
        self._horizontal = dilated(horizontal_runs(ink, _SHORTEST_LINE), 1, 3)
        self._vertical = dilated(vertical_runs(ink, _SHORTEST_LINE), 3, 1).T

    def snap(self, box: Floats, rows: int = 1) -> Outline:
        """The outline of `box` (x0, y0, x1, y1). A side with no line near it stays as drawn."""
        x0, y0, x1, y1 = box.tolist()
        reach = min(_REACH_SHARE * min(x1 - x0, (y1 - y0) / rows), _MAX_REACH)
        return Outline(
            left=_snapped(Side(x0), y0, y1, reach, self._vertical),
            top=_snapped(Side(y0), x0, x1, reach, self._horizontal),
            right=_snapped(Side(x1), y0, y1, reach, self._vertical),
            bottom=_snapped(Side(y1), x0, x1, reach, self._horizontal),
        )

    def divide(self, column: Outline, rows: int) -> list[Outline]:
        """The cells of a column of equal rows, each snapped to the lines between the rows."""
        (x0, y0), _, (x1, y1), _ = column.corners.tolist()
        reach = min(_REACH_SHARE * (y1 - y0) / rows, _MAX_REACH)
        borders = [column.top]
        for share in np.arange(1, rows) / rows:
            expected = Side(
                (1 - share) * column.top.offset + share * column.bottom.offset,
                (1 - share) * column.top.slope + share * column.bottom.slope,
            )
            borders.append(_snapped(expected, x0, x1, reach, self._horizontal))
        borders.append(column.bottom)
        return [
            Outline(column.left, top, column.right, bottom) for top, bottom in pairwise(borders)
        ]


def _snapped(side: Side, start: float, stop: float, reach: float, lines: Mask) -> Side:
    """The line of `lines` that best covers `side` from `start` to `stop`, or else `side`."""
    # The ends of a loosely drawn side overshoot the printed one, so they are left out.
    overshoot = min(reach, (stop - start) / 4)
    along = np.linspace(start + overshoot, stop - overshoot, 100)
    middle = (start + stop) / 2
    half_length = along[-1] - middle

    # Every candidate is tried: each whole pixel of offset, and of rise at the ends.
    most_rise = int(min(_MAX_SLOPE * half_length, reach))
    slopes = np.arange(-most_rise, most_rise + 1) / half_length
    offsets = np.arange(-int(reach), int(reach) + 1)
    across = side.at(middle) + offsets[:, None, None] + slopes[:, None] * (along - middle)
    height, width = lines.shape
    rows = np.clip(np.rint(across).astype(int), 0, height - 1)
    coverage = lines[rows, np.clip(np.rint(along).astype(int), 0, width - 1)].mean(axis=2)
    if coverage.max() < _MIN_COVERAGE:
        return side

    merit = coverage - _DISTANCE_COST * np.abs(offsets[:, None]) / reach
    merit[coverage < _MIN_COVERAGE] = -1
    best_offset, best_slope = np.unravel_index(merit.argmax(), merit.shape)

    # A line is several pixels thick, so many candidates cover it. Their mean is its middle.
    peaks, _ = label(coverage >= 0.95 * coverage[best_offset, best_slope], np.ones((3, 3)))
    on_offsets, on_slopes = np.nonzero(peaks == peaks[best_offset, best_slope])
    slope = float(slopes[on_slopes].mean())
    centre = side.at(middle) + float(offsets[on_offsets].mean())
    return Side(centre - slope * middle, slope, is_printed=True)


def _crossing(vertical: Side, horizontal: Side) -> tuple[float, float]:
    x = vertical.at(horizontal.offset) / (1 - vertical.slope * horizontal.slope)
    return x, horizontal.at(x)

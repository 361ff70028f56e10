"""Finding the rows of a table from its writing.

Each column is searched for lines of writing by itself, and lines that stand side by side then
become a row. Sizes are in text heights, which are measured anew on each page.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from hwr_core.arrays import Bytes, Floats, Ints, Mask
from hwr_core.pages.frame import (
    FAINT,
    LONG_LINE,
    Components,
    dilated,
    horizontal_runs,
    mostly_in,
    vertical_runs,
)

_MIN_TEXT_HEIGHT = 12
_STROKE_CONTRAST = 0.35
"""Ink is at least this share as dark as the page's firm strokes. What shows through is fainter."""
_MIN_SHARE_INSIDE = 0.5
_SMOOTHING = 0.17
_MIN_SPACING = 0.55
_MIN_PROMINENCE = 0.2
_MIN_LETTER_HEIGHT = 0.5
_MIN_SHARE_OF_USUAL = 0.15
"""A line crosses at least this share as many strokes as the column's usual one."""
_MIN_SHARE_AT_SIDE = 0.6
_SIDE = 8
_HALF_LINE = 0.9
_MAX_MISALIGNMENT = 0.8


@dataclass(frozen=True)
class Column:
    """A column of one page, straightened."""

    darkness: Bytes
    inside: Mask
    """The part of `darkness` that is the column and not its margin."""
    top: float
    """How far down the table the first row of `darkness` lies."""


@dataclass(frozen=True)
class Line:
    """The height of a line of writing down the table, and the band that belongs to it."""

    centre: float
    top: float
    bottom: float


def find_rows(columns: Sequence[Column]) -> list[dict[int, Line]]:
    """The rows from the top down. Each has the lines of the columns, by index, that have one."""
    strokes = _strokes(columns)
    parts = [Components.of(dilated(mask, 3, 3)) for mask in strokes]
    text_height = _text_height(parts)
    rows: list[dict[int, Line]] = []
    for index, column in enumerate(columns):
        lines = _lines(column, strokes[index], parts[index], text_height)
        _join(rows, index, lines, text_height)
    return sorted(rows, key=lambda row: mean_line(row).centre)


def mean_line(row: dict[int, Line]) -> Line:
    """Where a row runs through a column that has no writing in it."""
    lines = [(line.centre, line.top, line.bottom) for line in row.values()]
    return Line(*np.mean(lines, axis=0).tolist())


def _strokes(columns: Sequence[Column]) -> list[Mask]:
    """Each column's writing, without ruling, faint marks and what reaches in from outside."""
    unruled = []
    for column in columns:
        ink = column.darkness > FAINT
        lines = dilated(vertical_runs(ink, 2 * LONG_LINE), 5, 1)
        lines |= dilated(horizontal_runs(ink, LONG_LINE) & _is_thin(ink), 1, 3)
        unruled.append(column.darkness * ~lines)
    levels = np.concatenate([darkness[::3, ::3].ravel() for darkness in unruled])
    levels = levels[levels > 2 * FAINT]
    firm = np.percentile(levels, 80) if len(levels) else 0
    threshold = max(_STROKE_CONTRAST * firm, 2 * FAINT)

    return [
        mostly_in(darkness > threshold, column.inside, _MIN_SHARE_INSIDE, (3, 3))
        for column, darkness in zip(columns, unruled, strict=True)
    ]


def _is_thin(ink: Mask) -> Mask:
    """A word of small joined letters is a long run too, but a thick one."""
    return ~vertical_runs(ink, 9)


def _text_height(parts: Sequence[Components]) -> float:
    """The height of the connected part in which the median pixel of ink lies."""
    heights = np.concatenate([part.height for part in parts])
    if not len(heights):
        return _MIN_TEXT_HEIGHT
    areas = np.concatenate([part.area for part in parts])
    median = np.quantile(heights, 0.5, weights=areas, method="inverted_cdf")
    return max(float(median), _MIN_TEXT_HEIGHT)


def _lines(column: Column, strokes: Mask, parts: Components, text_height: float) -> list[Line]:
    """The peaks in the number of strokes that each row of pixels crosses.

    Counting strokes and not ink gives little weight to blots, stamps and dashes.
    """
    crossings = np.count_nonzero(strokes[:, 1:] & ~strokes[:, :-1], axis=1).astype(float)
    profile = gaussian_filter1d(crossings, _SMOOTHING * text_height, mode="constant")
    peaks, found = find_peaks(profile, distance=_MIN_SPACING * text_height, prominence=0)
    peaks = peaks[found["prominences"] >= _MIN_PROMINENCE * profile[peaks]]
    peaks = peaks[column.inside[peaks].any(axis=1)]

    # A line needs something as tall as a letter, which a dot or a pinhole is not.
    is_letter = parts.height >= _MIN_LETTER_HEIGHT * text_height
    peaks = peaks[_crosses(peaks, parts, is_letter)]
    if not len(peaks):
        return []

    # Ink that ran along a rule, and a neighbour's flourish, are a few strokes at the column's side.
    left, *_, right = np.flatnonzero(column.inside.any(axis=0))
    is_clear = (parts.left > left + _SIDE) & (parts.left + parts.width < right - _SIDE)
    stands_free = _crosses(peaks, parts, is_letter & is_clear)
    least_share = np.where(stands_free, _MIN_SHARE_OF_USUAL, _MIN_SHARE_AT_SIDE)
    peaks = peaks[profile[peaks] >= least_share * np.median(profile[peaks])]

    centres = peaks + column.top
    between = (centres[1:] + centres[:-1]) / 2
    tops = np.maximum(centres - _HALF_LINE * text_height, [-np.inf, *between])
    bottoms = np.minimum(centres + _HALF_LINE * text_height, [*between, np.inf])
    return [Line(*values) for values in np.column_stack([centres, tops, bottoms]).tolist()]


def _crosses(heights: Ints, parts: Components, chosen: Mask) -> Mask:
    """For each of `heights`, whether one of the chosen parts is there."""
    tops = parts.top[chosen, None]
    return np.asarray(((tops <= heights) & (heights < tops + parts.height[chosen, None])).any(0))


def _join(
    rows: list[dict[int, Line]], index: int, lines: Sequence[Line], text_height: float
) -> None:
    """Add the lines of column `index` to `rows`, the best aligned first, or start rows for them."""
    # Writing slopes, so a row is continued from the last column that it has reached.
    ends: Floats = np.array([row[max(row)].centre for row in rows])
    distances = np.abs(np.array([line.centre for line in lines])[:, None] - ends)
    pairs = np.argwhere(distances <= _MAX_MISALIGNMENT * text_height)
    placed = set()
    for line, row in sorted(pairs.tolist(), key=lambda pair: distances[*pair]):
        if line not in placed and index not in rows[row]:
            rows[row][index] = lines[line]
            placed.add(line)
    rows.extend({index: line} for number, line in enumerate(lines) if number not in placed)

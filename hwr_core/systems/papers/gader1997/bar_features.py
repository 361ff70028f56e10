"""Bar features: 120 for each segment. Gader et al., 1997, III only cite them, so these are ours.

For four directions, on ink and on background, each pixel gets the length of the run through it.
Those are summed over 15 overlapping zones, and each sum is divided by the largest that it could be.
"""

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.zones import CELL_COLUMNS, CELL_ROWS, overlapping_zones

_DIRECTIONS = ((0, 1), (1, 1), (1, 0), (1, -1))
"""East, south-east, south and south-west, as steps (down, right)."""
_INK = 0
_BACKGROUND = 1
_LARGEST = 2


def bar_features(lattice: Lattice) -> Floats:
    """(segments, 120), as (ink, background) by direction by zone."""
    zones = overlapping_zones(_run_sums(lattice.primitives.labels, lattice.spans, lattice.boxes))
    features = zones[:, :_LARGEST] / np.maximum(zones[:, _LARGEST:], 1)
    return features.reshape(len(zones), -1)


@compiled
def _run_sums(labels: Ints, spans: Ints, boxes: Ints) -> Floats:
    """(segments, ink or background or largest, directions, cell rows, cell columns)"""
    sums = np.zeros((len(spans), 3, len(_DIRECTIONS), CELL_ROWS * CELL_COLUMNS), np.float32)
    for segment, (left, top, right, bottom) in enumerate(boxes):
        height = bottom - top
        width = right - left

        # Lay the segment's pixels out row after row, each with its kind and its cell.
        kinds = np.empty(height * width, np.uint8)
        cells = np.empty(height * width, np.uint8)
        for y in range(height):
            cell_row = (2 * y + 1) * CELL_ROWS // (2 * height)
            for x in range(width):
                is_ink = spans[segment, 0] <= labels[top + y, left + x] < spans[segment, 1]
                kinds[y * width + x] = _INK if is_ink else _BACKGROUND
                cell_column = (2 * x + 1) * CELL_COLUMNS // (2 * width)
                cells[y * width + x] = cell_row * CELL_COLUMNS + cell_column

        # Follow every line of each direction: those that enter at the top, then those at a side.
        for direction, (down, across) in enumerate(_DIRECTIONS):
            totals = sums[segment, :, direction]
            step = down * width + across
            if down:
                for x in range(width):
                    length = height
                    if across:
                        length = min(height, width - x if across > 0 else x + 1)
                    _add_runs(kinds, cells, x, step, length, totals)
            if across:
                x = 0 if across > 0 else width - 1
                for y in range(down, height):
                    length = min(height - y, width) if down else width
                    _add_runs(kinds, cells, y * width + x, step, length, totals)
    return sums.reshape(len(spans), 3, len(_DIRECTIONS), CELL_ROWS, CELL_COLUMNS)


@compiled
def _add_runs(
    kinds: Bytes, cells: Bytes, first: int, step: int, length: int, totals: Floats
) -> None:
    """Along one line, add each pixel's run length, and the line's length, to the pixel's cell."""
    start = 0
    for end in range(1, length + 1):
        kind = kinds[first + start * step]
        if end == length or kinds[first + end * step] != kind:
            for at in range(start, end):
                cell = cells[first + at * step]
                totals[kind, cell] += end - start
                totals[_LARGEST, cell] += length
            start = end

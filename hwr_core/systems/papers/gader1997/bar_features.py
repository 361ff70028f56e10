"""Bar features: 120 for each segment. Gader et al., 1997 only cite them; this is a reconstruction.

For four directions, on ink and on background, each pixel gets the length of the run through it. Those are summed over
15 overlapping zones, and each sum is divided by the largest that it could be.
"""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.zones import CELL_COLUMNS, CELL_ROWS, overlapping_zones


def bar_features(lattice: Lattice) -> Floats:
    """(segments, 120), as (ink, background) by (east, south-east, south, south-west) by zone."""
    zones = overlapping_zones(_run_sums(lattice.primitives.labels, lattice.spans, lattice.boxes))
    return (zones[:, :2] / np.maximum(zones[:, 2:], 1)).reshape(len(zones), -1)


@compiled
def _run_sums(labels: Ints, spans: Ints, boxes: Ints) -> Floats:
    """For each segment, direction and cell: the run lengths summed over ink, over background, and at their largest."""
    sums = np.zeros((len(spans), 3, 4, CELL_ROWS * CELL_COLUMNS), np.float32)
    for s, (left, top, right, bottom) in enumerate(boxes):
        height, width = bottom - top, right - left
        paper, cell = np.empty(height * width, np.uint8), np.empty(height * width, np.uint8)
        for y in range(height):
            for x in range(width):
                paper[y * width + x] = not spans[s, 0] <= labels[top + y, left + x] < spans[s, 1]
                cell[y * width + x] = (2 * y + 1) * CELL_ROWS // (2 * height) * CELL_COLUMNS + (
                    2 * x + 1
                ) * CELL_COLUMNS // (2 * width)
        for direction, (dy, dx) in enumerate(((0, 1), (1, 1), (1, 0), (1, -1))):
            step, totals = dy * width + dx, sums[s, :, direction]
            for line in range(
                0 if dy else width, width + (height - dy if dx else 0)
            ):  # From the top, then from a side.
                y, x = (
                    (0, line) if line < width else (line - width + dy, 0 if dx > 0 else width - 1)
                )
                length = min(
                    height - y if dy else width, width - x if dx > 0 else x + 1 if dx else height
                )
                first, start = y * width + x, 0
                for end in range(1, length + 1):
                    if end == length or paper[first + end * step] != paper[first + start * step]:
                        kind = paper[first + start * step]
                        for i in range(start, end):
                            totals[kind, cell[first + i * step]] += end - start
                            totals[2, cell[first + i * step]] += length
                        start = end
    return sums.reshape(len(spans), 3, 4, CELL_ROWS, CELL_COLUMNS)

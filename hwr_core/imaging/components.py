"""Connected components of a binary image.

scipy.ndimage does this too, but importing it costs every worker a third of a second. Its labels,
areas and boxes also take three passes over the pixels, where this takes one over the runs.
"""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Ints, Mask
from hwr_core.jit import compiled, subroutine


@dataclass(frozen=True)
class Components:
    """Component `i` has `areas[i]` pixels within `boxes[i]` (x0, y0, x1, y1; ends exclusive)."""

    shape: tuple[int, ...]
    runs: Ints
    """One row for each horizontal run of pixels: y, x0, x1 and its component."""
    areas: Ints
    boxes: Ints

    def labels(self) -> Ints:
        """An image that holds `i + 1` on component `i` and 0 elsewhere."""
        return _paint(self.runs, np.zeros(self.shape, np.int32))


def label_components(mask: Mask, *, diagonal: bool = True) -> Components:
    """Find the 8-connected components of `mask`, or the 4-connected ones without `diagonal`."""
    return Components(mask.shape, *_connect(_find_runs(np.ascontiguousarray(mask)), int(diagonal)))


@compiled
def _find_runs(mask: Mask) -> Ints:
    count = 0
    for row in mask:
        count += len(row) > 0 and row[0]
        for x in range(1, len(row)):
            count += row[x] > row[x - 1]
    runs = np.empty((count, 4), np.int32)
    count = 0
    for y, row in enumerate(mask):
        x = 0
        while x < len(row):
            if row[x]:
                runs[count, 0] = y
                runs[count, 1] = x
                while x < len(row) and row[x]:
                    x += 1
                runs[count, 2] = x
                count += 1
            x += 1
    return runs


@subroutine
def _root(parent: Ints, run: int) -> int:
    while parent[run] != run:
        parent[run] = parent[parent[run]]
        run = parent[run]
    return run


@compiled
def _connect(runs: Ints, reach: int) -> tuple[Ints, Ints, Ints]:
    """Union-find over the runs. Returns them with their components, and the areas and boxes."""
    # Join each run to those that it touches in the row above.
    parent = np.arange(len(runs))
    first = 0
    for run in range(len(runs)):
        y, x0, x1, _ = runs[run]
        while runs[first, 0] < y - 1 or (runs[first, 0] == y - 1 and runs[first, 2] + reach <= x0):
            first += 1
        above = first
        while runs[above, 0] == y - 1 and runs[above, 1] < x1 + reach:
            one = _root(parent, run)
            other = _root(parent, above)
            parent[max(one, other)] = min(one, other)
            above += 1

    # Number the components in the order of their first runs, and measure them.
    count = 0
    areas = np.zeros(len(runs), np.int64)
    boxes = np.empty((len(runs), 4), np.int64)
    for run in range(len(runs)):
        y, x0, x1, _ = runs[run]
        if parent[run] == run:
            runs[run, 3] = count
            boxes[count, 0] = x0
            boxes[count, 1] = y
            boxes[count, 2] = x1
            count += 1
        label = runs[_root(parent, run), 3]
        runs[run, 3] = label
        areas[label] += x1 - x0
        boxes[label, 0] = min(boxes[label, 0], x0)
        boxes[label, 2] = max(boxes[label, 2], x1)
        boxes[label, 3] = y + 1
    return runs, areas[:count], boxes[:count]


@compiled
def _paint(runs: Ints, labels: Ints) -> Ints:
    for y, x0, x1, label in runs:
        labels[y, x0:x1] = label + 1
    return labels

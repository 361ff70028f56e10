"""Sharing a strip's ink out among its symbols, which a CTC network marks only with short spikes."""

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.jit import compiled

_INK_LEVEL = 80
_OUTER_REACH = 1.5
"""How far the first and last symbols may reach outwards, in mean distances between spikes."""
_INNER_PULL = 14.0
_OUTER_PULL = 0.12
"""How strongly an edge is drawn to the middle of its range, in pixels of ink that it may cross."""
_TALLEST_GAP = 6
"""A dot or an accent lies within this many empty rows of its letter. Farther ink is not its own."""


@compiled
def symbol_edges(pixels: Bytes, spikes: Floats) -> Ints:
    """Symbol `i` lies between the columns `edges[i]` and `edges[i + 1]`.

    An edge is where there is least ink, about halfway between two `spikes`. A wide letter is marked
    near its start, so a long way between two spikes belongs mostly to the first.
    """
    width = pixels.shape[1]
    ink = np.zeros(width + 1)
    for row in pixels:
        for x in range(width):
            ink[x] += row[x] / 255
    count = len(spikes)
    spacing = (spikes[-1] - spikes[0]) / (count - 1) if count > 1 else float(width)
    edges = np.zeros(count + 1, np.int64)
    for i in range(count + 1):
        before = spikes[i - 1] if i else spikes[0] - _OUTER_REACH * spacing
        after = spikes[i] if i < count else spikes[-1] + _OUTER_REACH * spacing
        reach = after - before
        pull = _OUTER_PULL
        if 0 < i < count:
            reach = min(reach, spacing)
            pull = _INNER_PULL
        edges[i] = edges[max(i - 1, 0)]
        least = np.inf
        for x in range(max(int(before), 0) + (i > 0), min(int(after), width) + 1):
            cost = ink[x] + pull * ((x - after) / reach + 0.5) ** 2
            if cost < least:
                edges[i] = x
                least = cost
    return edges


@compiled
def share_out(pixels: Bytes, edges: Ints) -> Ints:
    """Each pixel's symbol, or -1. A symbol takes ink from the middle row down and then up."""
    owners = np.full(pixels.shape, -1, np.int16)
    middle = len(pixels) // 2
    for i in range(len(edges) - 1):
        for first, end, step in ((middle, len(pixels), 1), (middle - 1, -1, -1)):
            gap = 0
            for y in range(first, end, step):
                gap += 1
                for x in range(edges[i], edges[i + 1]):
                    if pixels[y, x] > _INK_LEVEL:
                        owners[y, x] = i
                        gap = 0
                if gap > _TALLEST_GAP:
                    break
    return owners

"""Sharing a strip's ink out among the symbols that a CTC network marked in it, each with a spike of a frame or two."""

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.jit import compiled

_INK_LEVEL = 80
_OUTER_REACH = 1.5
"""How far the first and last symbols may reach outwards, in mean distances between spikes."""
_TALLEST_GAP = 6
"""A dot or an accent lies within this many empty rows of its letter. What lies farther is a rule or another line."""


@compiled
def symbol_edges(pixels: Bytes, spikes: Floats) -> Ints:
    """Symbol `i` lies between columns `edges[i]` and `edges[i + 1]`: where there is least ink, about halfway between
    two `spikes`. A wide letter is marked near its start, so a long way between two spikes is mostly the first's."""
    width = pixels.shape[1]
    ink = np.zeros(width + 1)
    for row in pixels:
        for x in range(width):
            ink[x] += row[x] / 255
    spacing = (spikes[-1] - spikes[0]) / (len(spikes) - 1) if len(spikes) > 1 else float(width)
    edges = np.zeros(len(spikes) + 1, np.int64)
    for i in range(len(edges)):
        before = spikes[i - 1] if i else spikes[0] - _OUTER_REACH * spacing
        after = spikes[i] if i < len(spikes) else spikes[-1] + _OUTER_REACH * spacing
        reach, pull = (
            (min(after - before, spacing), 14.0) if 0 < i < len(spikes) else (after - before, 0.12)
        )
        edges[i], least = edges[max(i - 1, 0)], np.inf
        for x in range(max(int(before), 0) + (i > 0), min(int(after), width) + 1):
            cost = ink[x] + pull * ((x - after) / reach + 0.5) ** 2
            if cost < least:
                edges[i], least = x, cost
    return edges


@compiled
def share_out(pixels: Bytes, edges: Ints) -> Ints:
    """Each pixel's symbol, or -1."""
    owners = np.full(pixels.shape, -1, np.int16)
    middle = len(pixels) // 2
    for i in range(len(edges) - 1):
        for first, end, step in ((middle, len(pixels), 1), (middle - 1, -1, -1)):
            gap = 0
            for y in range(first, end, step):
                gap += 1
                for x in range(edges[i], edges[i + 1]):
                    if pixels[y, x] > _INK_LEVEL:
                        owners[y, x], gap = i, 0
                if gap > _TALLEST_GAP:
                    break
    return owners

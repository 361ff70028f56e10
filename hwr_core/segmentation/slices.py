"""Sharing a strip's ink out among the symbols that a CTC network marked in it, each with a spike of a frame or two."""

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.jit import compiled

_INK_LEVEL = 80
_OUTER_REACH = 1.5
"""How far the first and last symbols may reach outwards, in mean distances between spikes."""


@compiled
def share_out(pixels: Bytes, spikes: Floats) -> Ints:
    """Each pixel's symbol, or -1. Neighbours part where there is least ink, about halfway between their `spikes`."""
    height, width = pixels.shape
    ink = np.zeros(width + 1)
    for row in pixels:
        for x in range(width):
            ink[x] += row[x] / 255
    spacing = (spikes[-1] - spikes[0]) / (len(spikes) - 1) if len(spikes) > 1 else float(width)
    owners = np.full((height, width), -1, np.int16)
    left = 0
    for i in range(len(spikes) + 1):
        before = spikes[i - 1] if i else spikes[0] - _OUTER_REACH * spacing
        after = spikes[i] if i < len(spikes) else spikes[-1] + _OUTER_REACH * spacing
        edge, least = left, np.inf
        for x in range(max(int(before), 0) + (i > 0), min(int(after), width) + 1):
            cost = ink[x] + 12 * ((x - (before + after) / 2) / (after - before)) ** 2 * (
                1 if 0 < i < len(spikes) else 0.01
            )
            if cost < least:
                edge, least = x, cost
        for y in range(height if i else 0):
            for x in range(left, edge):
                if pixels[y, x] > _INK_LEVEL:
                    owners[y, x] = i - 1
        left = edge
    return owners

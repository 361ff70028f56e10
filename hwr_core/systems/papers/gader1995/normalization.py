"""Segments at a standard size. Gader et al., 1995, 2.1."""

import numpy as np

from hwr_core.arrays import Ints, Mask
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.lattice import Lattice

_HEIGHT = 24
_WIDTH = 16
_MOST_WIDENING = 1.5
"""A narrow segment is widened no more than this, so that an l does not become a block."""
_PROBE_ROWS = (0.25, 0.75)
_PROBE_COLUMNS = (0.17, 0.5, 0.83)
_LEAST_INKED_PROBES = 2
"""A new pixel is ink if this many of the six places probed within it are."""


def normalized_segments(lattice: Lattice) -> Mask:
    """(segments, 24, 16): each segment scaled to fill the frame."""
    return _normalize(lattice.primitives.labels, lattice.spans, lattice.boxes)


@compiled
def _normalize(labels: Ints, spans: Ints, boxes: Ints) -> Mask:
    images = np.zeros((len(spans), _HEIGHT, _WIDTH), np.bool_)
    for segment, (left, top, right, bottom) in enumerate(boxes):
        first, end = spans[segment]
        pixel_height = (bottom - top) / _HEIGHT
        pixel_width = max((right - left) / _WIDTH, pixel_height / _MOST_WIDENING)
        origin = (left + right - pixel_width * _WIDTH) / 2
        for row in range(_HEIGHT):
            for column in range(_WIDTH):
                inked = 0
                for down in _PROBE_ROWS:
                    y = top + (row + down) * pixel_height
                    for across in _PROBE_COLUMNS:
                        x = origin + (column + across) * pixel_width
                        inked += left <= x < right and first <= labels[int(y), int(x)] < end
                images[segment, row, column] = inked >= _LEAST_INKED_PROBES
    return images

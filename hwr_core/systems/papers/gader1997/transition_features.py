"""Transition features: 100 for each segment. Gader et al., 1997, III."""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.lattice import Lattice

_TRANSITIONS, _BANDS = 5, 5


def transition_features(lattice: Lattice) -> Floats:
    """(segments, 100), as (from the left, right, top, bottom) by band of lines by transition."""
    return _transitions(lattice.primitives.labels, lattice.spans, lattice.boxes).reshape(
        len(lattice.spans), -1
    )


@compiled
def _transitions(labels: Ints, spans: Ints, boxes: Ints) -> Floats:
    features = np.zeros((len(spans), 4, _BANDS, _TRANSITIONS), np.float32)
    places = np.empty(_TRANSITIONS, np.float32)
    for s, (left, top, right, bottom) in enumerate(boxes):
        crop = labels[top:bottom, left:right]
        ink = (crop >= spans[s, 0]) & (crop < spans[s, 1])
        for axis, lines in enumerate((ink, np.ascontiguousarray(ink.T))):
            count, length = lines.shape
            for index, line in enumerate(lines):
                for backwards in range(2):
                    found, inside = 0, False
                    for position in range(length):
                        on_ink = line[length - 1 - position if backwards else position]
                        if on_ink and not inside and found < _TRANSITIONS:
                            places[found] = 1 - position / length
                            found += 1
                        inside = on_ink
                    # Local averaging: a line counts towards each band by how much of the band it covers.
                    low, high = index * _BANDS / count, (index + 1) * _BANDS / count
                    for band in range(int(low), min(int(high) + 1, _BANDS)):
                        for k in range(found):
                            features[s, 2 * axis + backwards, band, k] += places[k] * (
                                min(high, band + 1) - max(low, band)
                            )
    return features

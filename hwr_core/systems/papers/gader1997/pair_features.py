"""Features of two neighbouring segments, seen against the word's centre line. Gader et al., 1997, IV."""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.lattice import Lattice

_LINES, _TRANSITIONS = 8, 2


def virtual_reach(lattice: Lattice, centre: float) -> float:
    """Half the height of the virtual box, which has as much room below the centre line as above it."""
    boxes = lattice.primitives.boxes
    return float(max(centre - boxes[:, 1].min(), boxes[:, 3].max() - centre))


def transition_like_features(lattice: Lattice, centre: float, pairs: Ints) -> Floats:
    """(pairs, 64): for each segment and eight rows of its virtual box, two transitions from the left and the right."""
    rows = np.floor(
        centre + virtual_reach(lattice, centre) * ((np.arange(_LINES) + 0.5) * 2 / _LINES - 1)
    ).astype(np.int64)
    own = _row_transitions(lattice.primitives.labels, lattice.spans, lattice.boxes, rows)
    return own[pairs].reshape(len(pairs), 2 * own[0].size)


def box_features(lattice: Lattice, centre: float, pairs: Ints) -> Floats:
    """(pairs, 9), in heights of the virtual box.

    Each segment's reach above and below the centre line, the width of their overlap, the width of each outside it,
    and the offsets of their tops and of their bottoms.
    """
    (left, top, right, bottom), (next_left, next_top, next_right, next_bottom) = lattice.boxes[
        pairs
    ].transpose(1, 2, 0)
    overlap = np.maximum(np.minimum(right, next_right) - np.maximum(left, next_left), 0)
    reaches = [centre - top, bottom - centre, centre - next_top, next_bottom - centre]
    widths = [overlap, right - left - overlap, next_right - next_left - overlap]
    features = np.stack(
        [*reaches, *widths, next_top - top, next_bottom - bottom], axis=1, dtype=np.float32
    )
    return features / np.float32(2 * virtual_reach(lattice, centre))


@compiled
def _row_transitions(labels: Ints, spans: Ints, boxes: Ints, rows: Ints) -> Floats:
    features = np.zeros((len(spans), _LINES, 2, _TRANSITIONS), np.float32)
    for s, (left, top, right, bottom) in enumerate(boxes):
        for line, y in enumerate(rows):
            for backwards in range(2 if top <= y < bottom else 0):
                found, inside = 0, False
                for position in range(right - left):
                    on_ink = (
                        spans[s, 0]
                        <= labels[y, right - 1 - position if backwards else left + position]
                        < spans[s, 1]
                    )
                    if on_ink and not inside and found < _TRANSITIONS:
                        features[s, line, backwards, found] = 1 - position / (right - left)
                        found += 1
                    inside = on_ink
    return features

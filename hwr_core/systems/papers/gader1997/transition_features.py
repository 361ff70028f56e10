"""Transition features: 100 for each segment. Gader et al., 1997, III.

A transition is a step from background to ink along a line. Its value is 1 at the start of the line
and falls to 0 at the end.
"""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.lattice import Lattice

_TRANSITIONS = 5
"""The paper's M."""
_BANDS = 5


def transition_features(lattice: Lattice) -> Floats:
    """(segments, 100), as (from the left, right, top, bottom) by band of lines by transition."""
    features = _banded_transitions(lattice.primitives.labels, lattice.spans, lattice.boxes)
    return features.reshape(len(lattice.spans), -1)


@compiled
def row_transitions(labels: Ints, spans: Ints, boxes: Ints, rows: Ints, most: int) -> Floats:
    """(segments, rows, from the left or the right, most): the first transitions on a few rows."""
    features = np.zeros((len(spans), len(rows), 2, most), np.float32)
    for segment, (left, top, right, bottom) in enumerate(boxes):
        first, end = spans[segment]
        for index, y in enumerate(rows):
            if top <= y < bottom:
                line = labels[y, left:right]
                _find_transitions(line, first, end, features[segment, index, 0])
                _find_transitions(line[::-1], first, end, features[segment, index, 1])
    return features


@compiled
def _find_transitions(line: Ints, first: int, end: int, values: Floats) -> int:
    """The first stage (Fig. 4): fill `values` as far as the line has transitions, and count them.

    The ink is that of the primitives from `first` up to `end`.
    """
    found = 0
    was_ink = False
    for position in range(len(line)):
        is_ink = first <= line[position] < end
        if is_ink and not was_ink and found < len(values):
            values[found] = 1 - position / len(line)
            found += 1
        was_ink = is_ink
    return found


@compiled
def _banded_transitions(labels: Ints, spans: Ints, boxes: Ints) -> Floats:
    """The second stage (Fig. 5): a line counts towards a band by how much of the band it covers."""
    features = np.zeros((len(spans), 4, _BANDS, _TRANSITIONS), np.float32)
    values = np.empty(_TRANSITIONS, np.float32)
    for segment, (left, top, right, bottom) in enumerate(boxes):
        first, end = spans[segment]
        rows = labels[top:bottom, left:right]
        for side, lines in enumerate((rows, rows[:, ::-1], rows.T, rows.T[:, ::-1])):
            for index in range(len(lines)):
                found = _find_transitions(lines[index], first, end, values)
                low = index * _BANDS / len(lines)
                high = (index + 1) * _BANDS / len(lines)
                for band in range(int(low), min(int(high) + 1, _BANDS)):
                    covered = min(high, band + 1) - max(low, band)
                    for number in range(found):
                        features[segment, side, band, number] += covered * values[number]
    return features

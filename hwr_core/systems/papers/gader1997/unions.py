"""The unions of primitives that could be one character. Gader et al., 1997, V."""

from typing import NamedTuple

import numpy as np

from hwr_core.arrays import Ints
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.primitives import Primitives
from hwr_core.systems.papers.common.upright import X_HEIGHT

_ROW_STEP = 3
"""Transitions are counted on every third row."""


class UnionRules(NamedTuple):
    """They are loose, to leave the decisions to the match. Lengths are in x-heights."""

    most_primitives: int = 5
    most_components: int = 3
    most_transitions: int = 6
    widest: float = 3.6
    widest_gap: float = 0.45


def legal_unions(primitives: Primitives, rules: UnionRules) -> Lattice:
    spans = _legal_spans(primitives.labels, primitives.boxes, primitives.origins, rules)
    return Lattice.of(primitives, spans)


@compiled
def _legal_spans(labels: Ints, boxes: Ints, origins: Ints, rules: UnionRules) -> Ints:
    """From each primitive, add those that follow it until a rule is broken."""
    spans = []
    for first in range(len(boxes)):
        spans.append((first, first + 1))
        left, top, right, bottom = boxes[first]
        components = 1
        for last in range(first + 1, min(first + rules.most_primitives, len(boxes))):
            gap = boxes[last, 0] - right
            components += origins[last] not in origins[first:last]
            left = min(left, boxes[last, 0])
            top = min(top, boxes[last, 1])
            right = max(right, boxes[last, 2])
            bottom = max(bottom, boxes[last, 3])
            if gap > rules.widest_gap * X_HEIGHT or right - left > rules.widest * X_HEIGHT:
                break
            transitions = _most_transitions(labels[top:bottom:_ROW_STEP, left:right], first, last)
            if components > rules.most_components or transitions > rules.most_transitions:
                break
            spans.append((first, last + 1))
    return np.array(spans)


@compiled
def _most_transitions(rows: Ints, first: int, last: int) -> int:
    """The most times that any row enters the primitives from `first` to `last`."""
    most = 0
    for row in rows:
        entries = 0
        was_inside = False
        for label in row:
            inside = first <= label <= last
            entries += inside and not was_inside
            was_inside = inside
        most = max(most, entries)
    return most

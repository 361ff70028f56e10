"""A word's segments: its primitives and those of their unions that could be one character."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Ints, Mask
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.primitives import Primitives
from hwr_core.systems.papers.common.upright import BODY


@dataclass(frozen=True)
class UnionRules:
    """Gader et al., 1997, V. They are loose, to leave the decisions to the match. Lengths are in core heights."""

    most_primitives: int = 5
    most_components: int = 3
    most_transitions: int = 6
    widest: float = 3.6
    widest_gap: float = 0.45


@dataclass(frozen=True)
class Lattice:
    """Segment `s` is the primitives from `spans[s, 0]` up to `spans[s, 1]`. Segments are in order of their start."""

    primitives: Primitives
    spans: Ints
    boxes: Ints

    @classmethod
    def of(cls, primitives: Primitives, spans: Sequence[tuple[int, int]] | Ints) -> "Lattice":
        spans = np.array(spans, np.int64)
        return cls(primitives, spans, _union_boxes(primitives.boxes, spans))

    def pairs(self) -> Ints:
        """(pairs, 2): each segment with each that can follow it."""
        return np.argwhere(self.spans[:, 1, None] == self.spans[:, 0])


def legal_unions(primitives: Primitives, rules: UnionRules) -> Lattice:
    limits = (
        rules.most_primitives,
        rules.most_components,
        rules.most_transitions,
        rules.widest * BODY,
        rules.widest_gap * BODY,
    )
    return Lattice.of(
        primitives, _legal_spans(primitives.labels, primitives.boxes, primitives.origins, *limits)
    )


def multiple_segmentations(primitives: Primitives) -> Lattice:
    """Gader et al., 1995, 3.1.8: unions within one initial segment, and those with a neighbouring vertical bar."""
    origins, bars, count = primitives.origins, primitives.is_vertical_bar, len(primitives.origins)

    def legal(start: int, end: int) -> bool:
        if origins[start] == origins[end - 1]:
            return True
        bar_first, bar_last = (
            origins[start + 1] == origins[end - 1],
            origins[start] == origins[end - 2],
        )
        return bool((bars[start] and bar_first) or (bars[end - 1] and bar_last))

    return Lattice.of(
        primitives,
        [(a, b) for a in range(count) for b in range(a + 1, min(a + 5, count + 1)) if legal(a, b)],
    )


def single_segment(mask: Mask) -> Lattice:
    """An isolated character as a word of one primitive."""
    ys, xs = np.nonzero(mask)
    box = np.array([[xs.min(), ys.min(), xs.max() + 1, ys.max() + 1]])
    labels = mask.astype(np.int16) - np.int16(1)
    return Lattice.of(
        Primitives(labels, box, np.array([len(xs)]), np.zeros(1, np.int64), np.zeros(1, bool)),
        [(0, 1)],
    )


@compiled
def _union_boxes(boxes: Ints, spans: Ints) -> Ints:
    unions = np.empty((len(spans), 4), np.int64)
    for i, (start, end) in enumerate(spans):
        for side in range(2):
            unions[i, side], unions[i, side + 2] = (
                boxes[start:end, side].min(),
                boxes[start:end, side + 2].max(),
            )
    return unions


@compiled
def _legal_spans(
    labels: Ints,
    boxes: Ints,
    origins: Ints,
    primitives: int,
    components: int,
    transitions: int,
    widest: float,
    gap: float,
) -> Ints:
    spans = []
    for start in range(len(boxes)):
        spans.append((start, start + 1))
        left, top, right, bottom = boxes[start]
        for last in range(start + 1, min(start + primitives, len(boxes))):
            if boxes[last, 0] - right > gap or len(set(origins[start : last + 1])) > components:
                break
            left, top = min(left, boxes[last, 0]), min(top, boxes[last, 1])
            right, bottom = max(right, boxes[last, 2]), max(bottom, boxes[last, 3])
            busiest = 0
            for y in range(top, bottom, 3):
                entered, inside = 0, False
                for label in labels[y, left:right]:
                    entered += start <= label <= last and not inside
                    inside = start <= label <= last
                busiest = max(busiest, entered)
            if right - left > widest or busiest > transitions:
                break
            spans.append((start, last + 1))
    return np.array(spans)

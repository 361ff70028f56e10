"""A word's segments: its primitives, and those of their unions that could be one character."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Ints, Mask
from hwr_core.systems.papers.common.primitives import Primitives


@dataclass(frozen=True)
class Lattice:
    primitives: Primitives
    spans: Ints
    """(segments, 2): each one's first primitive and the one after its last, in sorted order."""
    boxes: Ints

    @classmethod
    def of(cls, primitives: Primitives, spans: Sequence[tuple[int, int]] | Ints) -> "Lattice":
        spans = np.array(spans, np.int64)
        # Row s lists the primitives of segment s, filled up by repeating its last.
        longest = np.diff(spans).max()
        members = np.minimum(spans[:, :1] + np.arange(longest), spans[:, 1:] - 1)
        parts = primitives.boxes[members]
        boxes = np.hstack([parts[..., :2].min(axis=1), parts[..., 2:].max(axis=1)])
        return cls(primitives, spans, boxes)

    def pairs(self) -> Ints:
        """(pairs, 2): each segment with each that can follow it."""
        return np.argwhere(self.spans[:, 1, None] == self.spans[:, 0])


def single_segment(mask: Mask) -> Lattice:
    """An isolated character as a word of one primitive."""
    ys, xs = np.nonzero(mask)
    primitives = Primitives(
        labels=mask.astype(np.int16) - np.int16(1),
        boxes=np.array([[xs.min(), ys.min(), xs.max() + 1, ys.max() + 1]]),
        areas=np.array([len(xs)]),
        origins=np.zeros(1, np.int64),
        is_vertical_bar=np.zeros(1, bool),
    )
    return Lattice.of(primitives, [(0, 1)])

"""A word's central region, and the shapes that whole-word features are made from. Oliveira et al., 3.2."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Ints, Mask
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.common.morphology import EAST, NORTH, SOUTH, WEST, holes, openings

_SMOOTHING = np.hanning(17)
_EDGE_SHARE = 0.7
_CLEARANCE = 0.4
"""An ascender or descender reaches at least this many central heights beyond the central region."""

CONCAVITIES = (
    0,
    SOUTH,
    NORTH,
    EAST,
    WEST,
    EAST + NORTH,
    WEST + NORTH,
    WEST + SOUTH,
    EAST + SOUTH,
    SOUTH + NORTH,
)
"""The ways in which background can be open, in the order of the paper's Table 1."""
_LABEL_OF_OPENING = np.array(
    [CONCAVITIES.index(code) + 1 if code in CONCAVITIES else 0 for code in range(16)], np.uint8
)


@dataclass(frozen=True)
class Anatomy:
    """`upper` and `lower` bound the central region, the latter exclusive; `central` is its busiest row."""

    mask: Mask
    upper: int
    central: int
    lower: int
    loops: Mask
    concavities: Bytes
    """Each background pixel's label from Table 1, 1 to 10; 0 for none."""
    ascenders: Ints
    """The box of each, and likewise of each descender."""
    descenders: Ints

    def crossings(self) -> Ints:
        """The columns where the central line enters ink, other than out of a loop."""
        solid = self.mask[self.central] | self.loops[self.central]
        return np.flatnonzero(np.diff(solid, prepend=False) & solid)


def find_anatomy(mask: Mask) -> Anatomy:
    transitions = np.diff(mask, axis=1, prepend=False).sum(axis=1)
    smoothed = np.convolve(np.pad(transitions, len(_SMOOTHING) // 2), _SMOOTHING, "valid")
    central = int(smoothed.argmax())
    quiet = np.flatnonzero(smoothed < _EDGE_SHARE * smoothed[central])
    upper, lower = (
        int(quiet[quiet < central].max(initial=-1)) + 1,
        int(quiet[quiet > central].min(initial=len(mask))),
    )
    clearance = round(_CLEARANCE * max(lower - upper, len(mask) / 5))
    top, bottom = max(upper - clearance, 0), min(lower + clearance, len(mask))
    above, below = label_components(mask[:top]).boxes, label_components(mask[bottom:]).boxes
    ascenders = above[above[:, 3] == top]  # Not dots, which float.
    descenders = below[below[:, 1] == 0] + np.array([0, bottom, 0, bottom])
    concavities = _LABEL_OF_OPENING[openings(mask[None])[0]] * ~mask
    return Anatomy(
        mask, upper, central, lower, holes(mask[None])[0], concavities, ascenders, descenders
    )

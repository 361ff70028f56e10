"""A word's reference lines, and the shapes that its features are made from.

Oliveira et al., 3.2 and 3.3.
"""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints, Mask
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.common.morphology import EAST, NORTH, SOUTH, WEST, holes, openings
from hwr_core.systems.papers.common.upright import X_HEIGHT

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
"""The directions in which background can be open, in the order of the paper's Table 1."""

_ABSENT = 0.001


@dataclass(frozen=True)
class RegionRules:
    """Where the central region ends, and what reaches beyond it."""

    smoothing: float = 0.7
    """The length of the window that smooths the rows' transitions, in x-heights."""
    edge_share: float = 0.7
    """Of the most transitions in any row, the share at which the central region ends."""
    clearance: float = 0.4
    """An ascender or descender reaches this many central heights beyond the central region."""
    least_central_share: float = 0.2
    """For the clearance, the central region counts as at least this share of the word's height."""


REGION_RULES = RegionRules()


@dataclass(frozen=True)
class Anatomy:
    mask: Mask
    upper: int
    central: int
    lower: int
    """The first row of the central region, its busiest, and the one after its last."""
    loops: Mask
    open_to: Bytes
    """For each pixel, the sum of the directions in which no ink lies."""

    @property
    def central_height(self) -> int:
        return self.lower - self.upper

    def concavity(self, directions: int) -> Mask:
        """The background that is open in just these directions."""
        return np.asarray((self.open_to == directions) & ~self.mask)

    def concavities(self) -> Mask:
        """(10, height, width): the background of each label of Table 1."""
        return np.array([self.concavity(directions) for directions in CONCAVITIES])

    def ascenders(self, clearance: float = REGION_RULES.clearance) -> Ints:
        """The box of each. Dots float, and are left out."""
        row = max(self.upper - self._rows(clearance), 0)
        boxes = label_components(self.mask[:row]).boxes
        return np.asarray(boxes[boxes[:, 3] == row])

    def descenders(self, clearance: float = REGION_RULES.clearance) -> Ints:
        row = min(self.lower + self._rows(clearance), len(self.mask))
        boxes = label_components(self.mask[row:]).boxes
        return np.asarray(boxes[boxes[:, 1] == 0] + np.array([0, row, 0, row]))

    def crossings(self) -> Ints:
        """The columns where the central line enters ink, other than out of a loop."""
        solid = self.mask[self.central] | self.loops[self.central]
        return np.flatnonzero(np.diff(solid, prepend=False) & solid)

    def _rows(self, clearance: float) -> int:
        least_height = REGION_RULES.least_central_share * len(self.mask)
        return round(clearance * max(self.central_height, least_height))


def find_anatomy(mask: Mask) -> Anatomy:
    transitions = np.diff(mask, axis=1, prepend=False).sum(axis=1)
    reach = round(REGION_RULES.smoothing * X_HEIGHT / 2)
    smoothed = np.convolve(np.pad(transitions, reach), np.hanning(2 * reach + 1), "valid")
    central = int(smoothed.argmax())
    quiet_rows = np.flatnonzero(smoothed < REGION_RULES.edge_share * smoothed[central])
    upper = int(quiet_rows[quiet_rows < central].max(initial=-1)) + 1
    lower = int(quiet_rows[quiet_rows > central].min(initial=len(mask)))
    return Anatomy(mask, upper, central, lower, holes(mask[None])[0], openings(mask[None])[0])


def area_in_pixels(square_x_heights: float) -> int:
    return round(square_x_heights * X_HEIGHT**2)


def feature_vector(features: Floats) -> Floats:
    """`features` in one row, with the paper's small value in place of each 0."""
    return np.where(features == 0, _ABSENT, features).astype(np.float32).ravel()

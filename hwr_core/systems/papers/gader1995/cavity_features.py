"""Cavity features: 105 for each 24 by 16 image. Gader et al., 1995, 2.1.1."""

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.systems.papers.common.morphology import EAST, NORTH, SOUTH, WEST, holes, openings
from hwr_core.systems.papers.common.zones import zone_means


def cavity_features(images: Mask) -> Floats:
    """(images, 105), as (east, west, north, south and centre cavities, holes, ink) by zone."""
    open_to = openings(images)
    enclosed = holes(images)
    cavities = [open_to == side for side in (EAST, WEST, NORTH, SOUTH)]
    centre = (open_to == 0) & ~images & ~enclosed
    return zone_means(np.stack([*cavities, centre, enclosed, images], axis=1))

"""Cavity features: 105 for each 24 by 16 image. Gader et al., 1995, 2.1.1."""

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.systems.papers.common.morphology import EAST, NORTH, SOUTH, WEST, holes, openings
from hwr_core.systems.papers.common.zones import (
    CELL_COLUMNS,
    CELL_ROWS,
    cell_means,
    overlapping_zones,
)


def cavity_features(images: Mask) -> Floats:
    """(images, 105), as (east, west, north, south and centre cavities, holes, ink) by zone."""
    open_, enclosed = openings(images), holes(images)
    centre = (open_ == 0) & ~images & ~enclosed
    maps = np.stack(
        [open_ == EAST, open_ == WEST, open_ == NORTH, open_ == SOUTH, centre, enclosed, images],
        axis=1,
    )
    return (overlapping_zones(cell_means(maps, CELL_ROWS, CELL_COLUMNS)) / 4).reshape(
        len(images), -1
    )

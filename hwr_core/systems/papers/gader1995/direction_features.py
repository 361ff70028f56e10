"""Direction-value features: 60 for each 24 by 16 image. Gader et al., 1995, 2.1.1 and Fig. 4."""

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.systems.papers.common.morphology import boundaries, neighbourhoods, skeletons
from hwr_core.systems.papers.common.zones import (
    CELL_COLUMNS,
    CELL_ROWS,
    cell_means,
    overlapping_zones,
)

_EAST_NORTHEAST_NORTH_NORTHWEST = np.array([1 << 2, 1 << 1, 1 << 0, 1 << 7], np.uint8)[
    :, None, None
]


def direction_features(images: Mask) -> Floats:
    """(images, 60), as direction by zone: the pixels with a neighbour that way, on boundary and skeleton, over 64."""
    counts = np.zeros((len(images), 4, *images.shape[1:]), np.float32)
    for lines in (boundaries(images), skeletons(images)):
        counts += (neighbourhoods(lines)[:, None] & _EAST_NORTHEAST_NORTH_NORTHWEST) > 0
    return (overlapping_zones(cell_means(counts, CELL_ROWS, CELL_COLUMNS)) / 4).reshape(
        len(images), -1
    )

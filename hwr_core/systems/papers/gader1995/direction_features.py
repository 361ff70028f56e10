"""Direction-value features: 60 for each 24 by 16 image. Gader et al., 1995, 2.1.1 and Fig. 4."""

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.systems.papers.common.morphology import RING, boundaries, neighbourhoods, skeletons
from hwr_core.systems.papers.common.zones import zone_means

_DIRECTIONS = {"east": (0, 1), "northeast": (-1, 1), "north": (-1, 0), "northwest": (-1, -1)}
_BITS = np.array([1 << RING.index(step) for step in _DIRECTIONS.values()], np.uint8)


def direction_features(images: Mask) -> Floats:
    """(images, 60), as direction by zone.

    Each counts the pixels of the boundary and of the skeleton that have a neighbour in that
    direction, and divides by the zone's area.
    """
    counts = np.zeros((len(images), len(_DIRECTIONS), *images.shape[1:]), np.float32)
    for lines in (boundaries(images), skeletons(images)):
        counts += (neighbourhoods(lines)[:, None] & _BITS[:, None, None]) > 0
    return zone_means(counts)

"""Section 2.1, on shapes whose features can be worked out on paper."""

import numpy as np
import pytest

from hwr_core.systems.papers.common.lattice import single_segment
from hwr_core.systems.papers.gader1995.cavity_features import cavity_features
from hwr_core.systems.papers.gader1995.direction_features import direction_features
from hwr_core.systems.papers.gader1995.normalization import normalized_segments

MAPS = ("east", "west", "north", "south", "centre", "hole", "ink")
WALLS = {
    "east": np.s_[4:20, 12:],
    "west": np.s_[4:20, :4],
    "north": np.s_[:4, 4:12],
    "south": np.s_[20:, 4:12],
    "hole": np.s_[:0],
}


def cavities_of_a_frame(gap):
    """Each map's 5 by 3 zones, for a frame with this part taken out."""
    image = np.ones((24, 16), bool)
    image[4:20, 4:12] = False
    image[gap] = False
    return dict(zip(MAPS, cavity_features(image[None]).reshape(7, 5, 3), strict=True))


def test_a_narrow_segment_keeps_its_shape_when_normalized():
    (image,) = normalized_segments(single_segment(np.ones((48, 4), bool)))
    assert image[:, 7:9].all()
    assert image.sum(axis=1).max() <= 4


@pytest.mark.parametrize("kind", WALLS)
def test_a_cavity_is_named_by_the_side_that_it_opens_to(kind):
    maps = cavities_of_a_frame(WALLS[kind])
    assert [name for name, zones in maps.items() if zones.any()] == [kind, "ink"]
    assert maps[kind][2, 1] == 1


def test_a_centre_cavity_is_walled_on_four_sides_but_not_enclosed():
    maps = cavities_of_a_frame(np.s_[4:6, 12:])
    assert maps["east"][0, 2] == 16 / 64
    assert maps["centre"][2, 1] == 1
    assert not maps["hole"].any()


def test_a_thin_upright_stroke_counts_north_on_boundary_and_skeleton():
    image = np.zeros((24, 16), bool)
    image[:, 6] = True
    east, northeast, north, northwest = direction_features(image[None]).reshape(4, 5, 3)
    assert north[2].tolist() == [16 / 64, 16 / 64, 0]
    assert not (east + northeast + northwest).any()

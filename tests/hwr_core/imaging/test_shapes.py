"""Components, morphology, pose and resampling."""

import numpy as np
import pytest
from PIL import Image

from hwr_core.imaging.components import label_components
from hwr_core.imaging.grid import Grid, ink_boxes, sample
from hwr_core.imaging.pose import Pose, measure_pose
from hwr_core.systems.papers.common.morphology import (
    EAST,
    NORTH,
    SOUTH,
    WEST,
    holes,
    openings,
    skeletons,
)
from hwr_core.systems.papers.common.upright import otsu_threshold, stroke_width
from tests.kit import drawn


def flooded(mask, diagonal):
    """Each component as a set of pixels, the slow way."""
    left, components = set(map(tuple, np.argwhere(mask))), set()
    while left:
        component = [left.pop()]
        for y, x in component:
            near = {
                (y + dy, x + dx)
                for dy in (-1, 0, 1)
                for dx in (-1, 0, 1)
                if diagonal or not (dy and dx)
            } & left
            left -= near
            component += near
        components.add(frozenset(component))
    return components


@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_components_equal_flood_filling(seed, diagonal):
    mask = np.random.default_rng(seed).random((15, 20)) < 0.1 * (seed + 1)
    found = label_components(mask, diagonal=diagonal)
    pixels = [np.argwhere(found.labels() == i + 1) for i in range(len(found.areas))]
    assert {frozenset(map(tuple, own)) for own in pixels} == flooded(mask, diagonal)
    assert found.areas.tolist() == [len(own) for own in pixels]
    assert found.boxes.tolist() == [
        [*own.min(axis=0)[::-1], *own.max(axis=0)[::-1] + 1] for own in pixels
    ]


@pytest.mark.parametrize("seed", range(4))
def test_holes_and_openings_equal_the_slow_versions(seed):
    mask = np.random.default_rng(seed).random((9, 11)) < 0.5
    inner = [own for own in flooded(~mask, False) if all(0 < y < 8 and 0 < x < 10 for y, x in own)]
    assert set(map(tuple, np.argwhere(holes(mask[None])[0]))) == set().union(*inner)
    for (y, x), code in np.ndenumerate(openings(mask[None])[0]):
        rays = {
            NORTH: mask[: y + 1, x],
            SOUTH: mask[y:, x],
            WEST: mask[y, : x + 1],
            EAST: mask[y, x:],
        }
        assert code == sum(direction for direction, ray in rays.items() if not ray.any())


def test_thinning_leaves_a_ring_one_pixel_wide():
    radius = np.hypot(*np.mgrid[-12:13, -12:13])
    thin = skeletons(((radius > 5) & (radius < 11))[None])
    assert (
        len(label_components(thin[0]).areas)
        == len(label_components(holes(thin)[0], diagonal=False).areas)
        == 1
    )
    assert stroke_width(thin[0]) == 1


def test_otsu_parts_two_clusters():
    assert 40 <= otsu_threshold(np.array([[10, 20, 40, 30, 10, 200, 220]], np.uint8)) < 200


def fence(slant=0.0, skew=0.0):
    """Twenty strokes, 30 high and 20 apart, around row 50."""
    image = np.zeros((120, 520), np.float32)
    for u in range(60, 460, 20):
        for v in range(-15, 15):
            image[round(50 + skew * u + v), round(u - slant * v) :][:3] = 1
    return image


@pytest.mark.parametrize(("slant", "skew"), [(0, 0), (0.7, 0), (-0.3, 0.08), (1.2, -0.04)])
def test_the_pose_of_a_fence(slant, skew):
    pose = measure_pose(fence(slant, skew))
    assert (pose.slant, pose.skew) == (pytest.approx(slant, abs=0.1), pytest.approx(skew, abs=0.03))
    assert pose.centre + 250 * pose.skew == pytest.approx(50 + 250 * skew, abs=1.5)
    assert pose.x_height == pytest.approx(0.7 * 30, abs=1.5)


def test_a_ruled_line_does_not_move_the_pose_and_alone_has_none():
    ruled = fence()
    ruled[90:93] = 1
    assert measure_pose(ruled) == measure_pose(fence())
    assert measure_pose(ruled[80:]) is None


def test_sampling_an_upright_grid_averages_like_pillow():
    darkness = np.array(Image.fromarray(fence()).resize((2080, 480), Image.Resampling.BILINEAR))
    grid = Grid(Pose(0.0, 0.0, 0.0, 0, 0, 1, 1), np.arange(0, 2081, 4.0), np.arange(0, 481, 4.0))
    expected = np.array(Image.fromarray(darkness).reduce(4)) * 255
    assert np.abs(sample(darkness, grid) - expected).max() < 4


def test_sampling_undoes_slant_and_boxes_bring_it_back():
    grid = Grid(Pose(50.0, 0.0, 1.0, 0, 0, 1, 1), np.arange(50.0, 71), np.arange(-15.0, 16))
    inked = sample(fence(slant=1.0), grid) > 127
    assert (inked == inked[0]).all()
    assert ink_boxes(np.where(inked, 0, -1), 1, grid)[0] == pytest.approx([46, 35, 78, 65], abs=1.1)


def test_the_pen_width_of_a_long_stroke():
    assert stroke_width(drawn("#" * 100 + " " + "#" * 100 + " " + "#" * 100)) == pytest.approx(
        3, abs=0.1
    )

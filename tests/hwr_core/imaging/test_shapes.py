"""Components, pose and resampling."""

import numpy as np
import pytest
from PIL import Image

from hwr_core.imaging.components import label_components
from hwr_core.imaging.grid import Grid, ink_boxes, sample
from hwr_core.imaging.pose import Pose, measure_pose


def flooded(mask, diagonal):
    """Each component as a set of pixels, the slow way."""
    left = set(map(tuple, np.argwhere(mask)))
    components = set()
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
    assert pose.slant == pytest.approx(slant, abs=0.1)
    assert pose.skew == pytest.approx(skew, abs=0.03)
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

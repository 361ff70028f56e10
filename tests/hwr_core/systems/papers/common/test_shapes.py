"""Thresholds, morphology, contours, zones and the perceptron."""

import numpy as np
import pytest
from scipy import ndimage

from hwr_core.systems.papers.common.contours import contour_depths, find_peaks
from hwr_core.systems.papers.common.morphology import (
    EAST,
    NORTH,
    SOUTH,
    WEST,
    holes,
    openings,
    skeletons,
)
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.upright import binarize, stroke_width
from hwr_core.systems.papers.common.zones import cell_means
from tests.hwr_core.systems.papers.shapes import drawn

RANDOM_IMAGES = np.random.default_rng(0).random((4, 9, 11)) < 0.5


def test_each_image_of_a_stack_has_its_own_holes():
    expected = [ndimage.binary_fill_holes(image) & ~image for image in RANDOM_IMAGES]
    assert np.any(expected)
    assert (holes(RANDOM_IMAGES) == expected).all()


def test_openings_equal_the_slow_version():
    for (index, y, x), code in np.ndenumerate(openings(RANDOM_IMAGES)):
        row = RANDOM_IMAGES[index, y]
        column = RANDOM_IMAGES[index, :, x]
        rays = {NORTH: column[: y + 1], SOUTH: column[y:], WEST: row[: x + 1], EAST: row[x:]}
        assert code == sum(direction for direction, ray in rays.items() if not ray.any())


def test_thinning_leaves_a_ring_one_pixel_wide():
    radius = np.hypot(*np.mgrid[-12:13, -12:13])
    thin = skeletons(((radius > 5) & (radius < 11))[None])
    assert ndimage.label(thin[0], np.ones((3, 3)))[1] == 1
    assert ndimage.label(holes(thin)[0])[1] == 1
    assert stroke_width(thin[0]) == 1


@pytest.mark.parametrize(
    ("darkness", "ink"),
    [
        ([10, 20, 30, 10, 80, 90], "....##"),
        ([0, 110, 110, 110, 250, 250, 250], ".######"),  # Otsu alone would drop the hairline.
        ([0, 0], ".."),
        ([70, 70], "##"),
    ],
)
def test_binarizing_parts_ink_from_paper(darkness, ink):
    assert (binarize(np.array([darkness], np.uint8)) == drawn(ink)).all()


def test_the_pen_width_of_a_long_stroke():
    assert stroke_width(np.ones((3, 100), bool)) == pytest.approx(3, abs=0.1)


def test_contours_are_seen_from_above_and_from_below():
    from_top, from_bottom = contour_depths(drawn("#.. ##. .#."))
    assert from_top.tolist() == [0, 1, 3]
    assert from_bottom.tolist() == [1, 0, 3]


def test_peaks_pass_over_ripples_and_take_the_middle_of_a_plateau():
    heights = np.array([0, 5, 5, 5, 0, 1, 0, 7, 6.5, 6.8, 0, 4.0])
    assert find_peaks(heights, 2.0, 1.0).tolist() == [2, 7, 11]
    assert find_peaks(heights, 2.0, 5.0).tolist() == [2, 7]


def test_cells_share_the_pixels_that_they_split():
    assert cell_means(drawn("#.. #.."), 1, 2) == pytest.approx(np.array([[2 / 3, 0]]))


def test_a_perceptron_survives_being_stored():
    kernels = (np.array([[1.0], [-1]]), np.array([[2.0]]))
    biases = (np.array([0.5]), np.array([-1.0]))
    network = Perceptron.from_arrays(Perceptron(kernels, biases).arrays())
    expected = 1 / (1 + np.exp(1 - 2 * np.tanh(0.5)))
    assert network(np.array([[1.0, 1]]))[0, 0] == pytest.approx(expected)

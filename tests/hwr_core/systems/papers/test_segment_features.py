"""Features of shapes whose values can be worked out on paper, and the kernels against slow versions."""

import numpy as np
import pytest

from hwr_core.systems.papers.blumenstein.density_features import character_features
from hwr_core.systems.papers.common.lattice import single_segment
from hwr_core.systems.papers.common.zones import cell_means, normalized_segments
from hwr_core.systems.papers.gader1995.cavity_features import cavity_features
from hwr_core.systems.papers.gader1995.direction_features import direction_features
from hwr_core.systems.papers.gader1997.bar_features import bar_features
from hwr_core.systems.papers.gader1997.pair_features import box_features, transition_like_features
from hwr_core.systems.papers.gader1997.transition_features import transition_features
from tests.kit import drawn, drawn_lattice


def random_mask(seed):
    rng = np.random.default_rng(seed)
    mask = rng.random(rng.integers(6, 15, 2)) < 0.5
    mask[0, 0] = mask[-1, -1] = True
    return mask


def test_a_solid_block_has_the_longest_runs_of_ink_and_none_of_background():
    assert bar_features(single_segment(np.ones((12, 8), bool))).tolist() == [[1] * 60 + [0] * 60]


def test_bar_features_of_a_letter_l():
    mask = np.zeros((12, 8), bool)
    mask[:, :2] = mask[10:] = True
    ink, background = bar_features(single_segment(mask)).reshape(2, 4, 5, 3)
    # The top left zone is 4 by 4. Half of it is ink, in rows of 2 where 8 are possible and in whole columns.
    assert (ink[0, 0, 0], ink[2, 0, 0]) == (0.5 * 2 / 8, 0.5)
    # The top right zone is all background: rows of 6 in 8, columns of 10 in 12.
    assert (background[0, 0, 2], background[2, 0, 2]) == pytest.approx((6 / 8, 10 / 12))


def run_through(mask, y, x, dy, dx):
    length = 1
    for sign in (1, -1):
        row, column = y + sign * dy, x + sign * dx
        while (
            0 <= row < mask.shape[0]
            and 0 <= column < mask.shape[1]
            and mask[row, column] == mask[y, x]
        ):
            length, row, column = length + 1, row + sign * dy, column + sign * dx
    return length


@pytest.mark.parametrize("seed", range(4))
def test_bar_features_equal_the_slow_version(seed):
    mask = random_mask(seed)
    (height, width), expected = mask.shape, np.zeros((2, 4, 5, 3))
    for direction, step in enumerate([(0, 1), (1, 1), (1, 0), (1, -1)]):
        for row, column in np.ndindex(5, 3):
            zone = [
                (y, x)
                for y, x in np.ndindex(mask.shape)
                if row <= (y + 0.5) * 6 / height < row + 2
                and column <= (x + 0.5) * 4 / width < column + 2
            ]
            largest = sum(run_through(np.ones_like(mask), *at, *step) for at in zone)
            for at in zone:
                expected[int(not mask[at]), direction, row, column] += (
                    run_through(mask, *at, *step) / largest
                )
    assert bar_features(single_segment(mask))[0] == pytest.approx(expected.ravel(), abs=1e-5)


def test_transitions_of_three_upright_strokes():
    left, right, top, bottom = transition_features(
        single_segment(drawn("#...##...# " * 5))
    ).reshape(4, 5, 5)
    assert left == pytest.approx(np.tile([1, 0.6, 0.1, 0, 0], (5, 1)))
    assert right == pytest.approx(left)
    assert top[:, 0] == pytest.approx([0.5, 0, 1, 0, 0.5])
    assert not bottom[:, 1:].any()


@pytest.mark.parametrize("seed", range(4))
def test_transition_features_equal_the_slow_version(seed):
    mask, expected = random_mask(seed), []
    for lines in (mask, mask[:, ::-1], mask.T, mask.T[:, ::-1]):
        entries = [np.flatnonzero(np.diff(line.astype(int), prepend=0) == 1)[:5] for line in lines]
        values = np.array([np.pad(1 - at / lines.shape[1], (0, 5 - len(at))) for at in entries])
        expected.append(values.repeat(5, axis=0).reshape(5, -1, 5).mean(axis=1))
    assert transition_features(single_segment(mask))[0] == pytest.approx(
        np.ravel(expected), abs=1e-5
    )


def test_a_segment_does_not_see_its_neighbours_ink():
    alone, crowded = drawn_lattice("0... 0... 0000"), drawn_lattice("0.11 0.11 0000")
    for features in (bar_features, transition_features):
        assert (features(crowded)[0] == features(alone)[0]).all()


TALL_THEN_SHORT = drawn_lattice("0...... 0...... 0.11111 0.1...1 0.1...1 0000111")


def test_box_features_of_an_ascender_before_a_core_letter():
    # The centre line is at row 4, so the virtual box is 8 high although the word has no descender.
    features = box_features(TALL_THEN_SHORT, 4.0, TALL_THEN_SHORT.pairs())
    assert (8 * features).tolist() == [[4, 2, 2, 2, 2, 2, 3, 2, 0]]


def test_transition_like_features_read_eight_rows_of_the_virtual_box():
    first, second = transition_like_features(TALL_THEN_SHORT, 4.0, TALL_THEN_SHORT.pairs()).reshape(
        2, 8, 4
    )
    assert first[0].tolist() == [1, 0, 0.25, 0]
    assert second[3] == pytest.approx([1, 0.2, 1, 0.2])
    assert not second[:2].any()
    assert not first[6:].any()


def frame(*open_sides):
    image = np.ones((24, 16), bool)
    image[4:20, 4:12] = False
    for side in open_sides:
        image[
            {
                "east": np.s_[4:20, 12:],
                "west": np.s_[4:20, :4],
                "north": np.s_[:4, 4:12],
                "south": np.s_[20:, 4:12],
            }[side]
        ] = False
    return image


@pytest.mark.parametrize(
    ("sides", "kind"), [(["east"], 0), (["west"], 1), (["north"], 2), (["south"], 3), ([], 5)]
)
def test_a_cavity_is_named_by_the_side_that_it_opens_to(sides, kind):
    maps = cavity_features(frame(*sides)[None]).reshape(7, 5, 3)
    assert np.flatnonzero(maps.any(axis=(1, 2))).tolist() == [kind, 6]
    assert maps[kind, 2, 1] == 1


def test_a_centre_cavity_is_walled_on_four_sides_but_not_enclosed():
    image = frame()
    image[4:6, 12:] = False
    east, *_, centre, hole, _ = cavity_features(image[None]).reshape(7, 5, 3)
    assert (east[0, 2], centre[2, 1], hole.max()) == (16 / 64, 1, 0)


def test_a_thin_upright_stroke_counts_north_on_boundary_and_skeleton():
    image = np.zeros((24, 16), bool)
    image[:, 6] = True
    east, northeast, north, northwest = direction_features(image[None]).reshape(4, 5, 3)
    assert north[2].tolist() == [16 / 64, 16 / 64, 0]
    assert not (east + northeast + northwest).any()


def test_a_narrow_segment_keeps_its_shape_when_normalized():
    (image,) = normalized_segments(single_segment(np.ones((48, 4), bool)), 24, 16)
    assert image[:, 7:9].all()
    assert image.sum(axis=1).max() <= 4


def test_cells_share_the_pixels_that_they_split():
    assert cell_means(drawn("#.. #.."), 1, 2) == pytest.approx(np.array([[2 / 3, 0]]))


def test_character_densities_ignore_the_margins_of_their_slice():
    assert character_features(drawn("...... .##... .##... ......"), [0, 4, 6]) == pytest.approx(
        np.array([[1] * 25, [0] * 25])
    )

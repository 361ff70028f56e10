"""Section III: shapes that can be worked out on paper, and the kernels against slow versions."""

import numpy as np
import pytest

from hwr_core.systems.papers.common.lattice import single_segment
from hwr_core.systems.papers.gader1997.bar_features import bar_features
from hwr_core.systems.papers.gader1997.transition_features import transition_features
from tests.hwr_core.systems.papers.shapes import drawn, drawn_lattice


def random_mask(seed):
    rng = np.random.default_rng(seed)
    mask = rng.random(rng.integers(6, 15, 2)) < 0.5
    mask[0, 0] = True
    mask[-1, -1] = True
    return mask


def test_a_solid_block_has_the_longest_runs_of_ink_and_none_of_background():
    assert bar_features(single_segment(np.ones((12, 8), bool))).tolist() == [[1] * 60 + [0] * 60]


def test_bar_features_of_a_letter_l():
    mask = drawn("##...... " * 10 + "######## " * 2)
    ink, background = bar_features(single_segment(mask)).reshape(2, 4, 5, 3)
    # Half of the top left zone is ink, in rows of 2 where 8 are possible, and in whole columns.
    assert ink[[0, 2], 0, 0].tolist() == [0.5 * 2 / 8, 0.5]
    # The top right zone is all background: rows of 6 in 8, and columns of 10 in 12.
    assert background[[0, 2], 0, 2] == pytest.approx([6 / 8, 10 / 12])


def run_through(mask, pixel, step):
    length = 1
    for sign in (1, -1):
        at = np.add(pixel, np.multiply(sign, step))
        while (at >= 0).all() and (at < mask.shape).all() and mask[tuple(at)] == mask[pixel]:
            length += 1
            at += np.multiply(sign, step)
    return length


@pytest.mark.parametrize("seed", range(3))
def test_bar_features_equal_the_slow_version(seed):
    mask = random_mask(seed)
    height, width = mask.shape
    expected = np.zeros((2, 4, 5, 3))
    for direction, step in enumerate([(0, 1), (1, 1), (1, 0), (1, -1)]):
        for row, column in np.ndindex(5, 3):
            zone = [
                (y, x)
                for y, x in np.ndindex(mask.shape)
                if row <= (y + 0.5) * 6 / height < row + 2
                and column <= (x + 0.5) * 4 / width < column + 2
            ]
            largest = sum(run_through(np.ones_like(mask), pixel, step) for pixel in zone)
            for pixel in zone:
                kind = 0 if mask[pixel] else 1
                expected[kind, direction, row, column] += run_through(mask, pixel, step) / largest
    assert bar_features(single_segment(mask))[0] == pytest.approx(expected.ravel(), abs=1e-5)


def test_transitions_of_three_upright_strokes():
    features = transition_features(single_segment(drawn("#...##...# " * 5)))
    left, right, top, bottom = features.reshape(4, 5, 5)
    assert left == pytest.approx(np.tile([1, 0.6, 0.1, 0, 0], (5, 1)))
    assert right == pytest.approx(left)
    assert top[:, 0] == pytest.approx([0.5, 0, 1, 0, 0.5])
    assert not bottom[:, 1:].any()


@pytest.mark.parametrize("seed", range(4))
def test_transition_features_equal_the_slow_version(seed):
    mask = random_mask(seed)
    expected = []
    for lines in (mask, mask[:, ::-1], mask.T, mask.T[:, ::-1]):
        entries = [np.flatnonzero(np.diff(line.astype(int), prepend=0) == 1)[:5] for line in lines]
        values = np.array([np.pad(1 - at / lines.shape[1], (0, 5 - len(at))) for at in entries])
        expected.append(values.repeat(5, axis=0).reshape(5, -1, 5).mean(axis=1))
    features = transition_features(single_segment(mask))[0]
    assert features == pytest.approx(np.ravel(expected), abs=1e-5)


@pytest.mark.parametrize("features", [bar_features, transition_features])
def test_a_segment_does_not_see_its_neighbours_ink(features):
    alone = drawn_lattice("0... 0... 0000")
    crowded = drawn_lattice("0.11 0.11 0000")
    assert (features(crowded)[0] == features(alone)[0]).all()

"""Memberships, and the Choquet integrals of allographs and of words."""

import numpy as np
import pytest

from hwr_core.systems.papers.chiang1997.choquet import AllographSet, AllographSets, sugeno_lambda
from hwr_core.systems.papers.chiang1997.feature_map import distances_to, inverse_memberships
from hwr_core.systems.papers.chiang1997.word_integral import integrate_entries
from hwr_core.systems.papers.common.lattice_match import LatticeScores
from hwr_core.systems.papers.common.letters import LOWER

TABLE_ONE = AllographSets.of(
    [
        AllographSet(1, np.array([0, 1, 2]), np.array([0.13, 0.17, 0.25])),
        AllographSet(1, np.array([3, 4]), np.array([0.32, 0.12])),
    ]
)
MEMBERSHIPS = np.array([[0.32, 0.25, 0.41, 0.24, 0.27]], np.float32)


def choquet(heights, densities):
    sets = AllographSets.of([AllographSet(0, np.arange(len(heights)), np.array(densities))])
    return sets.integrals(np.array([heights], np.float32))[0, 0]


def test_membership_is_a_half_at_the_mean_distance():
    distances = distances_to(np.array([[0.0, 0], [3, 0]]), np.array([[3.0, 4]]))
    assert inverse_memberships(distances, np.array([5.0, 12])).tolist() == [[0.5, 0.75]]


@pytest.mark.parametrize("densities", [[0.001, 0.001], [0.1, 0.2, 0.3], [0.95, 0.95, 0.5, 0.2]])
def test_lambda_makes_the_whole_set_measure_one(densities):
    value = sugeno_lambda(densities)
    assert np.prod(1 + value * np.array(densities)) == pytest.approx(1 + value)
    assert np.sign(value) == np.sign(1 - sum(densities))


def test_table_one_of_the_paper():
    # The paper prints the second integral as 0.25.
    assert TABLE_ONE.integrals(MEMBERSHIPS)[0] == pytest.approx([0.308, 0.244], abs=5e-4)
    values, best_sets = TABLE_ONE.class_memberships(MEMBERSHIPS, 2)
    assert values[0] == pytest.approx([0, 0.308], abs=5e-4)
    assert best_sets.tolist() == [[-1, 0]]


def test_an_additive_measure_gives_a_weighted_mean_and_equal_heights_give_themselves():
    assert choquet([0.2, 0.6, 1.0], [0.5, 0.25, 0.25]) == pytest.approx(0.5)
    assert choquet([0.4], [0.1]) == pytest.approx(0.4)
    assert choquet([0.4, 0.4, 0.4], [0.1, 0.3, 0.2]) == pytest.approx(0.4)


def test_the_gradient_is_the_deltas_of_the_best_set():
    _, best_sets = TABLE_ONE.class_memberships(MEMBERSHIPS, 2)
    gradient = TABLE_ONE.gradient(MEMBERSHIPS, best_sets, np.array([[5.0, 2.0]]))
    second = 0.13 * (1 + 0.25 * TABLE_ONE.lambdas[0])
    assert gradient[0] / 2 == pytest.approx([second, 1 - 0.25 - second, 0.25, 0, 0])


@pytest.fixture
def word():
    """Three segments, which fit a, b and c at 0.5, 0.9 and 0.2."""
    letters = np.zeros((3, 2, 26))
    letters[[0, 1, 2], LOWER, [0, 1, 2]] = 0.5, 0.9, 0.2
    return LatticeScores.of(np.array([(0, 1), (1, 2), (2, 3)]), letters)


def test_the_word_integral_is_choquets_with_equal_densities(word):
    # With a lambda of 7, the best one, two and three of three characters measure 1/7, 3/7 and 1.
    whole, hyphenated = integrate_entries(word, ["abc", "a-c"], 7.0, np.ones(3))
    assert whole == pytest.approx((0.9 + 2 * 0.5 + 4 * 0.2) / 7)
    assert whole == pytest.approx(choquet([0.5, 0.9, 0.2], [1 / 7] * 3))
    assert hyphenated == pytest.approx(choquet([0.5, 0.2], [(8**0.5 - 1) / 7] * 2))


def test_a_more_important_segment_has_a_greater_density(word):
    importances = np.array([1, 1, 2])
    means = integrate_entries(word, ["abc", "a-c"], 0.0, importances)
    assert means == pytest.approx([(0.5 + 0.9 + 2 * 0.2) / 4, (0.5 + 2 * 0.2) / 3])
    # With a lambda of 15, a quarter of the word measures 1/15 and a half measures 3/15.
    (integral,) = integrate_entries(word, ["abc"], 15.0, importances)
    assert integral == pytest.approx(choquet([0.5, 0.9, 0.2], [1 / 15, 1 / 15, 3 / 15]))

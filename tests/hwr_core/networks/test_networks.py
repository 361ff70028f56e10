import itertools

import numpy as np
import pytest

from hwr_core.imaging.grid import sample
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage
from hwr_core.systems.ctc.network import SequenceNetwork
from hwr_core.systems.ctc.strip import plan_grid
from hwr_core.systems.papers.chiang1997.choquet import AllographSets, sugeno_lambda
from hwr_core.systems.papers.chiang1997.feature_map import distances_to, inverse_memberships
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.oliveira.markov import MarkovModel
from tests.kit import WORDS, found_word


def choquet(heights, densities):
    sets = AllographSets(
        np.array([0]),
        np.array([0, len(heights)]),
        np.arange(len(heights)),
        np.array(densities),
        np.array([sugeno_lambda(densities)]),
    )
    return sets.integrate(np.array([heights], np.float32), 1)[0, 0]


def test_table_one_of_chiang_and_gader():
    assert choquet([0.32, 0.25, 0.41], [0.13, 0.17, 0.25]) == pytest.approx(0.308, abs=5e-4)
    assert choquet([0.24, 0.27], [0.32, 0.12]) == pytest.approx(0.244, abs=5e-4)  # Printed as 0.25.


def test_an_additive_measure_gives_a_weighted_mean_and_one_node_gives_itself():
    assert choquet([0.2, 0.6, 1.0], [0.5, 0.25, 0.25]) == pytest.approx(0.5)
    assert choquet([0.4], [0.1]) == pytest.approx(0.4)


@pytest.mark.parametrize("densities", [[0.001, 0.001], [0.1, 0.2, 0.3], [0.95, 0.95, 0.5, 0.2]])
def test_lambda_makes_the_whole_set_measure_one(densities):
    value = sugeno_lambda(densities)
    assert np.prod(1 + value * np.array(densities)) == pytest.approx(1 + value)
    assert np.sign(value) == np.sign(1 - sum(densities))


def test_membership_is_a_half_at_the_mean_distance():
    distances = distances_to(np.array([[0.0, 0], [3, 0]]), np.array([[3.0, 4]]))
    assert inverse_memberships(distances, np.array([5.0, 12])).tolist() == [[0.5, 0.75]]


def test_a_perceptron_survives_being_stored():
    network = Perceptron(
        (np.array([[1.0], [-1]]), np.array([[2.0]])), (np.array([0.5]), np.array([-1.0]))
    )
    assert Perceptron.from_arrays(network.arrays())(np.array([[1.0, 1]]))[0, 0] == pytest.approx(
        1 / (1 + np.exp(1 - 2 * np.tanh(0.5)))
    )


def test_the_forward_algorithm_and_its_counts_equal_a_sum_over_all_paths():
    rng, states, symbols = np.random.default_rng(0), 4, np.array([2, 0, 1])
    model = MarkovModel(rng.dirichlet(np.ones(4), states + 1), rng.dirichlet(np.ones(3), states))
    total, emitted = 0.0, np.zeros_like(model.emissions)
    for steps in itertools.product(range(4), repeat=4):
        path = np.cumsum([0, *steps])
        if path[1] > 0 and path[3] <= states < path[4]:
            chance = (
                model.moves[path[:4], steps].prod() * model.emissions[path[1:4] - 1, symbols].prod()
            )
            total += chance
            np.add.at(emitted, (path[1:4] - 1, symbols), chance)
    assert model.log_likelihood(symbols) == pytest.approx(np.log(total))
    moved, counted = model.expected_counts(symbols, np.array([3]))
    assert counted == pytest.approx(emitted / total)
    assert moved.sum() == pytest.approx(4)


@pytest.fixture(scope="module")
def weights():
    return load_model("sequence", Storage()).arrays


@pytest.fixture(scope="module")
def strips():
    return [sample(word.ink.darkness, plan_grid(word.pose)) for word in map(found_word, WORDS)]


def test_a_word_scores_the_same_whatever_shares_its_batch(weights, strips):
    network = SequenceNetwork(weights)
    black = np.full((32, 12), 255, np.uint8)
    for strip, together in zip(strips, network(strips), strict=True):
        assert together == pytest.approx(network([strip])[0], abs=1e-6)
        assert together == pytest.approx(network([black, strip, black])[1], abs=1e-6)


def test_eight_bits_read_like_floats(weights, strips):
    floats = SequenceNetwork(
        {name: array for name, array in weights.items() if not name.endswith("ranges")}
    )
    exact, rounded = (
        np.concatenate(floats(strips)),
        np.concatenate(SequenceNetwork(weights)(strips)),
    )
    assert not np.array_equal(exact, rounded)
    assert (exact.argmax(axis=1) == rounded.argmax(axis=1)).mean() > 0.97

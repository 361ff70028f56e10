"""The hidden Markov models of section 5, and the weights of section 6.1."""

import itertools

import numpy as np
import pytest

from hwr_core.systems.papers.oliveira.hmm import MarkovModel, Sequences
from hwr_core.systems.papers.oliveira.system import DIRECTIONAL, class_probabilities
from hwr_core.systems.papers.oliveira.training.hmm import baum_welch, choose_graphemes
from hwr_core.systems.papers.oliveira.training.weights import assign_folds, search_weights


def test_the_forward_algorithm_and_its_counts_equal_a_sum_over_all_paths():
    rng = np.random.default_rng(0)
    states = 4
    symbols = np.array([2, 0, 1])
    model = MarkovModel(rng.dirichlet(np.ones(4), states + 1), rng.dirichlet(np.ones(3), states))
    likelihood = 0.0
    moved = np.zeros_like(model.moves)
    emitted = np.zeros_like(model.emissions)
    for steps in itertools.product(range(4), repeat=4):
        path = np.cumsum([0, *steps])
        if path[1] > 0 and path[3] <= states < path[4]:
            moves = (path[:4], steps)
            emissions = (path[1:4] - 1, symbols)
            probability = model.moves[moves].prod() * model.emissions[emissions].prod()
            likelihood += probability
            np.add.at(moved, moves, probability)
            np.add.at(emitted, emissions, probability)

    word = Sequences.of([symbols])
    assert model.log_likelihoods(word) == pytest.approx([np.log(likelihood)])
    counted_moves, counted_emissions = model.expected_counts(word)
    assert counted_moves == pytest.approx(moved / likelihood)
    assert counted_emissions == pytest.approx(emitted / likelihood)


def test_graphemes_are_told_apart_by_the_feature_that_matters():
    rng = np.random.default_rng(0)
    classes = np.arange(200) % 2
    symbol_of = choose_graphemes([rng.integers(0, 2, 6) + 8 * label for label in classes], classes)
    assert not set(symbol_of[[0, 1]]) & set(symbol_of[[8, 9]])
    assert symbol_of.max() < 29


def test_baum_welch_learns_an_order():
    words = [np.array(word) for word in ([1, 2, 3], [1, 1, 2, 3], [1, 2, 2, 3]) * 20]
    both_ways = Sequences.of([words[0], words[0][::-1]])
    forwards, backwards = baum_welch(words, []).log_likelihoods(both_ways)
    assert forwards > backwards + 6


def test_a_member_that_guesses_gets_little_weight():
    rng = np.random.default_rng(0)
    classes = rng.integers(4, size=500)
    probabilities = rng.dirichlet(np.ones(4), (3, 500))
    probabilities[:2] = 0.7 * probabilities[:2] + 0.3 * np.eye(4)[classes]
    weights = search_weights(probabilities, classes, rng)
    assert weights == pytest.approx([0.48, 0.48, 0.04], abs=0.08)


def test_equally_good_members_keep_equal_weights():
    rng = np.random.default_rng(0)
    classes = rng.integers(4, size=500)
    probabilities = 0.8 * rng.dirichlet(np.ones(4), (3, 500)) + 0.2 * np.eye(4)[classes]
    assert search_weights(probabilities, classes, rng).tolist() == [1 / 3] * 3
    assert search_weights(probabilities[:, :1], classes[:1], rng).tolist() == [1 / 3] * 3


def test_a_network_reads_square_roots_only_if_its_model_says_so():
    arrays = {"kernel0": np.log(3) * np.array([[2.0, -2.0]]), "shift0": np.zeros(2)}
    with_roots = {**arrays, "takes_roots": np.array(True)}
    assert class_probabilities(DIRECTIONAL, arrays, [[0.5]])[0] == pytest.approx([0.75, 0.25])
    assert class_probabilities(DIRECTIONAL, with_roots, [[0.25]])[0] == pytest.approx([0.75, 0.25])


def test_every_fold_leaves_each_class_a_word_to_learn_from():
    assert assign_folds(np.array([0, 1, 0, 2, 0, 1, 0])).tolist() == [0, 0, 1, -1, 2, 1, 0]

"""The parts of training that need no TensorFlow."""

from collections import Counter

import numpy as np
import pytest

from hwr_core.ranking.confidence import Calibration, Ranking
from hwr_core.systems.papers.chiang1997.feature_map import distances_to
from hwr_core.systems.papers.chiang1997.training.allographs import allograph_sets
from hwr_core.systems.papers.chiang1997.training.kohonen import Phase, train_map
from hwr_core.systems.papers.common.training.fuzzy_targets import fuzzy_targets
from hwr_core.systems.papers.oliveira.training.markov import baum_welch, choose_graphemes
from hwr_core.training.calibration import Trial, fit_calibration
from hwr_core.training.labelled import held_out_groups, is_held_out
from tests.kit import needs


def test_kellers_rule():
    targets = fuzzy_targets(
        np.array([[0.0], [1], [2.1], [10]]),
        np.array([0, 0, 1, 1]),
        2,
        np.random.default_rng(0),
        k=2,
    )
    assert targets == pytest.approx(
        np.array([[0.755, 0.245], [0.755, 0.245], [0.49, 0.51], [0.245, 0.755]])
    )


def test_a_feature_map_puts_neighbours_near_each_other():
    rng = np.random.default_rng(0)
    prototypes = train_map(
        rng.random((2000, 2), np.float32), 6, (Phase(2000, 0.1, 6), Phase(4000, 0.02, 2)), rng
    )
    assert np.linalg.norm(np.diff(prototypes.reshape(6, 6, 2), axis=0), axis=2).max() < 0.3
    assert distances_to(prototypes, rng.random((200, 2), np.float32)).min(axis=1).mean() < 0.12


def test_a_singular_region_grows_and_a_large_one_is_divided():
    sums = np.zeros(225)
    sums[[16, 17, 31]] = 2.5, 1.6, 1.2
    sums[90:96] = 9, 8, 7, 6, 3, 2
    assert [nodes.tolist() for nodes in allograph_sets(sums, np.ones(225))] == [
        [16, 17],
        [90, 91, 92, 93],
        [94, 95],
    ]


def test_graphemes_are_told_apart_by_the_feature_that_matters():
    rng, classes = np.random.default_rng(0), np.arange(200) % 2
    symbol_of = choose_graphemes([rng.integers(0, 2, 6) + 8 * own for own in classes], classes)
    assert not set(symbol_of[[0, 1]]) & set(symbol_of[[8, 9]])
    assert symbol_of.max() < 29


def test_baum_welch_learns_an_order():
    model = baum_welch(
        [np.array(word) for word in ([1, 2, 3], [1, 1, 2, 3], [1, 2, 2, 3]) * 20], []
    )
    assert model.log_likelihood(np.array([1, 2, 3])) > model.log_likelihood(np.array([3, 2, 1])) + 6


def test_calibration_recovers_the_odds_that_made_its_data():
    rng, trials = np.random.default_rng(0), []
    for _ in range(6000):
        scores, doubts = (
            np.array([0, -rng.exponential(1)]),
            np.array([1, 0, rng.exponential(2), 0, 0, 0]),
        )
        odds = np.exp([*(2.5 * scores), doubts[2] - 3])
        trials.append(
            Trial(
                Ranking(np.arange(2), scores, scores, scores, doubts),
                [0, 1, None][rng.choice(3, p=odds / odds.sum())],
                1.0,
            )
        )
    fitted = fit_calibration(trials, Calibration(1.0, (0.0,) * 6))
    assert (fitted.sharpness, fitted.none_weights[0], fitted.none_weights[2]) == pytest.approx(
        (2.5, -3, 1), abs=0.25
    )


def test_a_tenth_is_held_out_by_words_or_by_groups():
    assert sum(is_held_out(f"w{i}", 5000, 0) for i in range(5000)) == pytest.approx(500, abs=60)
    assert len(held_out_groups(Counter({f"writer {i}": 50 for i in range(100)}), 0)) == 10


@pytest.mark.parametrize("seed", range(5))
def test_of_two_groups_one_is_held_out_and_not_a_far_larger_one(seed):
    assert len(held_out_groups(Counter(a=20, b=20), seed)) == 1
    assert held_out_groups(Counter(a=900, b=40), seed) == {"b"}


@needs("tensorflow")
def test_the_ctc_loss_and_its_gradient_equal_those_of_tensorflow():
    from hwr_core.systems.ctc.training.ctc_loss import ctc_loss
    from hwr_core.training.tensorflow import tf

    logits, labels = (
        tf.Variable(np.random.default_rng(0).normal(0, 2, (2, 9, 5)).astype(np.float32)),
        np.array([[0, 0, 3], [2, 1, 2]]),
    )
    with tf.GradientTape() as tape:
        expected = tf.reduce_sum(
            tf.nn.ctc_loss(
                labels + 1, logits, [3, 3], [9, 9], logits_time_major=False, blank_index=0
            )
        )
    loss, gradient = ctc_loss(
        tf.nn.softmax(logits).numpy().reshape(18, 5),
        np.array([[0, 9], [9, 18]]),
        labels.ravel(),
        np.array([3, 6]),
    )
    assert loss == pytest.approx(float(expected), rel=1e-4)
    assert gradient.ravel() == pytest.approx(
        tape.gradient(expected, logits).numpy().ravel(), abs=1e-4
    )

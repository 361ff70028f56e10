"""The guaranteed threshold, against simulated archives whose true accuracy is known."""

import math
from collections import Counter

import numpy as np
import pytest

from hwr_core.ranking.guarantee import STEPS, Evidence, step_of

DRAWS = 400
STEP_VALUES = np.arange(STEPS + 1)
CONFIDENCE = STEP_VALUES / STEPS
SHARES = 1 / (1.001 - CONFIDENCE) / (1 / (1.001 - CONFIDENCE)).sum()
"""As in a real run, most words are confident."""

# The chance that an answer of each confidence is right, for a wanted accuracy.
ARCHIVES = {
    "calibrated": lambda accuracy: CONFIDENCE,
    "overconfident": lambda accuracy: CONFIDENCE**3 * 0.998,
    "just short at every threshold": lambda accuracy: np.full(STEPS + 1, accuracy - 1e-4),
    "worse when sure": lambda accuracy: np.where(CONFIDENCE > 0.99, 2 * accuracy - 1.001, 0.999),
}


def true_accuracy(chance, threshold):
    accepted = threshold <= CONFIDENCE
    return np.average(chance[accepted], weights=SHARES[accepted])


def draw(rng, chance, words):
    steps = rng.choice(STEP_VALUES, words, p=SHARES)
    is_right = rng.random(words) < chance[steps]
    return Evidence(Counter(steps[is_right].tolist()), Counter(steps[~is_right].tolist()))


def broken_promises(choose, chance, accuracy, words):
    """The shares of samples that gave a threshold, and that gave one which falls short."""
    rng = np.random.default_rng(0)
    chosen = [choose(draw(rng, chance, words), accuracy) for _ in range(DRAWS)]
    given = [threshold.confidence for threshold in chosen if threshold]
    broken = sum(true_accuracy(chance, threshold) < accuracy for threshold in given)
    return len(given) / DRAWS, broken / DRAWS


def lowest_that_looks_good(evidence, accuracy):
    return next((point for point in evidence.curve() if point.accuracy >= accuracy), None)


@pytest.mark.parametrize("archive", ARCHIVES)
@pytest.mark.parametrize(("accuracy", "words"), [(0.95, 300), (0.99, 5000)])
def test_at_most_one_sample_in_twenty_gives_a_threshold_that_falls_short(archive, accuracy, words):
    chance = ARCHIVES[archive](accuracy)
    given, broken = broken_promises(Evidence.guaranteed, chance, accuracy, words)
    print(f"{archive}, {accuracy} from {words} words: {given:.1%} given, {broken:.1%} fall short")
    assert broken <= 0.05
    if archive == "calibrated":
        assert given > 0.7  # Never giving a threshold would keep the promise too.


def test_the_simulation_catches_a_threshold_that_only_looks_good():
    _, broken = broken_promises(lowest_that_looks_good, CONFIDENCE, 0.95, 300)
    print(f"without the tests, {broken:.1%} fall short")
    assert broken > 0.3


def test_with_many_words_little_is_given_away():
    evidence = draw(np.random.default_rng(0), CONFIDENCE, 100_000)
    assert 0.95 < true_accuracy(CONFIDENCE, evidence.guaranteed(0.95).confidence) < 0.955


def test_fifty_right_answers_do_not_promise_999_in_1000():
    evidence = Evidence.of([(0.9999, True)] * 50)
    assert evidence.guaranteed(0.999) is None
    assert evidence.guaranteed(0.9).confidence == 0
    # With no mistake, n words pass a test at a fifth of 5% if 0.999 ** n is no more than that.
    needed = math.ceil(math.log(0.05 / 5) / math.log(0.999))
    assert evidence.truths_needed(0.999) == needed
    assert Evidence.of([(0.9999, True)] * needed).guaranteed(0.999)
    assert not Evidence.of([(0.9999, True)] * (needed - 1)).guaranteed(0.999)


def test_no_number_of_words_helps_if_these_fall_short():
    evidence = Evidence.of([(0.9999, True)] * 97 + [(0.9999, False)] * 3)
    assert evidence.truths_needed(0.98) is None
    assert evidence.truths_needed(0.95) > 100
    assert Evidence().truths_needed(0.9) is None
    assert Evidence.of([(None, False)]).guaranteed(0.9) is None


def test_a_threshold_counts_the_words_that_min_confidence_accepts():
    for step in range(1, STEPS + 1):
        threshold = float(f"{step / STEPS:g}")
        assert step_of(threshold) == step
        assert step_of(math.nextafter(threshold, 0)) == step - 1

"""Forced alignment, the samples that it gives, their targets, and backpropagation."""

import numpy as np
import pytest

from hwr_core.systems.papers.common.letters import CASES, LETTERS, LOWER, UPPER
from hwr_core.systems.papers.common.segmenting import Segmented, letter_values
from hwr_core.systems.papers.common.training.alignment import align_examples
from hwr_core.systems.papers.common.training.examples import make_example
from hwr_core.systems.papers.common.training.samples import TOO_LARGE, TOO_SMALL, collect_samples
from hwr_core.systems.papers.common.training.targets import crisp_targets, fuzzy_targets
from tests.hwr_core.systems.papers.shapes import drawn_lattice
from tests.kit import needs

SPANS = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]


def example(text):
    """Three equal primitives. A segment's only feature is its own number."""
    features = {"number": np.arange(len(SPANS))[:, None]}
    return make_example(Segmented(None, drawn_lattice("000111222", SPANS), features), text)


def classifiers(values):
    """Networks that give `values[span, letter]`, and 0 for anything else."""
    table = np.zeros((len(CASES), len(SPANS), len(LETTERS)))
    for (span, letter), value in values.items():
        case = UPPER if letter.isupper() else LOWER
        table[case, SPANS.index(span), LETTERS.index(letter.lower())] = value
    return {
        ("number", name): lambda features, outputs=outputs: outputs[features[:, 0].astype(int)]
        for name, outputs in zip(CASES, table, strict=True)
    }


def spans_of(word):
    return [SPANS[segment] for segment in word.segments]


def test_at_first_letters_get_the_segments_that_suit_their_widths():
    wide_first, wide_last = align_examples([example("mi"), example("im")], None)
    assert spans_of(wide_first) == [(0, 2), (2, 3)]
    assert spans_of(wide_last) == [(0, 1), (1, 3)]


def test_later_the_networks_decide_and_a_text_that_cannot_fit_is_left_out():
    networks = classifiers({((0, 1), "m"): 0.75, ((1, 3), "i"): 0.25})
    (word,) = align_examples([example("mi"), example("four")], networks)
    assert spans_of(word) == [(0, 1), (1, 3)]
    assert word.fit == 0.5


@pytest.mark.parametrize(("capital", "case"), [(0.6, LOWER), (0.9, UPPER)])
def test_only_a_far_better_fit_overrules_the_case_of_the_label(capital, case):
    networks = classifiers({((0, 2), "m"): 0.5, ((0, 2), "M"): capital})
    (word,) = align_examples([example("mi")], networks)
    assert word.cases.tolist() == [case, LOWER]


def test_rejected_segments_are_parts_of_one_letter_or_of_two():
    samples = collect_samples(align_examples([example("mi")], None))
    spans = [SPANS[int(number)] for number in samples.features["number"][:, 0]]
    assert dict(zip(spans, samples.classes, strict=True)) == {
        (0, 2): LETTERS.index("m"),
        (2, 3): LETTERS.index("i"),
        (0, 1): TOO_SMALL,
        (1, 2): TOO_SMALL,
        (1, 3): TOO_LARGE,
    }


def test_feature_sets_count_equally_or_by_their_weights():
    word = Segmented(None, drawn_lattice("0", [(0, 1)]), {"low": [[0.2]], "high": [[0.6]]})
    networks = {(name, case): np.asarray for name in word.features for case in CASES}
    assert letter_values(networks, [word])[0] == pytest.approx(0.4)
    assert letter_values(networks, [word], {"low": 3, "high": 1})[0] == pytest.approx(0.3)


def test_kellers_rule():
    features = np.array([[0.0], [1], [2.1], [10]])
    rng = np.random.default_rng(0)
    targets = fuzzy_targets(features, np.array([0, 0, 1, 1]), 2, rng, neighbours=2)
    assert targets[:, 0] == pytest.approx([0.755, 0.755, 0.49, 0.245])
    assert targets.sum(axis=1) == pytest.approx(1)


@needs("tensorflow")
def test_separate_outputs_learn_an_exclusive_or_on_hidden_units_of_their_own():
    from hwr_core.systems.papers.common.training.perceptron import Hyperparameters, fit_perceptron

    corners = np.array([[100, 5], [100, 7], [300, 5], [300, 7]], np.float32)
    targets = crisp_targets(np.array([0, 1, 1, 0]), 2)
    hyperparameters = Hyperparameters(rate=0.05, separate_outputs=True)
    network = fit_perceptron(corners, targets, (12,), hyperparameters, np.random.default_rng(0))
    assert network(corners) == pytest.approx(targets, abs=0.05)
    assert (network.kernels[1] != 0).tolist() == [[True, False]] * 6 + [[False, True]] * 6

"""Training `character`, `compat-transition` and `compat-box`, which share one model."""

from collections.abc import Sequence

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.io.model_store import Model, prefixed
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.training.alignment import align_examples, trusted
from hwr_core.systems.papers.common.training.characters import (
    STARTING_CALIBRATION,
    classifiers_in,
    learn_characters,
    softened_networks,
)
from hwr_core.systems.papers.common.training.examples import Aligned, Recipe, gather_examples
from hwr_core.systems.papers.common.training.perceptron import (
    Hyperparameters,
    fit_perceptron,
    softened,
)
from hwr_core.systems.papers.gader1997.compatibility import CATEGORIES
from hwr_core.systems.papers.gader1997.system import PAIR_FEATURES, describe, segment
from hwr_core.training.job import TrainingJob

RECIPE = Recipe(
    segment, describe, hidden={"bar": (65, 39), "transition": (65, 39)}, fuzzy_targets=True
)

_PAIR_HIDDEN = {"compat-transition": (54,), "compat-box": (12,)}
_PAIRS_A_CLASS = 6000
_MOST_REPEATS = 8
_MEMBERSHIPS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1]], np.float32)
"""Of each of our categories in the paper's ascender, core and descender."""


def train(job: TrainingJob) -> Model:
    examples = gather_examples(job, RECIPE)
    characters = learn_characters(job, RECIPE, examples)  # VI.A
    aligned = align_examples(examples, classifiers_in(characters, RECIPE))
    job.notes["Training words that could be aligned"] = f"{len(aligned) / len(examples):.1%}"
    arrays = softened_networks(characters, RECIPE)
    for name in PAIR_FEATURES:
        job.say(f"Training the network of {name}.")
        network = fit_compatibility(trusted(aligned), name, job.rng(4))  # VI.B
        arrays |= prefixed(name, softened(network).arrays())
    calibrations = dict.fromkeys(("character", *PAIR_FEATURES), STARTING_CALIBRATION)
    return Model("character", arrays, calibrations)


def aligned_words(job: TrainingJob) -> list[Aligned]:
    """The training words cut into characters, for the systems whose papers had people mark them.

    The model of `character` that the job starts from does the aligning. Without one, such a model
    is trained first.
    """
    examples = gather_examples(job, RECIPE)
    arrays = job.start.arrays if job.start else learn_characters(job, RECIPE, examples)
    return trusted(align_examples(examples, classifiers_in(arrays, RECIPE)))


def fit_compatibility(
    aligned: Sequence[Aligned], name: str, rng: np.random.Generator
) -> Perceptron:
    """Fit a network to the nine classes of pairs, in equal numbers as far as there are any."""
    by_word = [letter_pairs(word, name) for word in aligned]
    features = np.concatenate([features for features, _ in by_word])
    targets = np.concatenate([targets for _, targets in by_word])
    if len(features):
        by_class = [rng.permutation(np.flatnonzero(column)) for column in targets.T]
        rows = np.concatenate(
            [
                np.resize(pairs, min(_PAIRS_A_CLASS, _MOST_REPEATS * len(pairs)))
                for pairs in by_class
            ]
        )
        features = features[rows]
        targets = targets[rows]
    else:  # The words all have one letter, so the network learns to say nothing.
        features = np.zeros((1, features.shape[1]), np.float32)
        targets = np.zeros((1, targets.shape[1]), np.float32)
    return fit_perceptron(features, targets, _PAIR_HIDDEN[name], Hyperparameters(), rng)


def letter_pairs(word: Aligned, name: str) -> tuple[Floats, Floats]:
    """The features of each two neighbouring letters, and their memberships in the nine classes."""
    example = word.example
    firsts = np.flatnonzero(example.is_letter[:-1] & example.is_letter[1:])
    pairs = np.column_stack([firsts, firsts + 1])
    features = PAIR_FEATURES[name](
        example.word.lattice, example.word.upright.centre, word.segments[pairs]
    )
    memberships = _MEMBERSHIPS[CATEGORIES[word.cases[pairs], example.symbols[pairs]]]
    return features, (memberships[:, 0, :, None] * memberships[:, 1, None, :]).reshape(-1, 9)

"""Training `character`, `compat-transition` and `compat-box`, which share one model."""

from collections.abc import Sequence

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.io.model_store import Model, prefixed
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.papers.common.lattice_match import ZONES
from hwr_core.systems.papers.common.training.alignment import align_examples, trusted
from hwr_core.systems.papers.common.training.characters import classifiers_in, learn_characters
from hwr_core.systems.papers.common.training.examples import Aligned, Recipe, gather_examples
from hwr_core.systems.papers.common.training.perceptron import (
    Hyperparameters,
    fit_perceptron,
    softened,
)
from hwr_core.systems.papers.gader1997 import system as gader
from hwr_core.training.job import TrainingJob

RECIPE = Recipe(
    gader.segment, gader.describe, {"bar": (65, 39), "transition": (65, 39)}, fuzzy=True
)
STARTING_CALIBRATION = Calibration(60.0, (-5.0, -9.0, 28.0, 6.0, 0.8, 0.3))

_HIDDEN = {"compat-transition": (54,), "compat-box": (12,)}
_PAIRS_A_CLASS = 6000
_MEMBERSHIP = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1]], np.float32)
"""Of each zone in ascender, core and descender: f is in two."""


def train(job: TrainingJob) -> Model:
    examples = gather_examples(job, RECIPE)
    arrays = learn_characters(job, RECIPE, examples)
    aligned = align_examples(examples, classifiers_in(arrays, RECIPE))
    job.notes["Training words that could be aligned"] = f"{len(aligned) / len(examples):.1%}"
    for name in _HIDDEN:
        job.say(f"Training the network of {name}.")
        arrays |= prefixed(name, fit_compatibility(trusted(aligned), name, job.rng(4)))
    return Model(
        "character", softened(arrays), dict.fromkeys(("character", *_HIDDEN), STARTING_CALIBRATION)
    )


def aligned_words(job: TrainingJob) -> list[Aligned]:
    """The training words cut into characters, for the systems whose papers had people mark them.

    A model of `character` to start from does the aligning as it is; without one, such a model is trained first.
    """
    examples = gather_examples(job, RECIPE)
    arrays = job.start.arrays if job.start else learn_characters(job, RECIPE, examples)
    return trusted(align_examples(examples, classifiers_in(arrays, RECIPE)))


def fit_compatibility(
    aligned: Sequence[Aligned], name: str, rng: np.random.Generator
) -> dict[str, Floats]:
    """Fit a network to the nine classes of neighbouring characters, in equal numbers as far as there are any."""
    features, zones = [], []
    for word in aligned:
        segmented, letters = word.example.word, word.example.symbols < 26
        first = np.flatnonzero(letters[:-1] & letters[1:])
        neighbours = np.stack([first, first + 1], axis=1)
        features.append(
            gader.PAIR_FEATURES[name](
                segmented.lattice, segmented.upright.centre, word.segments[neighbours]
            )
        )
        zones.append(ZONES[word.cases, word.example.symbols][neighbours])
    inputs, memberships = np.concatenate(features), _MEMBERSHIP[np.concatenate(zones)]
    targets = (memberships[:, 0, :, None] * memberships[:, 1, None, :]).reshape(-1, 9)
    if not len(inputs):  # Words of one letter: the network learns to say nothing.
        inputs, targets = np.zeros((1, inputs.shape[1]), np.float32), np.zeros((1, 9), np.float32)
    classes = [np.flatnonzero(column) for column in targets.T if column.any()] or [
        np.zeros(1, np.int64)
    ]
    rows = np.concatenate(
        [np.resize(rng.permutation(own), min(_PAIRS_A_CLASS, 8 * len(own))) for own in classes]
    )
    return fit_perceptron(
        inputs[rows], targets[rows], _HIDDEN[name], Hyperparameters(), rng
    ).arrays()

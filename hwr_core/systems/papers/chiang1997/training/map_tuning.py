"""Supervised tuning of a feature map for its Choquet integrals. The paper has no such step.

As published, a node's place and width say how typical a pattern is, not which letter it is, and
nothing teaches the integrals what a non-character looks like. Here the map is moved, by gradient
descent through the integrals, until a letter's own class is highest and non-characters are low.
"""

from typing import NamedTuple

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.chiang1997.choquet import AllographSets
from hwr_core.systems.papers.chiang1997.feature_map import (
    FeatureMap,
    Projection,
    distances_to,
    inverse_memberships,
    lengths,
)
from hwr_core.systems.papers.common.letters import LETTER_COUNT
from hwr_core.systems.papers.common.training.perceptron import mean_and_spread
from hwr_core.training.optimizers import Adam
from hwr_core.training.tensorflow import tf

SHARPNESS = 40.0
"""Log odds for each unit of class membership."""
NON_CHARACTER_LEVEL = 0.5
"""The membership at which a letter is as likely as a non-character."""

_BATCH = 512
_EPOCHS = 10
_MOST_STEPS = 2000
_RATE = 0.005
_LEAST_DISTANCE = 1e-4


class Parameters(NamedTuple):
    """What is tuned, or the gradient by it."""

    matrix: Floats
    offset: Floats
    prototypes: Floats
    log_eta: Floats


def tune_map(
    start: FeatureMap,
    sets: AllographSets,
    features: Floats,
    classes: Ints,
    rng: np.random.Generator,
) -> FeatureMap:
    """Every class beyond the letters is a non-character."""
    assert start.projection is not None
    mean, spread = mean_and_spread(features)
    standardized = (features - mean) / spread
    first = Parameters(
        matrix=start.projection.matrix * spread[:, None],
        offset=start.projection.offset + mean @ start.projection.matrix,
        prototypes=start.prototypes,
        log_eta=np.log(start.eta),
    )
    variables = [tf.Variable(array) for array in first]
    apply = tf.function(Adam(variables).apply, autograph=False, jit_compile=True)

    def current() -> Parameters:
        return Parameters(*(variable.numpy() for variable in variables))

    steps = min(_EPOCHS * len(features) // _BATCH, _MOST_STEPS)
    for rate in np.linspace(_RATE, 0, steps, dtype=np.float32):
        rows = rng.integers(len(features), size=_BATCH)
        apply(list(gradient(current(), sets, standardized[rows], classes[rows])), np.array(rate))

    tuned = current()
    matrix = tuned.matrix / spread[:, None]
    projection = Projection(matrix, tuned.offset - mean @ matrix)
    return FeatureMap(tuned.prototypes, np.exp(tuned.log_eta), projection)


def gradient(at: Parameters, sets: AllographSets, features: Floats, classes: Ints) -> Parameters:
    """Of the summed cross-entropy of a softmax over the letters and "non-character"."""
    projected = features @ at.matrix + at.offset
    patterns = projected / lengths(projected)
    distances = distances_to(at.prototypes, patterns) + _LEAST_DISTANCE
    memberships = inverse_memberships(distances, np.exp(at.log_eta))
    values, best_sets = sets.class_memberships(memberships, LETTER_COUNT)
    odds = np.exp(SHARPNESS * (values - NON_CHARACTER_LEVEL))
    probabilities = odds / (odds.sum(axis=1, keepdims=True) + 1)

    # Back through the softmax, the integrals, and equation 7, a logistic of log eta - log distance.
    by_values = SHARPNESS * (probabilities - (classes[:, None] == np.arange(LETTER_COUNT)))
    by_log_eta = sets.gradient(memberships, best_sets, by_values) * memberships * (1 - memberships)

    # Back through the distances, which pull each pattern and prototype along the line between them.
    pulls = by_log_eta / distances**2
    by_prototypes = pulls.T @ patterns - pulls.sum(axis=0)[:, None] * at.prototypes
    by_patterns = pulls @ at.prototypes - pulls.sum(axis=1, keepdims=True) * patterns

    # Back through the scaling to length 1, which undoes any move along the pattern itself.
    along = (by_patterns * patterns).sum(axis=1, keepdims=True)
    by_projected = (by_patterns - along * patterns) / lengths(projected)
    return Parameters(
        matrix=features.T @ by_projected,
        offset=by_projected.sum(axis=0),
        prototypes=by_prototypes,
        log_eta=by_log_eta.sum(axis=0),
    )

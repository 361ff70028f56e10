"""Learning the sigmoids of equation 6 with the network that they feed. VI and VIII.D."""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.chiang1997.feature_map import NODES, FeatureMap
from hwr_core.systems.papers.chiang1997.system import MapAndPerceptron
from hwr_core.systems.papers.common.training.perceptron import (
    Hyperparameters,
    InputLayer,
    backpropagate,
    mean_and_spread,
    softened,
    with_scaled_inputs,
)
from hwr_core.systems.papers.common.training.samples import TOO_SMALL
from hwr_core.systems.papers.common.training.targets import fuzzy_targets
from hwr_core.training.tensorflow import tf

_HIDDEN = (65, 39)
_HYPERPARAMETERS = Hyperparameters(epochs=40, most_steps=12_000)
_FIRST_ALPHA = 1.8
_FIRST_BETA = -0.6
"""Both are for standardized distances."""
_SCALE = 4.0
_OFFSET = -1.2
"""These about standardize the memberships, while the network learns from them."""


def fit_sigmoid_network(
    feature_map: FeatureMap, features: Floats, classes: Ints, rng: np.random.Generator
) -> MapAndPerceptron:
    distances = feature_map.distances(features)
    targets = fuzzy_targets(distances, classes, TOO_SMALL + 1, rng)
    mean, spread = mean_and_spread(distances)

    alpha = tf.Variable(tf.fill([NODES], _FIRST_ALPHA))
    beta = tf.Variable(tf.fill([NODES], _FIRST_BETA))
    sigmoids = InputLayer(
        (alpha, beta), lambda batch: _SCALE * tf.sigmoid(alpha * (beta - batch)) + _OFFSET
    )
    standardized = (distances - mean) / spread
    network = backpropagate(standardized, targets, _HIDDEN, _HYPERPARAMETERS, rng, sigmoids)

    ones = np.ones(NODES, np.float32)
    return MapAndPerceptron(
        feature_map,
        alpha=alpha.numpy() / spread,
        beta=mean + beta.numpy() * spread,
        network=softened(with_scaled_inputs(network, _SCALE * ones, _OFFSET * ones)),
    )

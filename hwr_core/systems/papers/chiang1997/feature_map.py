"""Kohonen feature maps, and memberships in their nodes, the allographs. Chiang and Gader, 1997, V and VI."""

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.systems.papers.common.perceptron import logistic

SIDE = 15


def distances_to(prototypes: Floats, features: Floats) -> Floats:
    """(samples, nodes): Euclidean distances."""
    squares = (
        features @ (-2 * prototypes.T)
        + (prototypes**2).sum(axis=1)
        + (features**2).sum(axis=1)[:, None]
    )
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def sigmoid_memberships(distances: Floats, alpha: Floats, beta: Floats) -> Floats:
    """Equation 6."""
    return logistic(alpha * (beta - distances))


def inverse_memberships(distances: Floats, eta: Floats) -> Floats:
    """Equation 7. `eta` is each node's mean distance to the patterns that it wins."""
    return eta / (eta + distances)

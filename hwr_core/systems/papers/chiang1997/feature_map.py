"""Kohonen feature maps, and memberships in their nodes. Chiang and Gader, 1997, V and VI."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.systems.papers.common.perceptron import logistic

SIDE = 15
NODES = SIDE * SIDE


@dataclass(frozen=True)
class Projection:
    """An affine map of features, whose result is then scaled to length 1.

    The paper has no such step. `training/projection.py` says why our features need it.
    """

    matrix: Floats
    offset: Floats

    def __call__(self, features: Floats) -> Floats:
        projected = features @ self.matrix + self.offset
        return np.asarray(projected / lengths(projected))


@dataclass(frozen=True)
class FeatureMap:
    """Each node is the prototype of an allograph: one way of writing a letter."""

    prototypes: Floats
    """(nodes, dimensions), row by row of the map."""
    eta: Floats
    """The distance at which membership in each node is a half, in equation 7."""
    projection: Projection | None
    """None in models of format 1."""

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats], prefix: str) -> "FeatureMap":
        projection = None
        if f"{prefix}projection" in arrays:
            projection = Projection(arrays[f"{prefix}projection"], arrays[f"{prefix}offset"])
        return cls(arrays[f"{prefix}prototypes"], arrays[f"{prefix}eta"], projection)

    def arrays(self, prefix: str) -> dict[str, Floats]:
        arrays = {"prototypes": self.prototypes, "eta": self.eta}
        if self.projection:
            arrays |= {"projection": self.projection.matrix, "offset": self.projection.offset}
        return {prefix + name: array for name, array in arrays.items()}

    def distances(self, features: Floats) -> Floats:
        """(samples, nodes)"""
        if self.projection:
            features = self.projection(features)
        return distances_to(self.prototypes, features)


def lengths(vectors: Floats) -> Floats:
    """(vectors, 1), and never quite 0, so that they can be divided by."""
    return np.asarray(np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-6)


def distances_to(prototypes: Floats, patterns: Floats) -> Floats:
    """(patterns, prototypes): Euclidean distances."""
    squares = patterns @ (-2 * prototypes.T)
    squares += (prototypes**2).sum(axis=1)
    squares += (patterns**2).sum(axis=1, keepdims=True)
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def sigmoid_memberships(distances: Floats, alpha: Floats, beta: Floats) -> Floats:
    """Equation 6."""
    return logistic(alpha * (beta - distances))


def inverse_memberships(distances: Floats, eta: Floats) -> Floats:
    """Equation 7."""
    return eta / (eta + distances)

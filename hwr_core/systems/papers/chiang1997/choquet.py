"""Choquet integrals with respect to Sugeno's measures. Chiang and Gader, 1997, II and VII.B."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled

_NEARLY_ZERO = 1e-9


def sugeno_lambda(densities: Sequence[float] | Floats) -> float:
    """The lambda of equation 1 at which the whole set measures 1. Densities lie between 0 and 1."""
    from scipy.optimize import brentq

    ordered = np.sort(np.array(densities, np.float64))
    if len(ordered) < 2 or abs(ordered.sum() - 1) < 1e-6:
        return 0.0

    def excess(value: float) -> float:
        return float(np.expm1(np.log1p(value * ordered).sum()) / value - 1)

    # The whole set's measure rises with lambda, and at 0 it is the sum of the densities.
    if ordered.sum() > 1:
        return float(brentq(excess, -1, -_NEARLY_ZERO))
    return float(brentq(excess, _NEARLY_ZERO, 1 / (ordered[-1] * ordered[-2])))


@dataclass(frozen=True)
class AllographSet:
    """Neighbouring nodes of a map that stand for one letter, and the density of each."""

    letter: int
    nodes: Ints
    densities: Floats


@dataclass(frozen=True)
class AllographSets:
    """Many sets, laid end to end. Set `i` has the nodes from `starts[i]` up to `starts[i + 1]`."""

    classes: Ints
    starts: Ints
    nodes: Ints
    densities: Floats
    lambdas: Floats

    @classmethod
    def of(cls, sets: Sequence[AllographSet]) -> "AllographSets":
        return cls(
            classes=np.array([allographs.letter for allographs in sets], np.int64),
            starts=np.cumsum([0, *(len(allographs.nodes) for allographs in sets)]),
            nodes=np.array([node for allographs in sets for node in allographs.nodes], np.int64),
            densities=np.array(
                [density for allographs in sets for density in allographs.densities]
            ),
            lambdas=np.array([sugeno_lambda(allographs.densities) for allographs in sets]),
        )

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "AllographSets":
        return cls(*(arrays[field.name] for field in fields(cls)))

    def integrals(self, memberships: Floats) -> Floats:
        """Equation 5: from (samples, nodes) to (samples, sets)."""
        return _integrals(memberships, self.starts, self.nodes, self.densities, self.lambdas)

    def class_memberships(self, memberships: Floats, class_count: int) -> tuple[Floats, Ints]:
        """Equation 10: the greatest integral of each class, and the set that gave it.

        Both are (samples, classes). A class without sets has 0, from set -1.
        """
        return _greatest(self.integrals(memberships), self.classes, class_count)

    def gradient(self, memberships: Floats, best_sets: Ints, by_class: Floats) -> Floats:
        """From a gradient by the class memberships to one by the nodes' `memberships`."""
        measures = (self.starts, self.nodes, self.densities, self.lambdas)
        return _gradient(memberships, *measures, best_sets, by_class)


@compiled
def _weigh(
    memberships: Floats,
    nodes: Ints,
    densities: Floats,
    lambda_: float,
    first: int,
    end: int,
    weights: Floats,
) -> None:
    """Write the deltas of equation 5 into `weights`, for the set from `first` up to `end`.

    By equation 3, a node adds its density times the product of 1 + lambda * density over the nodes
    of higher membership. For so few nodes, comparing each pair is quicker than sorting.
    """
    if end - first == 1:  # The whole set measures 1, whatever the density of its only node.
        weights[first] = 1
        return
    for at in range(first, end):
        height = memberships[nodes[at]]
        weight = densities[at]
        for other in range(first, end):
            other_height = memberships[nodes[other]]
            if other_height > height or (other_height == height and other < at):
                weight *= 1 + lambda_ * densities[other]
        weights[at] = weight


@compiled
def _integrals(
    memberships: Floats, starts: Ints, nodes: Ints, densities: Floats, lambdas: Floats
) -> Floats:
    integrals = np.empty((len(memberships), len(lambdas)), np.float32)
    weights = np.empty(len(nodes))
    for sample in range(len(memberships)):
        heights = memberships[sample]
        for index in range(len(lambdas)):
            first = starts[index]
            end = starts[index + 1]
            _weigh(heights, nodes, densities, lambdas[index], first, end, weights)
            integral = 0.0
            for at in range(first, end):
                integral += weights[at] * heights[nodes[at]]
            integrals[sample, index] = integral
    return integrals


@compiled
def _greatest(integrals: Floats, classes: Ints, class_count: int) -> tuple[Floats, Ints]:
    values = np.zeros((len(integrals), class_count), np.float32)
    best_sets = np.full((len(integrals), class_count), -1)
    for sample in range(len(integrals)):
        for index, letter in enumerate(classes):
            if integrals[sample, index] > values[sample, letter]:
                values[sample, letter] = integrals[sample, index]
                best_sets[sample, letter] = index
    return values, best_sets


@compiled
def _gradient(
    memberships: Floats,
    starts: Ints,
    nodes: Ints,
    densities: Floats,
    lambdas: Floats,
    best_sets: Ints,
    by_class: Floats,
) -> Floats:
    """While the order of its nodes stays, an integral is a weighted sum of their memberships."""
    gradient = np.zeros(memberships.shape, np.float32)
    weights = np.empty(len(nodes))
    for sample in range(len(memberships)):
        heights = memberships[sample]
        for letter, index in enumerate(best_sets[sample]):
            if index < 0:
                continue
            first = starts[index]
            end = starts[index + 1]
            _weigh(heights, nodes, densities, lambdas[index], first, end, weights)
            for at in range(first, end):
                gradient[sample, nodes[at]] += by_class[sample, letter] * weights[at]
    return gradient

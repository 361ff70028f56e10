"""Choquet integrals with respect to Sugeno's lambda-measures. Chiang and Gader, 1997, II and VII.B."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled


def sugeno_lambda(densities: Sequence[float] | Floats) -> float:
    """The lambda above -1 at which the whole set measures 1; 0 for densities that add up to 1, or for only one."""
    positive = np.array([density for density in densities if density > 0], np.float64)
    if len(positive) < 2 or abs(positive.sum() - 1) < 1e-9:
        return 0.0
    # The whole set's measure, (prod(1 + lambda g) - 1) / lambda, rises with lambda, so bisection cannot miss.
    low, high = (-1.0, -1e-12) if positive.sum() > 1 else (1e-12, 1 / np.sort(positive)[-2:].prod())
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if (np.prod(1 + middle * positive) - 1) / middle < 1 else (low, middle)
    return float(low)


@dataclass(frozen=True)
class AllographSets:
    """Set `i` belongs to `classes[i]` and is `nodes[starts[i] : starts[i + 1]]`, with their `densities`."""

    classes: Ints
    starts: Ints
    nodes: Ints
    densities: Floats
    lambdas: Floats

    def integrate(self, memberships: Floats, class_count: int) -> Floats:
        """Equation 10: from (samples, nodes) to (samples, classes), the greatest integral over each class's sets."""
        return _integrate(memberships, self.classes, self.starts, self.nodes, self.densities, self.lambdas, class_count)


@compiled
def _integrate(memberships: Floats, classes: Ints, starts: Ints, nodes: Ints, densities: Floats, lambdas: Floats, count: int) -> Floats:
    values = np.zeros((len(memberships), count), np.float32)
    heights, weights = np.empty(len(nodes), np.float32), np.empty(len(nodes), np.float32)
    for sample in range(len(memberships)):
        for i in range(len(classes)):
            size = starts[i + 1] - starts[i]
            for j in range(size):  # Insertion sort, highest first: a set has three or four nodes.
                height, at = memberships[sample, nodes[starts[i] + j]], j
                while at and heights[at - 1] < height:
                    heights[at], weights[at] = heights[at - 1], weights[at - 1]
                    at -= 1
                heights[at], weights[at] = height, densities[starts[i] + j]
            measure = integral = 0.0
            for j in range(size):  # Equations 3 and 5. The whole set measures 1, which covers a set of one node.
                grown = 1.0 if j == size - 1 else measure + weights[j] + lambdas[i] * measure * weights[j]
                integral += heights[j] * (grown - measure)
                measure = grown
            values[sample, classes[i]] = max(values[sample, classes[i]], integral)
    return values

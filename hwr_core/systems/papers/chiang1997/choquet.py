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
        low, high = (
            (middle, high) if (np.prod(1 + middle * positive) - 1) / middle < 1 else (low, middle)
        )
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
        return _integrate(memberships, *self._arrays(), class_count, np.zeros((0, 0), np.float32))[
            0
        ]

    def gradient(self, memberships: Floats, class_gradient: Floats) -> Floats:
        """From a gradient by the result of `integrate` to one by its `memberships`."""
        return _integrate(memberships, *self._arrays(), class_gradient.shape[1], class_gradient)[1]

    def _arrays(self) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        return self.classes, self.starts, self.nodes, self.densities, self.lambdas


@compiled
def _integrate(
    memberships: Floats,
    classes: Ints,
    starts: Ints,
    nodes: Ints,
    densities: Floats,
    lambdas: Floats,
    count: int,
    incoming: Floats,
) -> tuple[Floats, Floats]:
    values, gradient = (
        np.zeros((len(memberships), count), np.float32),
        np.zeros((len(incoming), memberships.shape[1]), np.float32),
    )
    order, deltas, winners = (
        np.empty(len(nodes), np.int64),
        np.empty(len(nodes)),
        np.empty(count, np.int64),
    )
    for sample, heights in enumerate(memberships):
        winners[:] = -1
        for i in range(len(classes)):
            first, end = starts[i], starts[i + 1]
            for j in range(
                first, end
            ):  # Insertion sort, highest first: a set has three or four nodes.
                at = j
                while at > first and heights[nodes[order[at - 1]]] < heights[nodes[j]]:
                    order[at] = order[at - 1]
                    at -= 1
                order[at] = j
            measure = integral = 0.0
            for j in range(
                first, end
            ):  # Equations 3 and 5. The whole set measures 1, which covers a set of one node.
                deltas[j] = (
                    1 - measure
                    if j == end - 1
                    else densities[order[j]] * (1 + lambdas[i] * measure)
                )
                integral += heights[nodes[order[j]]] * deltas[j]
                measure += deltas[j]
            if integral > values[sample, classes[i]]:
                values[sample, classes[i]], winners[classes[i]] = integral, i
        for own, i in enumerate(winners[: count if len(incoming) else 0]):
            for j in range(starts[max(i, 0)], starts[i + 1]):
                gradient[sample, nodes[order[j]]] += incoming[sample, own] * deltas[j]
    return values, gradient

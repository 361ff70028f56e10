"""Training and choosing feature maps. Chiang and Gader, 1997, VIII.C and Appendix A."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.systems.papers.chiang1997.feature_map import SIDE, distances_to, inverse_memberships

_CANDIDATES = 3
_GAMMA = 0.4
"""The membership above which a pattern counts as in a cluster; the paper does not give its value."""


@dataclass(frozen=True)
class Phase:
    steps: int
    rate: float
    radius: float


_ORDERING, _FINE_TUNING = Phase(5000, 0.05, 15), Phase(50_000, 0.02, 5)
_CLASS_SIDE, _CLASS_PHASES = 5, (Phase(1000, 0.05, 5), Phase(4000, 0.02, 2))


def train_map(
    features: Floats, side: int, phases: tuple[Phase, ...], rng: np.random.Generator
) -> Floats:
    """(side * side, features): the prototypes, row by row."""
    prototypes = features[rng.integers(len(features), size=side * side)]
    for phase in phases:
        _organize(
            prototypes,
            side,
            features,
            rng.integers(len(features), size=phase.steps),
            phase.rate,
            phase.radius,
        )
    return prototypes


def choose_map(features: Floats, classes: Ints, rng: np.random.Generator) -> Floats:
    """The best of a few maps, each trained on 50 typical samples of every class and judged on all."""
    typical = []
    for letter in np.unique(classes):
        own = features[classes == letter]
        nearest = np.argsort(
            distances_to(own, train_map(own, _CLASS_SIDE, _CLASS_PHASES, rng)), axis=1
        )[:, :2]
        typical.append(own[nearest.ravel()])
    candidates = [
        train_map(np.concatenate(typical), SIDE, (_ORDERING, _FINE_TUNING), rng)
        for _ in range(_CANDIDATES)
    ]
    return min(
        candidates,
        key=lambda prototypes: selection_cost(distances_to(prototypes, features), classes),
    )


def mean_winning_distances(distances: Floats) -> Floats:
    """Eta of equation 7. A node that wins nothing gets the mean of all."""
    winners, least = distances.argmin(axis=1), distances.min(axis=1)
    wins, totals = (np.bincount(winners, weights, distances.shape[1]) for weights in (None, least))
    return np.where(totals > 0, totals / np.maximum(wins, 1), least.mean() + 1e-6).astype(
        np.float32
    )


def selection_cost(distances: Floats, classes: Ints) -> float:
    """Equation A.1, as a mean over clusters: how far their fuzzy sizes fall short of their crisp sizes."""
    memberships, winners = (
        inverse_memberships(distances, mean_winning_distances(distances)),
        distances.argmin(axis=1),
    )
    costs = []
    for letter in np.unique(classes):
        own = memberships[classes == letter][:, np.unique(winners[classes == letter])]
        crisp, fuzzy = (own > _GAMMA).sum(axis=0), (own * (own > _GAMMA)).sum(axis=0)
        costs.append((crisp - fuzzy)[crisp > 0] / np.hypot(crisp, fuzzy)[crisp > 0])
    return float(np.concatenate(costs).mean())


@compiled
def _organize(
    prototypes: Floats, side: int, features: Floats, order: Ints, rate: float, radius: float
) -> None:
    """Kohonen's rule with a bubble neighbourhood. The rate falls to 0 and the radius to 1."""
    for step, sample in enumerate(order):
        x, left = features[sample], 1 - step / len(order)
        winner, least = 0, np.float32(np.inf)
        for node in range(len(prototypes)):
            distance = np.float32(0)
            for i in range(len(x)):
                distance += (x[i] - prototypes[node, i]) ** 2
            if distance < least:
                winner, least = node, distance
        reach = 1 + (radius - 1) * left
        for node in range(len(prototypes)):
            if (node // side - winner // side) ** 2 + (
                node % side - winner % side
            ) ** 2 <= reach**2:
                for i in range(len(x)):
                    prototypes[node, i] += np.float32(rate * left) * (x[i] - prototypes[node, i])

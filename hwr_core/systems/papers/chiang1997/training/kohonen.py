"""Training and choosing feature maps. Chiang and Gader, 1997, VIII.C and Appendix A."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.systems.papers.chiang1997.feature_map import SIDE, distances_to, inverse_memberships

CANDIDATE_MAPS = 3
_GAMMA = 0.4
"""The membership above which a pattern counts as in a cluster. The paper gives no value."""


@dataclass(frozen=True)
class Phase:
    """Over its steps, the rate falls to 0 and the neighbourhood's radius to `last_radius`."""

    steps: int
    rate: float
    radius: float
    last_radius: float = 1.0


_ORDERING = Phase(5000, 0.05, 15)
_FINE_TUNING = Phase(50_000, 0.02, 5)
_SETTLING = Phase(40_000, 0.05, 0, last_radius=0)
"""Ours: only the winner moves. Until then, each node is a blur of itself and its neighbours."""


def train_map(
    patterns: Floats,
    rng: np.random.Generator,
    side: int = SIDE,
    phases: Sequence[Phase] = (_ORDERING, _FINE_TUNING, _SETTLING),
) -> Floats:
    """(side * side, dimensions): the prototypes, row by row."""
    prototypes = patterns[rng.integers(len(patterns), size=side * side)]
    for phase in phases:
        shown = rng.integers(len(patterns), size=phase.steps)
        rates = np.linspace(phase.rate, 0, phase.steps, dtype=np.float32)
        radii = np.linspace(phase.radius, phase.last_radius, phase.steps)
        _organize(prototypes, side, patterns, shown, rates, radii)
    return prototypes


def mean_winning_distances(distances: Floats) -> Floats:
    """Eta of equation 7, from distances (patterns, nodes).

    The paper's nodes each won dozens of patterns. So that a node which wins one or none has a
    width too, each is taken to have won one more, at the mean distance of all.
    """
    winners = distances.argmin(axis=1)
    least = distances.min(axis=1)
    wins = np.bincount(winners, minlength=distances.shape[1])
    totals = np.bincount(winners, least, distances.shape[1])
    return np.asarray((totals + least.mean() + 1e-3) / (wins + 1), np.float32)


def choose_map(candidates: Sequence[Floats], patterns: Floats, letters: Ints) -> Floats:
    """Appendix A: the prototypes whose clusters fit the letters most tightly."""
    return min(
        candidates,
        key=lambda prototypes: selection_cost(distances_to(prototypes, patterns), letters),
    )


def selection_cost(distances: Floats, letters: Ints) -> float:
    """Equation A.1, as a mean over clusters: how far fuzzy sizes fall short of crisp sizes."""
    memberships = inverse_memberships(distances, mean_winning_distances(distances))
    winners = distances.argmin(axis=1)
    costs = []
    for letter in np.unique(letters):
        clusters = np.unique(winners[letters == letter])
        in_clusters = memberships[letters == letter][:, clusters]
        crisp = (in_clusters > _GAMMA).sum(axis=0)
        fuzzy = in_clusters.sum(axis=0, where=in_clusters > _GAMMA)
        costs.append((crisp - fuzzy)[crisp > 0] / np.hypot(crisp, fuzzy)[crisp > 0])
    return float(np.concatenate(costs).mean())


@compiled
def _organize(
    prototypes: Floats, side: int, patterns: Floats, shown: Ints, rates: Floats, radii: Floats
) -> None:
    """Kohonen's rule with a bubble neighbourhood. It changes `prototypes` in place."""
    dimensions = patterns.shape[1]
    for step, index in enumerate(shown):
        pattern = patterns[index]

        # The nearest node wins.
        winner = 0
        least = np.float32(np.inf)
        for node in range(len(prototypes)):
            distance = np.float32(0)
            for axis in range(dimensions):
                distance += (pattern[axis] - prototypes[node, axis]) ** 2
            if distance < least:
                winner = node
                least = distance

        # Every node within the radius of the winner, on the map, moves towards the pattern.
        winner_row, winner_column = divmod(winner, side)
        for row in range(side):
            for column in range(side):
                if (row - winner_row) ** 2 + (column - winner_column) ** 2 <= radii[step] ** 2:
                    prototype = prototypes[row * side + column]
                    for axis in range(dimensions):
                        prototype[axis] += rates[step] * (pattern[axis] - prototype[axis])

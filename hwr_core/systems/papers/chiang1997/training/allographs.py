"""Designing the Choquet integrals: core regions, allograph sets and their measures. Chiang and Gader, 1997, VII.A."""

from collections.abc import Iterator

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.chiang1997.choquet import AllographSets, sugeno_lambda
from hwr_core.systems.papers.chiang1997.feature_map import SIDE, inverse_memberships

_CORE, _NEIGHBOUR = 2.0, 1.5
_LARGEST_SET = 4
_MOST_DENSITY = 0.95


def design_sets(distances: Floats, eta: Floats, classes: Ints) -> AllographSets:
    """`distances` (samples, nodes) are those of training letters, about as many of each of the `classes`."""
    winners, letters = distances.argmin(axis=1), np.unique(classes)
    memberships = inverse_memberships(distances.min(axis=1), eta[winners])
    wins, sums = (
        np.stack(
            [
                np.bincount(winners[classes == letter], weights[classes == letter], SIDE * SIDE)
                for letter in letters
            ]
        )
        for weights in (np.ones(len(classes)), memberships)
    )
    found: list[tuple[int, Ints, Floats]] = []
    for letter, own_sums, own_wins in zip(letters, sums, wins, strict=True):
        # Step C, equation 9. An isolated node has no winning neighbour, and counts as having one.
        winning_neighbours = _neighbour_counts(own_wins > 0)
        densities = own_wins / np.maximum(wins.sum(axis=0), 1) / np.maximum(winning_neighbours, 1)
        found += [
            (letter, nodes, densities[nodes].clip(1e-3, _MOST_DENSITY))
            for nodes in allograph_sets(own_sums, sums.mean(axis=0))
        ]
    return AllographSets(
        np.array([letter for letter, _, _ in found]),
        np.cumsum([0, *(len(nodes) for _, nodes, _ in found)]),
        np.concatenate([nodes for _, nodes, _ in found]),
        np.concatenate([densities for *_, densities in found]),
        np.array([sugeno_lambda(densities) for *_, densities in found]),
    )


def allograph_sets(sums: Floats, means: Floats) -> Iterator[Ints]:
    """The sets of one class, from its summed memberships at each node and the mean of all classes' there."""
    core = (sums >= _CORE * means) & (sums > 0)  # Step A.
    core[sums.argmax()] = True
    for region in _regions(core):  # Step B.
        if region.sum() == 1:
            yield np.flatnonzero(
                region
                | ((_neighbour_counts(region) > 0) & (sums >= _NEIGHBOUR * means) & (sums > 0))
            )
        else:
            yield from _divided(region, sums)


def _divided(region: Mask, sums: Floats) -> Iterator[Ints]:
    """What the authors did by eye: grow each set from the strongest node left, by the neighbour most like it."""
    left = region.copy()
    while left.any():
        grown = np.zeros_like(left)
        seed = int(np.argmax(np.where(left, sums, -1)))
        grown[seed], left[seed] = True, False
        while (
            grown.sum() < _LARGEST_SET and (beside := left & (_neighbour_counts(grown) > 0)).any()
        ):
            node = int(np.argmax(np.where(beside, sums, -1)))
            grown[node], left[node] = True, False
        yield np.flatnonzero(grown)


def _regions(nodes: Mask) -> list[Mask]:
    labels = label_components(nodes.reshape(SIDE, SIDE), diagonal=False).labels().ravel()
    return [labels == label for label in range(1, labels.max() + 1)]


def _neighbour_counts(nodes: Mask) -> Ints:
    padded = np.pad(nodes.reshape(SIDE, SIDE).astype(np.int64), 1)
    return np.ravel(padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:])

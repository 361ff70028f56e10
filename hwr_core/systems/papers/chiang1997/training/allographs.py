"""Designing the allograph sets and their measures. Chiang and Gader, 1997, VII.A."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.systems.papers.chiang1997.choquet import AllographSet, AllographSets
from hwr_core.systems.papers.chiang1997.feature_map import NODES, SIDE, inverse_memberships
from hwr_core.systems.papers.common.letters import LETTER_COUNT

_CORE_THRESHOLD = 2.0
_NEIGHBOUR_THRESHOLD = 1.5
_MOST_SETS_A_LETTER = 4
_MOST_NODES_A_SET = 4
"""Appendix B reports fewer than four of each."""
_DENSITY_RANGE = (0.001, 0.95)
"""At a density of 0 or 1, equation 1 may have no lambda."""
_CANDIDATES_A_LETTER = 60
_SHARPNESS = 70.0
"""Log odds for each unit of an integral, when sets are judged by the letters that they read."""
_PASSES = 2


def design_sets(distances: Floats, eta: Floats, letters: Ints) -> AllographSets:
    """`distances` (samples, nodes) are of training letters, about as many of each."""
    memberships = inverse_memberships(distances, eta)
    winners = distances.argmin(axis=1)
    wins = np.zeros((LETTER_COUNT, NODES))
    np.add.at(wins, (letters, winners), 1)
    # Equation 8. Summed over all of a letter's samples, no sum would reach twice the mean.
    sums = np.zeros((LETTER_COUNT, NODES))
    np.add.at(sums, (letters, winners), memberships[np.arange(len(winners)), winners])

    densities = fuzzy_densities(wins)
    candidates = {}
    for letter in np.unique(letters).tolist():
        regions = core_nodes(sums[letter], sums.mean(axis=0))
        candidates[letter] = [
            AllographSet(letter, nodes, densities[letter, nodes])
            for nodes in subregions(regions, sums[letter])
        ]
    return AllographSets.of(choose_sets(candidates, memberships, letters))


def core_nodes(sums: Floats, means: Floats) -> Mask:
    """Step A, and the first half of step B: one letter's core regions, the singular ones grown."""
    core = (sums >= _CORE_THRESHOLD * means) & (sums > 0)
    core[sums.argmax()] = True
    grown = core.copy()
    for node in np.flatnonzero(core):
        beside = _neighbours(int(node))
        if not core[beside].any():
            grown[beside] |= sums[beside] >= _NEIGHBOUR_THRESHOLD * means[node]
    return np.asarray(grown & (sums > 0))


def subregions(core: Mask, sums: Floats) -> list[Ints]:
    """The small connected parts of the core regions that have the highest mean sums."""
    newest = {frozenset([node]) for node in np.flatnonzero(core).tolist()}
    found = set(newest)
    for _ in range(_MOST_NODES_A_SET - 1):
        newest = {larger for part in newest for larger in _grown_by_one(part, core)}
        found |= newest
    parts = [np.array(part) for part in sorted(map(sorted, found))]
    return sorted(parts, key=lambda nodes: -sums[nodes].mean())[:_CANDIDATES_A_LETTER]


def choose_sets(
    candidates: Mapping[int, Sequence[AllographSet]], memberships: Floats, letters: Ints
) -> list[AllographSet]:
    """The second half of step B, which the authors did by eye.

    Each letter has a few places for sets. One place at a time gets the candidate that makes the
    training letters likeliest, given what all the other places hold.
    """
    log_odds = {
        letter: _SHARPNESS * np.ascontiguousarray(AllographSets.of(sets).integrals(memberships).T)
        for letter, sets in candidates.items()
    }
    chosen = {letter: np.zeros(_MOST_SETS_A_LETTER, np.int64) for letter in candidates}
    odds = np.zeros((LETTER_COUNT, len(letters)), np.float32)
    for letter, by_candidate in log_odds.items():
        odds[letter] = np.exp(by_candidate[0])

    for place in [*range(_MOST_SETS_A_LETTER)] * _PASSES:
        for letter, by_candidate in log_odds.items():
            odds[letter] = 0
            # Row c holds the letter's log odds for each sample, were candidate c in this place.
            trials = np.maximum(
                by_candidate, by_candidate[np.delete(chosen[letter], place)].max(axis=0)
            )
            losses = np.log(np.exp(trials) + odds.sum(axis=0)).sum(axis=1, dtype=np.float64)
            losses -= trials[:, letters == letter].sum(axis=1, dtype=np.float64)
            chosen[letter][place] = losses.argmin()
            odds[letter] = np.exp(trials[losses.argmin()])
    return [
        candidates[letter][index]
        for letter, indices in chosen.items()
        for index in np.unique(indices)
    ]


def fuzzy_densities(wins: Floats) -> Floats:
    """Step C, equation 9, from how often each letter wins at each node: both (letters, nodes).

    Where the equation would divide by zero, a node counts as having one winning neighbour.
    """
    neighbours = [(wins[:, _neighbours(node)] > 0).sum(axis=1) for node in range(NODES)]
    densities = wins / np.maximum(wins.sum(axis=0), 1) / np.maximum(np.transpose(neighbours), 1)
    return np.asarray(densities.clip(*_DENSITY_RANGE))


def _grown_by_one(part: frozenset[int], core: Mask) -> Iterator[frozenset[int]]:
    for node in part:
        for neighbour in _neighbours(node):
            if core[neighbour] and neighbour not in part:
                yield part | {neighbour}


def _neighbours(node: int) -> list[int]:
    """The nodes above, below and beside `node`."""
    row, column = divmod(node, SIDE)
    places = ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1))
    return [y * SIDE + x for y, x in places if 0 <= y < SIDE and 0 <= x < SIDE]

"""The backward pass that tells the beam search what a prefix could still become."""

from typing import NamedTuple

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.lexicon.automaton import Forest, Graph

_GREATEST_BOUND = 1e250
"""Keeps the bonuses of a very long text from overflowing."""
_VECTOR = 16
"""Rows of bounds are padded to a multiple of this, so that their products are all vector code."""


class Emissions(NamedTuple):
    """What a search needs to know of one word."""

    probabilities: Floats
    """(rows, frames). Row 0 is the blank, and row `1 + s` is symbol `s`. Where some positions are
    free, row `1 + symbol_count + s` is the same symbol as they read it."""
    gains: Floats
    """The factor that a symbol of each row earns."""
    lead: Floats
    tail: Floats
    symbol_count: int


class Bounds(NamedTuple):
    """Upper bounds for pruning.

    `suffixes[rows[p, s], t]` is at least the probability, with bonuses and later priors, of any
    suffix that starts at frame `t` with symbol `s` of position `p`.
    """

    suffixes: Floats
    rows: Ints


@compiled
def backward_bounds(word: Emissions, forest: Forest, graph: Graph) -> tuple[Floats, Ints]:
    """The fields of `Bounds`.

    This is CTC's backward pass with the best next symbol chosen anew at every frame, which no one
    text can beat. It follows the graph, but not the tries.
    """
    probabilities = word.probabilities
    frames = probabilities.shape[1]
    positions = len(graph.root)
    bounds = np.zeros((len(graph.symbols), frames + -frames % _VECTOR))
    rows = np.empty((positions, word.symbol_count), np.int64)
    on_symbol = np.zeros(len(graph.symbols))
    starting = np.zeros(positions)
    on_blank = np.zeros(positions)
    leaving = np.zeros(positions)
    entry_weight = np.zeros(positions)
    for position in range(positions):
        best_prior = forest.best_prior[graph.root[position]]
        entry_weight[position] = np.exp(graph.toll[position] + best_prior)
        for index in range(graph.symbol_start[position], graph.symbol_start[position + 1]):
            rows[position, graph.symbols[index]] = index

    for t in range(frames - 1, -1, -1):
        # The best that can follow a symbol of each position whose last frame is t.
        for position in range(positions):
            following = starting[position] if graph.is_long[position] else 0.0
            ending = 0.0
            for link in range(graph.link_start[position], graph.link_start[position + 1]):
                target = graph.link_target[link]
                if target < 0:
                    ending = word.tail[t + 1]
                else:
                    following = max(following, starting[target] * entry_weight[target])
            following += on_blank[position]
            leaving[position] = max(following, ending)
            on_blank[position] = following * probabilities[0, t]

        # Each symbol at frame t either lasts another frame, or is left.
        for position in range(positions):
            first_row = 1 + word.symbol_count * graph.is_free[position]
            best = 0.0
            for index in range(graph.symbol_start[position], graph.symbol_start[position + 1]):
                row = first_row + graph.symbols[index]
                on_symbol[index] = (on_symbol[index] + leaving[position]) * probabilities[row, t]
                bounds[index, t] = min(on_symbol[index] * word.gains[row], _GREATEST_BOUND)
                best = max(best, bounds[index, t])
            starting[position] = best
    return bounds, rows

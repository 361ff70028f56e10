"""Discrete left-to-right hidden Markov models, in which a step skips at most two states (Rabiner, 1989)."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled

STEPS = 4
"""Stay, go on, skip one, skip two."""


@dataclass(frozen=True)
class MarkovModel:
    """It enters as if by a step from before state 0, and ends by a step to beyond its last state."""

    moves: Floats
    """(1 + states, STEPS): the chance of each step, from the entry and then from each state."""
    emissions: Floats
    """(states, symbols)"""

    def log_likelihood(self, symbols: Ints) -> float:
        """By the forward algorithm."""
        return float(np.log(max(_forward(self.moves, self.emissions, symbols)[1], 1e-300)))

    def expected_counts(self, symbols: Ints, ends: Ints) -> tuple[Floats, Floats]:
        """Baum-Welch's expectation step, on sequences laid end to end: how often each move and emission is used."""
        return _expected_counts(self.moves, self.emissions, symbols, ends)


@compiled
def _forward(moves: Floats, emissions: Floats, symbols: Ints) -> tuple[Floats, float]:
    """Alpha, whose row 0 is the entry, and the likelihood. A word has too few graphemes for it to need rescaling."""
    count = len(moves)
    alpha = np.zeros((len(symbols) + 1, count))
    alpha[0, 0] = 1
    for t, symbol in enumerate(symbols):
        for state in range(count):
            for step in range(state == 0, min(STEPS, count - state)):
                alpha[t + 1, state + step] += (
                    alpha[t, state] * moves[state, step] * emissions[state + step - 1, symbol]
                )
    total = 0.0
    for state in range(count):
        total += alpha[-1, state] * moves[state, count - state :].sum()
    return alpha, total


@compiled
def _expected_counts(
    moves: Floats, emissions: Floats, all_symbols: Ints, ends: Ints
) -> tuple[Floats, Floats]:
    count, moved, emitted = len(moves), np.zeros_like(moves), np.zeros_like(emissions)
    for i, end in enumerate(ends):
        symbols = all_symbols[ends[i - 1] if i else 0 : end]
        alpha, total = _forward(moves, emissions, symbols)
        if total < 1e-290:
            continue
        beta = np.zeros(count)
        for state in range(count):
            beta[state] = moves[state, count - state :].sum()
            moved[state, count - state :] += (
                alpha[-1, state] * moves[state, count - state :] / total
            )
        for t in range(len(symbols) - 1, -1, -1):
            earlier = np.zeros(count)
            for state in range(count):
                for step in range(state == 0, min(STEPS, count - state)):
                    onwards = (
                        moves[state, step]
                        * emissions[state + step - 1, symbols[t]]
                        * beta[state + step]
                    )
                    earlier[state] += onwards
                    moved[state, step] += alpha[t, state] * onwards / total
                    emitted[state + step - 1, symbols[t]] += alpha[t, state] * onwards / total
            beta = earlier
    return moved, emitted

"""Discrete left-to-right hidden Markov models (Rabiner, 1989). Oliveira et al., 5.1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled

STEPS = 4
"""Stay, go on, skip one state, skip two."""

_LEAST_LIKELIHOOD = 1e-300


@dataclass(frozen=True)
class Sequences:
    """Sequences of symbols, laid end to end."""

    symbols: Ints
    starts: Ints
    """Where each begins, and at last where they all end."""

    @classmethod
    def of(cls, sequences: Sequence[Ints]) -> "Sequences":
        return cls(np.concatenate(sequences), np.cumsum([0, *map(len, sequences)]))


@dataclass(frozen=True)
class MarkovModel:
    """It enters as if by a step from before its first state, and ends by one beyond its last."""

    moves: Floats
    """(1 + states, STEPS): the probability of each step, from the entry and from each state."""
    emissions: Floats
    """(states, symbols)"""

    def log_likelihoods(self, words: Sequences) -> Floats:
        """By the forward algorithm."""
        likelihoods = _likelihoods(self.moves, self.emissions, words.symbols, words.starts)
        return np.log(np.maximum(likelihoods, _LEAST_LIKELIHOOD))

    def expected_counts(self, words: Sequences) -> tuple[Floats, Floats]:
        """The expectation step of Baum-Welch: how often each move and each emission is used."""
        return _expected_counts(self.moves, self.emissions, words.symbols, words.starts)


@compiled
def _forward(moves: Floats, emissions: Floats, symbols: Ints) -> tuple[Floats, float]:
    """Alpha, as (symbols seen, entry and states), and the likelihood.

    A word has too few graphemes for alpha to need rescaling.
    """
    count = len(moves)
    alpha = np.zeros((len(symbols) + 1, count))
    alpha[0, 0] = 1
    for time, symbol in enumerate(symbols):
        for state in range(count):
            for target in range(max(state, 1), min(state + STEPS, count)):
                onwards = moves[state, target - state] * emissions[target - 1, symbol]
                alpha[time + 1, target] += alpha[time, state] * onwards
    likelihood = 0.0
    for state in range(count):
        for step in range(count - state, STEPS):
            likelihood += alpha[-1, state] * moves[state, step]
    return alpha, likelihood


@compiled
def _likelihoods(moves: Floats, emissions: Floats, symbols: Ints, starts: Ints) -> Floats:
    likelihoods = np.empty(len(starts) - 1)
    for word in range(len(likelihoods)):
        likelihoods[word] = _forward(moves, emissions, symbols[starts[word] : starts[word + 1]])[1]
    return likelihoods


@compiled
def _expected_counts(
    moves: Floats, emissions: Floats, all_symbols: Ints, starts: Ints
) -> tuple[Floats, Floats]:
    count = len(moves)
    moved = np.zeros(moves.shape)
    emitted = np.zeros(emissions.shape)
    for word in range(len(starts) - 1):
        symbols = all_symbols[starts[word] : starts[word + 1]]
        alpha, likelihood = _forward(moves, emissions, symbols)
        if likelihood < _LEAST_LIKELIHOOD:
            continue

        # Beta, divided by the likelihood, starts from the steps that leave the model.
        beta = np.zeros(alpha.shape)
        for state in range(count):
            for step in range(count - state, STEPS):
                beta[-1, state] += moves[state, step] / likelihood
                moved[state, step] += alpha[-1, state] * moves[state, step] / likelihood

        # Going backwards, each step is counted by the probability of the paths that take it.
        for time in range(len(symbols) - 1, -1, -1):
            for state in range(count):
                for target in range(max(state, 1), min(state + STEPS, count)):
                    onwards = moves[state, target - state] * emissions[target - 1, symbols[time]]
                    onwards *= beta[time + 1, target]
                    beta[time, state] += onwards
                    moved[state, target - state] += alpha[time, state] * onwards
                    emitted[target - 1, symbols[time]] += alpha[time, state] * onwards
    return moved, emitted

"""The grapheme alphabet and the hidden Markov models of `holistic`. Oliveira et al., 5."""

from collections.abc import Sequence

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.oliveira.markov import STEPS, MarkovModel

_SYMBOLS = 29
_CODE_BITS = 15
_PLACES = 4
_MOST_ITERATIONS, _PATIENCE = 60, 4
_SMOOTHING = 0.1


def choose_graphemes(sequences: Sequence[Ints], classes: Ints) -> Ints:
    """The symbol of every combination of features, such that 29 symbols say the most about the word.

    Starting from one symbol, the split of a symbol by a feature that adds the most mutual information is made, again
    and again. The information is about the class together with the quarter of the word that a grapheme lies in.
    """
    codes = np.concatenate(sequences)
    contexts = np.concatenate(
        [
            own * _PLACES + np.arange(len(word)) * _PLACES // len(word)
            for word, own in zip(sequences, classes, strict=True)
        ]
    )
    all_codes, symbol_of = np.arange(2**_CODE_BITS), np.zeros(2**_CODE_BITS, np.uint8)
    for symbol in range(1, _SYMBOLS):
        gains = np.zeros((symbol, _CODE_BITS))
        for bit in range(_CODE_BITS):
            counts = np.zeros((symbol, 2, contexts.max() + 1))
            np.add.at(counts, (symbol_of[codes], (codes >> bit) & 1, contexts), 1)
            gains[:, bit] = _entropy(counts.sum(axis=1)) - _entropy(counts).sum(axis=1)
        split, bit = divmod(int(gains.argmax()), _CODE_BITS)
        symbol_of[(symbol_of == split) & ((all_codes >> bit) & 1 == 1)] = symbol
    return symbol_of


def baum_welch(sequences: Sequence[Ints], validation: Sequence[Ints]) -> MarkovModel:
    """A model of one class, stopped where the likelihood of `validation` stops rising."""
    states = max(round(1.5 * np.mean([len(word) for word in sequences])), 2)
    symbols, ends = np.concatenate(sequences), np.cumsum([len(word) for word in sequences])
    emitted = np.zeros((states, _SYMBOLS))
    np.add.at(
        emitted,
        (
            np.concatenate([np.arange(len(word)) * states // len(word) for word in sequences]),
            symbols,
        ),
        1,
    )
    moved = np.ones((states + 1, STEPS))
    moved[0, 0] = 0

    best, best_fit, waited = MarkovModel(moved, emitted), -np.inf, 0
    for _ in range(_MOST_ITERATIONS):
        model = MarkovModel(_normalized(moved), _normalized(emitted))
        fit = sum(model.log_likelihood(word) for word in validation or sequences)
        best, best_fit, waited = (model, fit, 0) if fit > best_fit else (best, best_fit, waited + 1)
        if waited == _PATIENCE:
            break
        moved, emitted = model.expected_counts(symbols, ends)
    return best


def _normalized(counts: Floats) -> Floats:
    return np.asarray((counts + _SMOOTHING) / (counts + _SMOOTHING).sum(axis=1, keepdims=True))


def _entropy(counts: Floats) -> Floats:
    """Of the last axis, times its total."""
    return np.asarray(
        -(
            counts
            * np.log(np.maximum(counts, 1) / np.maximum(counts.sum(axis=-1, keepdims=True), 1))
        ).sum(axis=-1)
    )

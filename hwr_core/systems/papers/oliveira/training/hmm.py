"""The grapheme alphabet and the hidden Markov models of `holistic`. Oliveira et al., 5 and 5.1."""

from collections.abc import Sequence

import numpy as np
from scipy.special import xlogy

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.oliveira.graphemes import FEATURE_BITS
from hwr_core.systems.papers.oliveira.hmm import STEPS, MarkovModel, Sequences

_SYMBOLS = 29
_PARTS_OF_A_WORD = 4
_STATES_A_GRAPHEME = 1.5
_MOST_ITERATIONS = 60
_PATIENCE = 4
_ADDED_COUNT = 0.1
"""So that nothing unseen in training is impossible."""


def choose_graphemes(words: Sequence[Ints], classes: Ints) -> Ints:
    """The symbol of every combination of features, such that 29 symbols say most about the word.

    Starting from one symbol, the split of a symbol by a feature that adds the most mutual
    information is made, again and again. The information is about a grapheme's context: the class
    of its word, together with the quarter of the word that it lies in.
    """
    contexts = np.repeat(classes, [len(word) for word in words]) * _PARTS_OF_A_WORD
    contexts += _even_parts(words, _PARTS_OF_A_WORD)
    seen_codes, code_numbers = np.unique(np.concatenate(words), return_inverse=True)
    counts = np.zeros((len(seen_codes), contexts.max() + 1))
    np.add.at(counts, (code_numbers, contexts), 1)

    has_feature = (np.arange(2**FEATURE_BITS) >> np.arange(FEATURE_BITS)[:, None]) & 1 == 1
    symbol_of = np.zeros(2**FEATURE_BITS, np.uint8)
    for new_symbol in range(1, _SYMBOLS):
        gains = np.zeros((new_symbol, FEATURE_BITS))
        for symbol in range(new_symbol):
            in_symbol = symbol_of[seen_codes] == symbol
            whole = counts[in_symbol].sum(axis=0)
            with_feature = has_feature[:, seen_codes[in_symbol]] @ counts[in_symbol]
            parted = _total_entropy(with_feature) + _total_entropy(whole - with_feature)
            gains[symbol] = _total_entropy(whole) - parted
        symbol, feature = divmod(int(gains.argmax()), FEATURE_BITS)
        symbol_of[(symbol_of == symbol) & has_feature[feature]] = new_symbol
    return symbol_of


def baum_welch(words: Sequence[Ints], validation: Sequence[Ints]) -> MarkovModel:
    """A model of one class, stopped where the likelihood of `validation` stops rising."""
    training = Sequences.of(words)
    watched = Sequences.of(validation or words)

    # At first, each word's symbols are spread evenly over the states.
    states = max(round(_STATES_A_GRAPHEME * len(training.symbols) / len(words)), 2)
    emitted: Floats = np.zeros((states, _SYMBOLS))
    np.add.at(emitted, (_even_parts(words, states), training.symbols), 1)
    moved: Floats = np.ones((states + 1, STEPS))
    moved[0, 0] = 0

    models = []
    fits = []
    for iteration in range(_MOST_ITERATIONS):
        models.append(MarkovModel(_normalized(moved), _normalized(emitted)))
        fits.append(models[-1].log_likelihoods(watched).sum())
        if iteration - np.argmax(fits) == _PATIENCE:
            break
        moved, emitted = models[-1].expected_counts(training)
    return models[np.argmax(fits)]


def _even_parts(words: Sequence[Ints], parts: int) -> Ints:
    """For each symbol of all the words, which of its word's equal parts it lies in."""
    return np.concatenate([np.arange(len(word)) * parts // len(word) for word in words])


def _normalized(counts: Floats) -> Floats:
    counts = counts + _ADDED_COUNT
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def _total_entropy(counts: Floats) -> Floats:
    """The entropy of the last axis, times its total."""
    totals = counts.sum(axis=-1)
    return np.asarray(xlogy(totals, totals) - xlogy(counts, counts).sum(axis=-1))

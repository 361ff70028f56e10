"""Which runs of letters are usual in the training texts, for reading with no list.

It is an interpolated character n-gram model with Witten-Bell smoothing. It only ever favours usual
words: codes, numbers and foreign names all get about the same prior, so the ink decides among them.
"""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwr_core.lexicon.alphabet import Alphabet

_ORDER = 5
_DAMPING = 0.5
"""A word counts as this power of its frequency, so that the commonest do not drown the rest."""
_SMOOTHING = 3.0
"""The count that a context leaves to shorter ones, for each different symbol that follows it."""
_UNSEEN = 0.01
"""The probability of a symbol of which nothing is known."""

# The prior of a word is that of an even mixture of the model and of a fixed cost for each symbol,
# relative to the latter, and tempered. Both figures were chosen on validation words.
_NATS_A_SYMBOL = 2.5
_WEIGHT = 0.5

_NGRAMS = "letter_ngrams"
_WEIGHTS = "letter_weights"
ARRAY_NAMES = (_NGRAMS, _WEIGHTS)


def count_letters(texts: Iterable[str], alphabet: Alphabet) -> dict[str, NDArray[Any]]:
    """The arrays of a `LetterModel` of `texts`, to be stored among a model's own."""
    words = Counter(word for text in texts for word in alphabet.spell(text).split())
    counts: dict[str, float] = {}
    for word, frequency in words.items():
        if not _has_digit(word):
            for ngrams in _ngrams(word):
                for ngram in ngrams:
                    counts[ngram] = counts.get(ngram, 0) + frequency**_DAMPING
    totals: dict[str, float] = {}
    for ngram, count in counts.items():
        totals[ngram[:-1]] = totals.get(ngram[:-1], 0) + count + _SMOOTHING

    # An n-gram has a share of its context, and what the shares leave goes to the shorter context.
    # One that was seen only once is not worth storing.
    shares = {ngram: count / totals[ngram[:-1]] for ngram, count in counts.items() if count > 1}
    remainders = dict.fromkeys(["", *shares], 1.0)
    for ngram, share in shares.items():
        remainders[ngram[:-1]] -= share
    stored = sorted(remainders)
    return {
        _NGRAMS: np.frombuffer("\n".join(stored).encode(), np.uint8),
        _WEIGHTS: np.array([[shares.get(key, 0), remainders[key]] for key in stored], np.float16),
    }


class LetterModel:
    """Made from a model's arrays. If they lack those of `count_letters`, every prior is 0."""

    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        self._arrays = {name: arrays[name] for name in ARRAY_NAMES if name in arrays}

    def log_prior(self, spelled: str) -> float:
        """Of a text in the model's symbols."""
        if not self._arrays:
            return 0.0
        return _WEIGHT * sum(map(self._log_odds, spelled.split()))

    def _log_odds(self, word: str) -> float:
        if _has_digit(word):
            return math.log(0.5)
        shares, remainders = self._tables
        log_odds = 0.0
        for ngrams in _ngrams(word):
            probability = _UNSEEN
            for ngram in ngrams:
                probability = shares.get(ngram, 0) + remainders.get(ngram[:-1], 1) * probability
            log_odds += math.log(probability) + _NATS_A_SYMBOL
        return math.log(0.5) + float(np.logaddexp(0, log_odds))

    @functools.cached_property
    def _tables(self) -> tuple[dict[str, float], dict[str, float]]:
        """Built on first use, which a job with a lexicon never comes to."""
        ngrams = self._arrays[_NGRAMS].tobytes().decode().split("\n")
        shares, remainders = self._arrays[_WEIGHTS].T.tolist()
        return dict(zip(ngrams, shares, strict=True)), dict(zip(ngrams, remainders, strict=True))


def _ngrams(word: str) -> Iterator[list[str]]:
    """For each symbol of `word`, and for its end, the n-grams that end there, shortest first."""
    padded = f" {word} "
    for end in range(2, len(padded) + 1):
        yield [padded[end - length : end] for length in range(1, min(_ORDER, end) + 1)]


def _has_digit(word: str) -> bool:
    return any(map(str.isdigit, word))

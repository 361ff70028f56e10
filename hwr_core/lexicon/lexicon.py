"""The list that an answer must come from."""

import bisect
import hashlib
import math
from collections.abc import Iterable, Sequence

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet, reading
from hwr_core.lexicon.answers import Answers
from hwr_core.lexicon.trie import Trie, build_trie

_LEAST_PRIOR = 1e-12


class Lexicon(Answers):
    """Distinct entries in a fixed order, whatever order they came in.

    Entries that read the same are one, spelled as the first and with the greatest of their weights.
    """

    def __init__(
        self,
        entries: Iterable[str],
        weights: Sequence[float] | None = None,
        *,
        name: str = "The lexicon",
    ):
        # Work on the entries as one text where that will do: each of a million words may bring a thousand of them.
        texts = list(entries)
        joined = " ".join(texts)
        if not joined.isprintable() or "  " in f" {joined} ":
            texts = [" ".join(text.split()) for text in texts]
        readings = (
            "\n".join(texts).lower().split("\n") if joined.isascii() else list(map(reading, texts))
        )
        first = dict(zip(reversed(readings), reversed(texts), strict=False))
        first.pop("", None)
        if not first:
            raise InputError(f"{name} has no entries.")
        if len(longest := max(texts, key=len)) > limits.ENTRY_CHARACTERS:
            raise InputError(
                f"{name} has an entry of {len(longest):,} characters ({longest[:30]!r}...), over the limit of "
                f"{limits.ENTRY_CHARACTERS}; entries go one to a line."
            )
        self.name = name
        self._readings = sorted(first)
        self.entries = list(map(first.__getitem__, self._readings))
        self.log_prior: Floats = np.zeros(len(first), np.float32)
        """The logarithm of each entry's weight over the mean weight."""
        if weights is not None:
            self.log_prior = self._log_prior(readings, weights)
        self._tries: dict[Alphabet, Trie] = {}

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def log_size(self) -> float:
        return math.log(len(self))

    def spelling(self, text: str) -> str | None:
        index = self.find(text)
        return None if index is None else self.entries[index]

    def checksum(self) -> str:
        return hashlib.sha256(
            "\n".join(self.entries).encode(errors="replace") + self.log_prior.tobytes()
        ).hexdigest()

    def find(self, text: str) -> int | None:
        """The index of the entry that reads the same as `text`."""
        key = reading(text)
        index = bisect.bisect_left(self._readings, key)
        return index if self._readings[index : index + 1] == [key] else None

    def trie(self, alphabet: Alphabet) -> Trie:
        if alphabet not in self._tries:
            self._tries[alphabet] = build_trie(self.entries, self.log_prior, alphabet)
        return self._tries[alphabet]

    def _log_prior(self, readings: Sequence[str], weights: Sequence[float]) -> Floats:
        if not all(0 <= weight < np.inf for weight in weights) or not any(weights):
            raise InputError(
                f"{self.name} needs weights that are numbers, 0 or more, and not all 0."
            )
        greatest: dict[str, float] = {}
        for key, weight in zip(readings, weights, strict=True):
            greatest[key] = max(weight, greatest.get(key, 0))
        values = np.array([greatest[key] for key in self._readings]) / max(weights)
        log_prior: Floats = np.log(
            np.maximum(values / values.mean(), _LEAST_PRIOR), dtype=np.float32
        )
        return log_prior

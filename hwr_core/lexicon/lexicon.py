"""The list that an answer must come from."""

import bisect
import hashlib
import math
import operator
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet, folded, reading
from hwr_core.lexicon.answers import Answers
from hwr_core.lexicon.automaton import Automaton, Choices, lexicon_automaton
from hwr_core.lexicon.trie import Trie, build_trie

_LEAST_PRIOR = 1e-12


class Lexicon(Answers):
    """Distinct entries in the order of their readings, whatever order they came in.

    Entries that read the same are one, spelled as the first and with the greatest of their weights.
    """

    def __init__(
        self,
        entries: Iterable[str],
        weights: Sequence[float] | None = None,
        *,
        name: str = "The lexicon",
    ) -> None:
        self.name = name
        texts, readings = _tidied(list(entries))
        self.entries, self._readings = _distinct_in_order(texts, readings)
        self._check_entries()
        self.log_prior: Floats = np.zeros(len(self), np.float32)
        """The logarithm of each entry's weight over the mean weight."""
        if weights is not None:
            self.log_prior = self._log_prior(readings, weights)
        self._tries: dict[Alphabet, Trie] = {}
        self._automata: dict[Alphabet, Automaton] = {}

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def log_size(self) -> float:
        return math.log(len(self))

    def checksum(self) -> str:
        entries = "\n".join(self.entries).encode(errors="replace")
        return hashlib.sha256(entries + self.log_prior.tobytes()).hexdigest()

    def find(self, text: str) -> int | None:
        """The index of the entry that reads the same as `text`."""
        key = reading(text)
        index = bisect.bisect_left(self._readings, key)
        return index if self._readings[index : index + 1] == [key] else None

    def spelling(self, text: str) -> str | None:
        index = self.find(text)
        return None if index is None else self.entries[index]

    def entries_starting(self, text: str) -> Iterator[tuple[int, int]]:
        """The length of each beginning of `text` that reads as an entry, and that entry's index."""
        if text.startswith(" "):
            return
        for length in range(1, len(text) + 1):
            key = reading(text[:length])
            index = bisect.bisect_left(self._readings, key)
            if index == len(self) or not self._readings[index].startswith(key):
                return
            if self._readings[index] == key and text[length - 1] != " ":
                yield length, index

    def trie(self, alphabet: Alphabet) -> Trie:
        if alphabet not in self._tries:
            self._tries[alphabet] = build_trie(self.entries, self.log_prior, alphabet)
        return self._tries[alphabet]

    def choices(self, alphabet: Alphabet, toll: float = 0.0) -> Choices:
        """This lexicon as one position of an automaton."""
        return Choices(self.entries, self.log_prior, self.trie(alphabet), toll)

    def automaton(self, alphabet: Alphabet) -> Automaton:
        if alphabet not in self._automata:
            self._automata[alphabet] = lexicon_automaton(self.choices(alphabet))
        return self._automata[alphabet]

    def _check_entries(self) -> None:
        if not self.entries:
            raise InputError(f"{self.name} has no entries.")
        if max(map(len, self.entries)) > limits.ENTRY_CHARACTERS:
            longest = max(self.entries, key=len)
            raise InputError(
                f"{self.name} has an entry of {len(longest):,} characters ({longest[:30]!r}...), "
                f"over the limit of {limits.ENTRY_CHARACTERS}; entries go one to a line."
            )

    def _log_prior(self, readings: Sequence[str], weights: Sequence[float]) -> Floats:
        refusal = f"{self.name} needs weights that are numbers, 0 or more, and not all 0."
        if not all(0 <= weight < math.inf for weight in weights):
            raise InputError(refusal)
        greatest: dict[str, float] = {}
        for key, weight in zip(readings, weights, strict=True):
            greatest[key] = max(weight, greatest.get(key, 0))
        values = np.array([greatest[key] for key in self._readings])
        if not values.any():
            raise InputError(refusal)
        values = values / max(weights)  # So that their sum cannot overflow.
        prior = np.maximum(values / values.mean(), _LEAST_PRIOR)
        return np.asarray(np.log(prior, dtype=np.float32))


def _tidied(texts: list[str]) -> tuple[list[str], list[str]]:
    """The texts with their spacing made regular, and their readings.

    Each of a million words may bring a thousand entries, so they are treated as one string.
    """
    joined = " ".join(texts)
    if not joined.isprintable() or "  " in f" {joined} ":
        texts = [" ".join(text.split()) for text in texts]
    lines = "\n".join(texts)
    readings = folded(lines)
    return texts, texts if readings == lines else readings.split("\n")


def _distinct_in_order(texts: list[str], readings: list[str]) -> tuple[list[str], list[str]]:
    """The first text of each reading but the empty one, and those readings, sorted by reading."""
    if all(map(operator.lt, ["", *readings], readings)):
        return texts, readings
    first_texts = dict(zip(reversed(readings), reversed(texts), strict=True))
    first_texts.pop("", None)
    distinct = sorted(first_texts)
    return list(map(first_texts.__getitem__, distinct)), distinct

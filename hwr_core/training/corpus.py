"""A training's labelled words, divided into those to learn from and those to validate on."""

from collections import Counter
from collections.abc import Iterator, Sequence

from hwr_core.errors import InputError
from hwr_core.finding.writing import find_writing
from hwr_core.io.sources.inputs import Inputs
from hwr_core.training.labelled import (
    FindWord,
    Labelled,
    decode_labelled,
    held_out_groups,
    is_held_out,
)
from schemas.words import Word

_FEWEST_WORDS = 10


class Corpus:
    def __init__(
        self,
        inputs: Sequence[Inputs],
        weights: Sequence[float],
        validation: Inputs | None,
        seed: int,
        find: FindWord = find_writing,
    ) -> None:
        """Without `validation`, some words of `inputs` are held out."""
        self._inputs = inputs
        self._weights = weights
        self._seed = seed
        self._find = find
        self._holds_out = validation is None
        texts = [Counter(word.truth for word in own.words() if word.truth) for own in inputs]
        self.counts = [counter.total() for counter in texts]
        self.total = sum(self.counts)
        self.texts = sum(texts, Counter())
        if self.total < _FEWEST_WORDS:
            raise InputError(
                f"The input has {self.total} words with a text and training needs at least "
                f"{_FEWEST_WORDS}; give a table with `path` and `text` columns "
                "(or name them with --path_column and --text_column)."
            )
        self.skipped: Counter[str] = Counter()
        """Why words were left out, once `words` has been gone through."""
        self._held_groups = held_out_groups(self._group_sizes(), seed)
        self.validation = self._validation_words(validation)

    def words(self) -> Iterator[Labelled]:
        """Decode the words to learn from."""
        self.skipped.clear()
        found = False
        for own, weight in zip(self._inputs, self._weights, strict=True):
            kept = (word for word in own.words() if not self._is_held_out(word))
            for word in decode_labelled(kept, own.storage, self.skipped, weight, self._find):
                if word.has_unlabelled_lines:
                    self.skipped["with more lines of writing than their text accounts for"] += 1
                    continue
                found = True
                yield word
        if not found:
            raise InputError(
                f"None of the input's images can be learned from ({_counted(self.skipped)}); "
                "run `hwr recognize` on it to see what is read in them."
            )

    def _group_sizes(self) -> Counter[str]:
        grouped = (own for own in self._inputs if own.form.group and self._holds_out)
        words = (word for own in grouped for word in own.words())
        return Counter(word.group for word in words if word.truth and word.group)

    def _validation_words(self, given: Inputs | None) -> list[Labelled]:
        held_out = (word for own in self._inputs for word in own.words() if self._is_held_out(word))
        faults: Counter[str] = Counter()
        storage = self._inputs[0].storage
        chosen = given.words() if given else held_out
        words = list(decode_labelled(chosen, storage, faults, find=self._find))
        if not words and faults.total():
            raise InputError(
                f"No validation word can be used ({_counted(faults)}); "
                "run `hwr recognize` on them to see why."
            )
        if not words or (self._holds_out and len(words) == self.total):
            raise InputError(
                "Too few words or groups to set some aside for validation; "
                "give more, or --validation."
            )
        return words

    def _is_held_out(self, word: Word) -> bool:
        if word.group is not None:
            return word.group in self._held_groups
        return self._holds_out and is_held_out(word.id, self.total, self._seed)


def _counted(reasons: Counter[str]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in (+reasons).items())

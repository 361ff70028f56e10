"""The segments of aligned words, as samples of letters and of non-characters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.common.letters import LETTER_COUNT, LETTERS
from hwr_core.systems.papers.common.training.examples import Aligned

TOO_LARGE = LETTER_COUNT
"""The class of a segment that holds parts of two characters."""
TOO_SMALL = LETTER_COUNT + 1
"""The class of a segment that holds only a part of one."""

_NO_CASE = -1
_NEARLY_THE_SAME_INK = 0.85
_MOST_REPEATS = 4
_NON_CHARACTERS_FOR_EACH_OF_THE_OTHER_CASE = 4
_ALIKE_IN_BOTH_CASES = [LETTERS.index(letter) for letter in "cosuvwxz"]


@dataclass(frozen=True)
class Samples:
    features: Mapping[str, Floats]
    classes: Ints
    """A letter, `TOO_LARGE` or `TOO_SMALL`."""
    cases: Ints

    def balanced(self, case: int, a_class: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Rows and classes for one case's network.

        There are up to `a_class` of each letter, and as many non-characters as letters. Letters of
        the other case are added as non-characters, or this network would be free to prefer them.
        """
        rows = []
        for letter in range(LETTER_COUNT):
            found = np.flatnonzero((self.classes == letter) & (self.cases == case))
            rows.append(np.resize(rng.permutation(found), min(a_class, _MOST_REPEATS * len(found))))
        count = max(sum(map(len, rows)), a_class)

        is_letter = self.classes < LETTER_COUNT
        other_case = is_letter & (self.cases != case)
        unlike = np.flatnonzero(other_case & ~np.isin(self.classes, _ALIKE_IN_BOTH_CASES))
        rows.append(rng.permutation(unlike)[: count // _NON_CHARACTERS_FOR_EACH_OF_THE_OTHER_CASE])
        rows.append(rng.permutation(np.flatnonzero(~is_letter))[:count])
        chosen = np.concatenate(rows)
        return chosen, np.where(other_case[chosen], TOO_SMALL, self.classes[chosen])


def collect_samples(aligned: Sequence[Aligned]) -> Samples:
    features: dict[str, list[Floats]] = {name: [] for name in aligned[0].example.word.features}
    classes = []
    cases = []
    for word in aligned:
        letters = word.example.is_letter
        rejected, kinds = _non_characters(word)
        segments = np.concatenate([word.segments[letters], rejected])
        for name, values in word.example.word.features.items():
            features[name].append(values[segments])
        classes += [word.example.symbols[letters], kinds]
        cases += [word.cases[letters], np.full(len(kinds), _NO_CASE)]
    return Samples(
        {name: np.concatenate(parts) for name, parts in features.items()},
        np.concatenate(classes),
        np.concatenate(cases),
    )


def _non_characters(word: Aligned) -> tuple[Ints, Ints]:
    """The segments that the alignment rejected, and the class of each.

    One that is nearly a character is left out, as unclear.
    """
    # With the ink laid out in the order of the primitives, each segment is one interval of it.
    lattice = word.example.word.lattice
    starts, ends = np.append(0, np.cumsum(lattice.primitives.areas))[lattice.spans].T
    areas = ends - starts
    taken = word.segments[word.segments >= 0]
    shared = np.minimum(ends[:, None], ends[taken]) - np.maximum(starts[:, None], starts[taken])
    shared = shared.clip(0)

    likeness = (shared / (areas[:, None] + areas[taken] - shared)).max(axis=1)
    rejected = np.flatnonzero(likeness < _NEARLY_THE_SAME_INK)
    within_one = shared[rejected].max(axis=1) == areas[rejected]
    return rejected, np.where(within_one, TOO_SMALL, TOO_LARGE)

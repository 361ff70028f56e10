"""Forced alignment: laying a word's own text over its segments, which tells letters from non-characters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.errors import InputError
from hwr_core.systems.papers.common.lattice_match import LETTERS, best_path, lattice_scores
from hwr_core.systems.papers.common.segmenting import Classifiers, letter_values
from hwr_core.systems.papers.common.training.examples import Aligned, Example

TOO_LARGE, TOO_SMALL = 26, 27
"""The classes of segments that are no character: they hold parts of two, or only part of one."""

_NEARLY_THE_SAME_INK = 0.85
_DISTRUSTED_SHARE = 0.05
_SAME_IN_BOTH_CASES = [LETTERS.index(letter) for letter in "cosuvwxz"]
_WIDTHS = np.array(
    [
        {
            **dict.fromkeys("ijl", 0.55),
            **dict.fromkeys("mw", 1.6),
            **dict.fromkeys("cefrst", 0.85),
        }.get(c, 1.05)
        for c in LETTERS
    ]
)


@dataclass(frozen=True)
class Samples:
    """Segments with their class (a letter, `TOO_LARGE` or `TOO_SMALL`) and, for letters, their case."""

    features: Mapping[str, Floats]
    classes: Ints
    cases: Ints

    def balanced(self, case: int, a_class: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Rows and classes for one case's network: up to `a_class` of each letter, and half as many non-characters.

        Letters of the other case are among the non-characters, or this network would be free to prefer them.
        """
        letters = self.classes < TOO_LARGE
        rows = []
        for letter in range(26):
            own = np.flatnonzero((self.classes == letter) & (self.cases == case))
            wanted = min(a_class, 4 * len(own))
            rows.append(np.resize(rng.permutation(own), wanted))
        count = max(sum(map(len, rows)), a_class)
        foreign = np.flatnonzero(
            letters & (self.cases != case) & ~np.isin(self.classes, _SAME_IN_BOTH_CASES)
        )
        others = [
            rng.permutation(foreign)[: count // 4],
            rng.permutation(np.flatnonzero(~letters))[:count],
        ]
        chosen = np.concatenate([*rows, *others])
        return chosen, np.where(
            letters[chosen] & (self.cases[chosen] != case), TOO_SMALL, self.classes[chosen]
        )


def align_examples(examples: Sequence[Example], classifiers: Classifiers | None) -> list[Aligned]:
    """Lay each example's own text over it. Without classifiers, letters get the segments that suit their widths."""
    aligned: list[Aligned] = []
    for start in range(0, len(examples), 64):
        batch = examples[start : start + 64]
        values = (
            letter_values(classifiers, [example.word.features for example in batch])
            if classifiers
            else map(_by_width, batch)
        )
        aligned += filter(None, map(_align, batch, values))
    return aligned


def trusted(aligned: Sequence[Aligned]) -> list[Aligned]:
    """All but the worst fits, which are mostly wrong labels or words that the segmentation failed on."""
    if not aligned:
        raise InputError(
            "No word's text could be laid over its image; check that each image holds just that text."
        )
    least = np.quantile([word.fit for word in aligned], _DISTRUSTED_SHARE)
    return [word for word in aligned if word.fit >= least]


def collect_samples(aligned: Sequence[Aligned]) -> Samples:
    chosen = [_classes_of_segments(word) for word in aligned]
    features = {
        name: np.concatenate(
            [
                word.example.word.features[name][rows]
                for word, (rows, _, _) in zip(aligned, chosen, strict=True)
            ]
        )
        for name in aligned[0].example.word.features
    }
    return Samples(
        features,
        np.concatenate([classes for _, classes, _ in chosen]),
        np.concatenate([cases for *_, cases in chosen]),
    )


def _by_width(example: Example) -> Floats:
    lattice = example.word.lattice
    widths, extent = (
        lattice.boxes[:, 2] - lattice.boxes[:, 0],
        lattice.boxes[:, 2].max() - lattice.boxes[:, 0].min(),
    )
    expected = np.stack([np.maximum(1.3 * _WIDTHS, 1.3 * (_WIDTHS > 0.6)), _WIDTHS])
    letters = example.symbols < 26
    expected *= extent / (
        expected[example.cases[letters], example.symbols[letters]].sum() + (~letters).sum()
    )
    return np.asarray(1 - np.log(widths[:, None, None] / expected) ** 2 / 4)


def _align(example: Example, values: Floats) -> Aligned | None:
    """Each letter may take either case, since a label's case is not always the ink's; the label's is preferred."""
    letters = example.symbols < 26
    values, labelled = values.copy(), np.zeros((2, 26), bool)
    labelled[example.cases[letters], example.symbols[letters]] = True
    values[:, ~labelled] -= 0.3
    scores = lattice_scores(example.word.lattice.spans, values)
    path = best_path(scores, example.symbols)
    if path is None:
        return None
    segments, cases = path
    return Aligned(
        example,
        segments,
        cases,
        float(scores.values[cases[letters], example.symbols[letters], segments[letters]].mean()),
    )


def _classes_of_segments(word: Aligned) -> tuple[Ints, Ints, Ints]:
    """The segments worth training on, with class and case. One that nearly is a character is left out as unclear."""
    lattice, letters = word.example.word.lattice, word.example.symbols < 26
    ink = np.append(0, np.cumsum(lattice.primitives.areas))[lattice.spans]
    taken = ink[word.segments[word.segments >= 0]]
    shared = (
        np.minimum(ink[:, None, 1], taken[:, 1]) - np.maximum(ink[:, None, 0], taken[:, 0])
    ).clip(0)
    sizes = ink[:, 1] - ink[:, 0]
    likeness = (shared / (sizes[:, None] + taken[:, 1] - taken[:, 0] - shared)).max(axis=1)
    rejected = np.flatnonzero(likeness < _NEARLY_THE_SAME_INK)
    kinds = np.where(shared[rejected].max(axis=1) < sizes[rejected], TOO_LARGE, TOO_SMALL)
    rows = np.concatenate([word.segments[letters], rejected])
    return (
        rows,
        np.concatenate([word.example.symbols[letters], kinds]),
        np.concatenate([word.cases[letters], -np.ones_like(kinds)]),
    )

"""Forced alignment: laying a word's own text over its segments.

Four of the papers had people mark the characters of their training words. This takes their place.
"""

from collections.abc import Sequence

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.systems.papers.common.lattice_match import LatticeScores, best_path
from hwr_core.systems.papers.common.letters import CASES, LETTER_COUNT, LETTERS, LOWER, UPPER
from hwr_core.systems.papers.common.segmenting import Classifiers, letter_values
from hwr_core.systems.papers.common.training.examples import Aligned, Example

_BATCH = 64
_DISTRUSTED_SHARE = 0.05
_OTHER_CASE_PENALTY = 0.3
_CAPITAL_WIDTH = 1.3
_NARROW_LETTERS = "ijl"


def align_examples(examples: Sequence[Example], classifiers: Classifiers | None) -> list[Aligned]:
    """The examples whose text can be laid over them.

    Without classifiers, letters get the segments that suit their usual widths.
    """
    aligned: list[Aligned] = []
    for start in range(0, len(examples), _BATCH):
        batch = examples[start : start + _BATCH]
        if classifiers:
            values = letter_values(classifiers, [example.word for example in batch])
        else:
            values = [_values_by_width(example) for example in batch]
        aligned += filter(None, map(_align, batch, values))
    return aligned


def trusted(aligned: Sequence[Aligned]) -> list[Aligned]:
    """All but the worst fits, which are mostly wrong labels or failures of the segmentation."""
    if not aligned:
        raise InputError(
            "No word's text could be laid over its image; "
            "check that each image holds just that text."
        )
    least = np.quantile([word.fit for word in aligned], _DISTRUSTED_SHARE)
    return [word for word in aligned if word.fit >= least]


def _align(example: Example, values: Floats) -> Aligned | None:
    """The label's case is preferred but not required, since it is not always the ink's."""
    letters = example.is_letter
    penalties = np.full((len(CASES), LETTER_COUNT), _OTHER_CASE_PENALTY)
    penalties[example.cases[letters], example.symbols[letters]] = 0
    scores = LatticeScores.of(example.word.lattice.spans, values - penalties)
    path = best_path(scores, example.symbols)
    if path is None:
        return None
    return Aligned(example, path.segments, path.cases, float(path.values[letters].mean()))


def _usual_widths() -> Floats:
    """(cases, letters), in proportion to each other."""
    widths = np.full((len(CASES), LETTER_COUNT), 1.05)
    for letters, width in ((_NARROW_LETTERS, 0.55), ("cefrst", 0.85), ("mw", 1.6)):
        widths[:, [LETTERS.index(letter) for letter in letters]] = width
    is_narrow = np.array([letter in _NARROW_LETTERS for letter in LETTERS])
    widths[UPPER] = _CAPITAL_WIDTH * np.where(is_narrow, widths[LOWER], widths[LOWER].clip(1))
    return widths


_USUAL_WIDTHS = _usual_widths()


def _values_by_width(example: Example) -> Floats:
    """(segments, cases, letters): 1 where a segment is as wide as the letter should be."""
    lefts, _, rights, _ = example.word.lattice.boxes.T
    letters = example.is_letter
    text_width = _USUAL_WIDTHS[example.cases[letters], example.symbols[letters]].sum()
    text_width += np.count_nonzero(~letters)
    expected = _USUAL_WIDTHS * (rights.max() - lefts.min()) / text_width
    return np.asarray(1 - np.log((rights - lefts)[:, None, None] / expected) ** 2 / 4)

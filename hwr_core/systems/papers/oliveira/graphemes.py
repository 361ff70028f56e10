"""A word as a sequence of graphemes, for the hidden Markov models. Oliveira et al., 5."""

import numpy as np

from hwr_core.arrays import Ints
from hwr_core.systems.papers.oliveira.reference_lines import CONCAVITIES, Anatomy

_LEAST_LOOP_PIXELS = 6
_LEAST_CONCAVITY = 0.06
"""In squares of the central region's height."""


def grapheme_codes(word: Anatomy) -> Ints:
    """For each stretch between two crossings of the central line, one bit for each feature that it holds.

    The bits are: ascender, descender, a loop above, in and below the central region, then the ten concavities in it.
    """
    width, starts = word.mask.shape[1], np.append(0, word.crossings()[1:])

    def holds(boxes: Ints) -> Ints:
        return np.bincount((boxes[:, 0] + boxes[:, 2]) // 2, minlength=width)

    bands = np.split(word.loops, [word.upper, word.lower])
    central, least = (
        word.concavities[word.upper : word.lower],
        _LEAST_CONCAVITY * (word.lower - word.upper) ** 2,
    )
    amounts = [
        holds(word.ascenders),
        holds(word.descenders),
        *(band.sum(axis=0) / _LEAST_LOOP_PIXELS for band in bands),
        *((central == label).sum(axis=0) / least for label in range(1, len(CONCAVITIES) + 1)),
    ]
    present = np.add.reduceat(np.array(amounts), starts, axis=1) >= 1
    return np.asarray(2 ** np.arange(len(present)) @ present)

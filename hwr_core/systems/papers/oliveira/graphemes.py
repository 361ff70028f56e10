"""A word as a sequence of graphemes, for the hidden Markov models. Oliveira et al., 5."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Ints
from hwr_core.systems.papers.oliveira.anatomy import CONCAVITIES, Anatomy, area_in_pixels

FEATURE_BITS = 5 + len(CONCAVITIES)
"""An ascender; a descender; a loop above, in and below the central region; each concavity in it."""


@dataclass(frozen=True)
class GraphemeRules:
    """The least area that gives a grapheme a feature. The paper gives no values."""

    least_loop: float = 0.01
    """In square x-heights."""
    least_concavity: float = 0.06
    """In squares of the central region's height."""


_RULES = GraphemeRules()


def grapheme_codes(word: Anatomy) -> Ints:
    """For each stretch between two crossings of the central line, a bit for each feature in it."""
    width = word.mask.shape[1]

    def middles(boxes: Ints) -> Ints:
        return np.bincount((boxes[:, 0] + boxes[:, 2]) // 2, minlength=width)

    loop_bands = np.split(word.loops, [word.upper, word.lower])
    concavities = word.concavities()[:, word.upper : word.lower]
    # How much of each feature each column holds, where 1 is enough for a grapheme to have it.
    amounts = [
        middles(word.ascenders()),
        middles(word.descenders()),
        *(band.sum(axis=0) / area_in_pixels(_RULES.least_loop) for band in loop_bands),
        *concavities.sum(axis=1) / (_RULES.least_concavity * word.central_height**2),
    ]
    starts = np.append(0, word.crossings()[1:])
    present = np.add.reduceat(np.array(amounts), starts, axis=1) >= 1
    return np.asarray(2 ** np.arange(FEATURE_BITS) @ present)

"""What else a doubtful word might be: other ink of its crop, or the same ink turned."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.finding.writing import shipped_finder
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import WordImage, find_word


@dataclass(frozen=True)
class Priors:
    """How likely each hypothesis is before it is read. They were chosen on validation words."""

    found: float = 1.0
    """The writing that the finder wants, in a crop that looked clean."""
    whole: float = 0.3
    """All the ink of a crop that did not look clean."""
    one_line: float = 0.25
    """One of several lines, times the share of their ink that it has."""
    turned: float = 0.05


PRIORS = Priors()

_SIDEWAYS_SHAPE = 1.3
"""Writing that is this many times as high as it is wide may lie on its side."""


@dataclass(frozen=True)
class Alternative:
    word: WordImage
    prior: float


def other_ink(crop: Crop, *, found: bool) -> list[Alternative] | None:
    """The alternatives to the first hypothesis, which was the finder's if `found`.

    None if the finder sees no handwriting in the crop.
    """
    finding = shipped_finder().find(crop)
    if finding is None:
        return [] if found else None
    alternatives = []
    if not found:
        alternatives.append(Alternative(finding.entry, PRIORS.found))
    elif whole := find_word(crop):
        alternatives.append(Alternative(whole, PRIORS.whole))
    if len(finding.lines) > 1:
        masses = np.array([line.ink.darkness.sum() for line in finding.lines])
        for line, share in zip(finding.lines, masses / masses.sum(), strict=True):
            alternatives.append(Alternative(line, PRIORS.one_line * float(share)))
    return alternatives


def turned_ink(crop: Crop) -> Iterator[Alternative]:
    """The crop upside down or, if it is tall, on either side."""
    height, width = crop.grey.shape
    for quarters in (1, 3) if height > _SIDEWAYS_SHAPE * width else (2,):
        if word := find_word(_turned(crop, quarters)):
            yield Alternative(word, PRIORS.turned)


def _turned(crop: Crop, quarters: int) -> Crop:
    """The grey levels of `crop`, turned anticlockwise."""
    height, width = crop.grey.shape
    back = {
        1: [[0, -1, width], [1, 0, 0]],
        2: [[-1, 0, width], [0, -1, height]],
        3: [[0, 1, 0], [-1, 0, height]],
    }
    placement = crop.placement.of_derived(np.array(back[quarters], float))
    return replace(crop, grey=np.rot90(crop.grey, quarters), colour=None, warp=placement)

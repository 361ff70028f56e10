"""Whether two neighbouring segments stand like two given characters. Gader et al., 1997, IV."""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.lattice_match import Compatibility
from hwr_core.systems.papers.common.letters import CASES, FIRST_MARK, LETTERS, LOWER
from hwr_core.systems.papers.gader1997.transition_features import row_transitions

ASCENDER, CORE, DESCENDER, BOTH, MARK = range(5)
"""The paper's three categories; that of f, which is in two of them; and that of marks."""

_WEIGHT = 0.25
"""The paper's a."""
_ROWS = 8
_TRANSITIONS = 2


def _categories() -> Ints:
    categories = np.full((len(CASES), FIRST_MARK), ASCENDER)
    for letters, category in (("aceimnorsuvwxz", CORE), ("gjpqy", DESCENDER), ("f", BOTH)):
        categories[LOWER, [LETTERS.index(letter) for letter in letters]] = category
    return categories


CATEGORIES = _categories()
"""(cases, letters and digit)"""


def transition_like_features(lattice: Lattice, centre: float, pairs: Ints) -> Floats:
    """(pairs, 64): two transitions from each side, on eight rows of each segment's virtual box."""
    heights = (np.arange(_ROWS) + 0.5) * 2 / _ROWS - 1
    rows = np.floor(centre + _virtual_reach(lattice, centre) * heights).astype(np.int64)
    labels = lattice.primitives.labels
    by_segment = row_transitions(labels, lattice.spans, lattice.boxes, rows, _TRANSITIONS)
    return by_segment[pairs].reshape(len(pairs), 2 * by_segment[0].size)


def box_features(lattice: Lattice, centre: float, pairs: Ints) -> Floats:
    """(pairs, 9), in heights of the virtual box.

    They are each segment's reach above and below the centre line, the width of their overlap, the
    width of each outside it, and the offsets of their tops and of their bottoms.
    """
    left, top, right, bottom = lattice.boxes[pairs[:, 0]].T
    next_left, next_top, next_right, next_bottom = lattice.boxes[pairs[:, 1]].T
    overlap = np.maximum(np.minimum(right, next_right) - np.maximum(left, next_left), 0)
    reaches = [centre - top, bottom - centre, centre - next_top, next_bottom - centre]
    widths = [overlap, right - left - overlap, next_right - next_left - overlap]
    offsets = [next_top - top, next_bottom - bottom]
    features = np.stack([*reaches, *widths, *offsets], axis=1, dtype=np.float32)
    return features / np.float32(2 * _virtual_reach(lattice, centre))


def weighted_compatibility(pairs: Ints, outputs: Floats) -> Compatibility:
    """From a network's `outputs` (pairs, 9), which are in the order AA, AC, AD, CA, ... DD."""
    bonus = np.zeros((MARK + 1, MARK + 1, len(pairs)), np.float32)
    bonus[:BOTH, :BOTH] = _WEIGHT * outputs.T.reshape(BOTH, BOTH, len(pairs))
    # An f takes the better of its two categories, and a letter after a mark takes the mean.
    bonus[BOTH] = np.maximum(bonus[ASCENDER], bonus[DESCENDER])
    bonus[:, BOTH] = np.maximum(bonus[:, ASCENDER], bonus[:, DESCENDER])
    bonus[MARK] = bonus[:BOTH].mean(axis=0)
    return Compatibility(CATEGORIES, np.ascontiguousarray(pairs), bonus)


def _virtual_reach(lattice: Lattice, centre: float) -> float:
    """Half the height of the virtual box, which has as much room below the centre line as above."""
    _, tops, _, bottoms = lattice.primitives.boxes.T
    return float(max(centre - tops.min(), bottoms.max() - centre))

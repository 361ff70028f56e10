"""Pixel densities of small windows. Blumenstein and Verma, 2.3 and 3."""

import itertools
from collections.abc import Sequence

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.systems.papers.common.upright import X_HEIGHT, Upright, ink_extent
from hwr_core.systems.papers.common.zones import cell_means

_CUT_HEIGHT = 56
_CUT_WIDTH = 24
"""The size of the matrix around a cut, in the upright word's pixels."""
_CUT_ROWS = 14
_CUT_COLUMNS = 3
_CHARACTER_SIDE = 5


def cut_features(word: Upright, cuts: Ints) -> Floats:
    """(cuts, 42): 14 rows by 3 columns of densities around each cut, level with the centre line."""
    # The margin allows for a centre line that lies outside the ink.
    margin = _CUT_HEIGHT // 2 + 3 * X_HEIGHT
    padded = np.pad(word.mask, ((margin, margin), (_CUT_WIDTH // 2, _CUT_WIDTH // 2)))
    top = margin + round(word.centre) - _CUT_HEIGHT // 2
    matrices = padded[top : top + _CUT_HEIGHT, cuts[:, None] + np.arange(_CUT_WIDTH)]
    densities = cell_means(matrices.transpose(1, 0, 2), _CUT_ROWS, _CUT_COLUMNS)
    return densities.reshape(len(cuts), _CUT_ROWS * _CUT_COLUMNS)


def character_features(mask: Mask, edges: Sequence[int] | Ints) -> Floats:
    """(pieces, 25): 5 by 5 densities of the box around the ink between each two `edges`."""
    features = np.zeros((len(edges) - 1, _CHARACTER_SIDE**2), np.float32)
    for index, (left, right) in enumerate(itertools.pairwise(edges)):
        piece = mask[:, left:right]
        if piece.any():
            densities = cell_means(piece[ink_extent(piece)], _CHARACTER_SIDE, _CHARACTER_SIDE)
            features[index] = densities.ravel()
    return features

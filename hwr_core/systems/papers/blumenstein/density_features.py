"""Pixel densities of small windows. Blumenstein and Verma, 2.3 and 3."""

import itertools
from collections.abc import Sequence

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.systems.papers.common.upright import BODY, Upright
from hwr_core.systems.papers.common.zones import cell_means

_CUT_REACH = (28, 12)
"""Half the height and half the width of the matrix around a cut, in the upright word's pixels."""


def cut_features(word: Upright, columns: Ints) -> Floats:
    """(cuts, 42): 14 rows by 3 columns of densities around each cut, level with the centre line."""
    down, across = _CUT_REACH
    margin = down + 3 * BODY
    band = np.pad(word.mask, ((margin, margin), (across, across)))[
        round(word.centre) + margin - down :
    ][: 2 * down]
    matrices = band[:, columns[:, None] + np.arange(2 * across)].transpose(1, 0, 2)
    return cell_means(matrices, 14, 3).reshape(len(columns), 42)


def character_features(mask: Mask, edges: Sequence[int] | Ints) -> Floats:
    """(characters, 25): 5 by 5 densities of the ink between each two `edges`, scaled to fill its matrix."""
    features = np.zeros((len(edges) - 1, 25), np.float32)
    for i, (left, right) in enumerate(itertools.pairwise(edges)):
        ys, xs = np.nonzero(mask[:, left:right])
        if len(ys):
            features[i] = cell_means(
                mask[ys.min() : ys.max() + 1, left + xs.min() : left + xs.max() + 1], 5, 5
            ).ravel()
    return features

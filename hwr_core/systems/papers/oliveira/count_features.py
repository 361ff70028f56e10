"""The 24 counts of the class-modular network. Oliveira et al., 4.1."""

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.common.morphology import BRANCHES, neighbourhoods, skeletons
from hwr_core.systems.papers.oliveira.reference_lines import Anatomy
from hwr_core.systems.papers.oliveira.zone_features import ABSENT

_LEAST_PIXELS = 6
"""Of a loop or a semicircle: smaller ones are roughness of the stroke."""
_OPEN_DOWN, _OPEN_UP = 2, 3


def count_features(word: Anatomy) -> Floats:
    """Ten things counted left and right of the centre of gravity, and four over the whole word."""
    mask, central_height = word.mask, word.lower - word.upper
    loops = _shapes(word.loops)
    branches = BRANCHES[neighbourhoods(skeletons(mask[None]))[0]]
    sided = [
        loops,
        _shapes(word.concavities == _OPEN_UP),
        _shapes(word.concavities == _OPEN_DOWN),
        *(
            label_components(points).boxes
            for points in (branches >= 4, branches == 3, branches == 1)
        ),
        word.ascenders,
        word.descenders,
        loops[loops[:, 1] + loops[:, 3] < 2 * word.upper],
        loops[loops[:, 1] + loops[:, 3] > 2 * word.lower],
    ]
    middle = np.nonzero(mask)[1].mean()
    counts = [
        count
        for boxes in sided
        for count in np.bincount(boxes[:, 0] + boxes[:, 2] >= 2 * middle, minlength=2)
    ]
    axis_crossings = np.count_nonzero(
        np.diff(mask[word.central], prepend=False) & mask[word.central]
    )
    features = np.array(
        [
            *counts,
            axis_crossings,
            1 - mask.mean(),
            _lines(mask.T, central_height),
            _lines(mask, central_height),
        ]
    )
    return np.where(features == 0, ABSENT, features).astype(np.float32)


def _shapes(image: Mask) -> Ints:
    components = label_components(image)
    return components.boxes[components.areas >= _LEAST_PIXELS]


def _lines(mask: Mask, length: int) -> int:
    """The number of horizontal strokes at least `length` long."""
    totals = np.cumsum(np.pad(mask, ((0, 0), (1, 0))), axis=1)
    long_enough: Mask = totals[:, length:] - totals[:, :-length] == length
    return len(label_components(long_enough).areas) if long_enough.size else 0

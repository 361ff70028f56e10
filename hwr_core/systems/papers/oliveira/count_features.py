"""The 24 counts of the class-modular network. Oliveira et al., 4.1."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.common.morphology import (
    BRANCHES,
    NORTH,
    SOUTH,
    neighbourhoods,
    skeletons,
)
from hwr_core.systems.papers.oliveira.anatomy import (
    REGION_RULES,
    Anatomy,
    area_in_pixels,
    feature_vector,
)


@dataclass(frozen=True)
class CountRules:
    """What is large enough to be counted. The paper gives no values, and a model stores its own.

    Areas are in square x-heights, and lengths in heights of the central region.
    """

    least_loop: float = 0.052
    least_semicircle: float = 0.174
    ascender_clearance: float = 0.8
    line_length: float = 0.7
    crossings_on_every_central_row: bool = True
    """Whether the axis crossings are the mean over the central region, or those of one row."""


COUNT_RULES_OF_FORMAT_1 = CountRules(
    least_loop=0.01,
    least_semicircle=0.01,
    ascender_clearance=REGION_RULES.clearance,
    line_length=1.0,
    crossings_on_every_central_row=False,
)


def count_features(word: Anatomy, rules: CountRules) -> Floats:
    """Ten things counted left and right of the centre of gravity, and four over the whole word."""
    loops = _shapes(word.loops, area_in_pixels(rules.least_loop))
    loop_middles = (loops[:, 1] + loops[:, 3]) / 2
    branches = BRANCHES[neighbourhoods(skeletons(word.mask[None]))[0]]
    boxes_by_kind = [
        loops,
        _shapes(word.concavity(NORTH), area_in_pixels(rules.least_semicircle)),
        _shapes(word.concavity(SOUTH), area_in_pixels(rules.least_semicircle)),
        _shapes(branches >= 4),  # Crossing points.
        _shapes(branches == 3),  # Branch points.
        _shapes(branches == 1),  # End points.
        word.ascenders(rules.ascender_clearance),
        word.descenders(),
        loops[loop_middles < word.upper],
        loops[loop_middles > word.lower],
    ]
    centre_of_gravity = np.nonzero(word.mask)[1].mean()
    counts: list[float] = []
    for boxes in boxes_by_kind:
        on_the_right = int(np.count_nonzero((boxes[:, 0] + boxes[:, 2]) / 2 >= centre_of_gravity))
        counts += [len(boxes) - on_the_right, on_the_right]

    line_length = max(round(rules.line_length * word.central_height), 1)
    counts += [
        _axis_crossings(word, rules),
        float(1 - word.mask.mean()),
        _horizontal_lines(word.mask.T, line_length),
        _horizontal_lines(word.mask, line_length),
    ]
    return feature_vector(np.array(counts))


def _shapes(image: Mask, least_area: int = 1) -> Ints:
    """The boxes of the components."""
    components = label_components(image)
    return components.boxes[components.areas >= least_area]


def _axis_crossings(word: Anatomy, rules: CountRules) -> float:
    by_row = (np.diff(word.mask, axis=1, prepend=False) & word.mask).sum(axis=1)
    if rules.crossings_on_every_central_row:
        return float(by_row[word.upper : word.lower].mean())
    return float(by_row[word.central])


def _horizontal_lines(mask: Mask, length: int) -> int:
    """The number of horizontal strokes that are at least `length` long."""
    totals = np.cumsum(np.pad(mask, ((0, 0), (1, 0))), axis=1)
    long_enough: Mask = totals[:, length:] - totals[:, :-length] == length
    return len(_shapes(long_enough)) if long_enough.size else 0

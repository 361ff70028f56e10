"""The heuristic finder of vertical cuts. Blumenstein and Verma, 2.2."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.common.contours import contour_depths, find_peaks
from hwr_core.systems.papers.common.morphology import holes
from hwr_core.systems.papers.common.upright import X_HEIGHT, Upright

_COST_OF_A_HOLE = 100
"""No cut is made where the cost is this high."""
_COST_OF_AN_END = 1000


@dataclass(frozen=True)
class CutRules:
    """The paper names its steps and gives no values.

    Lengths are in x-heights, unless a name says otherwise.
    """

    lone_character_widths: tuple[float, float] = (0.5, 1.6)
    least_character_height: float = 0.6
    width_without_lone_characters: float = 1.1
    contour_prominence: float = 0.15
    density_prominence_in_strokes: float = 0.7
    most_density_in_strokes: float = 3.0
    least_hole_height_in_strokes: float = 1.0
    centring_width: float = 0.7
    centring_weight: float = 0.5
    """The ink within `centring_width` counts too, which moves a cut to the middle of a ligature."""
    cluster_in_characters: float = 0.44
    longest_uncut_in_characters: float = 1.4
    least_piece: float = 1.0
    """The length of stroke that must lie between two cuts."""


def find_cuts(word: Upright, rules: CutRules) -> Ints:
    """The columns at which `word` might be cut, from the left."""
    character_width = _average_character_width(word.mask, rules)
    density = _smoothed(word.mask.sum(axis=0) / word.stroke, np.array([1, 2, 1]))
    cost = _cutting_cost(word, density, character_width, rules)

    minima = _contour_minima(word.mask, rules)
    minima += find_peaks(-cost, rules.density_prominence_in_strokes, 1.0).tolist()
    allowed = (density <= rules.most_density_in_strokes) & (cost < _COST_OF_A_HOLE)
    cuts = [x for x in minima if allowed[x]]
    cuts = _thin_clusters(cuts, cost, rules.cluster_in_characters * character_width)
    cuts = _force_cuts(cuts, cost, character_width, rules)
    return np.array(_with_ink_between(cuts, density, cost, rules.least_piece * X_HEIGHT), np.int64)


def _average_character_width(mask: Mask, rules: CutRules) -> float:
    """The mean over the characters that stand alone and an estimate from the word's height."""
    boxes = label_components(mask).boxes
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T / X_HEIGHT
    narrowest, widest = rules.lone_character_widths
    alone = (widths >= narrowest) & (widths <= widest) & (heights > rules.least_character_height)
    return float(X_HEIGHT * np.mean([*widths[alone], rules.width_without_lone_characters]))


def _contour_minima(mask: Mask, rules: CutRules) -> list[int]:
    """Where the upper contour dips, or the lower one rises: possible ligatures, and gaps."""
    minima = []
    for depths in contour_depths(mask):
        minima += find_peaks(depths, rules.contour_prominence * X_HEIGHT, 1.0).tolist()
    return minima


def _cutting_cost(
    word: Upright, density: Floats, character_width: float, rules: CutRules
) -> Floats:
    """For each column, its vertical pixel density, raised in holes and at the word's ends."""
    window = np.hanning(round(rules.centring_width * X_HEIGHT) | 1)
    cost = density + rules.centring_weight * _smoothed(density, window)
    hole_heights = holes(word.mask[None])[0].sum(axis=0)
    cost[hole_heights >= rules.least_hole_height_in_strokes * word.stroke] += _COST_OF_A_HOLE
    margin = int(character_width / 3)
    cost[: margin + 1] = _COST_OF_AN_END
    cost[len(cost) - margin :] = _COST_OF_AN_END
    return cost


def _smoothed(values: Floats, window: Floats) -> Floats:
    return np.convolve(np.pad(values, len(window) // 2, "edge"), window / window.sum(), "valid")


def _thin_clusters(cuts: list[int], cost: Floats, spacing: float) -> list[int]:
    """Of cuts that lie close together, keep the one through the least ink."""
    kept: list[int] = []
    for x in sorted(cuts, key=lambda x: (cost[x], x)):
        if all(abs(x - other) >= spacing for other in kept):
            kept.append(x)
    return sorted(kept)


def _force_cuts(
    cuts: list[int], cost: Floats, character_width: float, rules: CutRules
) -> list[int]:
    """Cut each stretch that is too long for one character at its likeliest place."""
    edges = [0, *cuts, len(cost)]
    longest = rules.longest_uncut_in_characters * character_width
    margin = int(character_width / 2)
    index = 0
    while index < len(edges) - 1:
        left, right = edges[index : index + 2]
        inner_cost = cost[left + margin : right - margin]
        if right - left > longest and inner_cost.min() < _COST_OF_A_HOLE:
            edges.insert(index + 1, left + margin + int(inner_cost.argmin()))
        else:
            index += 1
    return edges[1:-1]


def _with_ink_between(cuts: list[int], density: Floats, cost: Floats, least: float) -> list[int]:
    """Our own step. A long gap or ligature draws several cuts, of which the cleanest is kept."""
    kept: list[int] = []
    for x in cuts:
        previous = kept[-1] if kept else 0
        if density[previous:x].sum() >= least:
            kept.append(x)
        elif kept and cost[x] < cost[previous]:
            kept[-1] = x
    return [x for x in kept if density[x:].sum() >= least]

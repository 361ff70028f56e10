"""The heuristic finder of vertical cuts. Blumenstein and Verma, 2.2."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.common.morphology import holes
from hwr_core.systems.papers.common.splitting import contour_peaks
from hwr_core.systems.papers.common.upright import BODY, Upright


@dataclass(frozen=True)
class CutRules:
    """The paper names its steps and gives no values. Lengths are in core heights unless a name says otherwise."""

    lone_character_widths: tuple[float, float] = (0.5, 1.6)
    width_without_lone_characters: float = 1.1
    contour_prominence: float = 0.15
    most_density_in_strokes: float = 3.0
    least_hole_area_in_stroke_squares: float = 1.0
    cluster_in_characters: float = 0.44
    centring: float = 0.7
    least_piece: float = 1.0
    """The length of stroke that must lie between two cuts."""
    longest_uncut_in_characters: float = 1.4


def find_cuts(word: Upright, rules: CutRules) -> Ints:
    """The columns at which `word` might be cut, from the left."""
    mask, width = word.mask, _character_width(word.mask, rules)
    density = np.convolve(
        np.pad(mask.sum(axis=0) / word.stroke, 1, "edge"), [0.25, 0.5, 0.25], "valid"
    )
    in_hole = (
        holes(mask[None])[0].sum(axis=0) >= rules.least_hole_area_in_stroke_squares * word.stroke
    )
    # The wider view moves a cut to the middle of a gap or a ligature.
    window = np.hanning(round(rules.centring * BODY) | 1)
    cost = (
        density
        + 0.5
        * np.convolve(np.pad(density, len(window) // 2, "edge"), window / window.sum(), "valid")
        + 100 * in_hole
    )
    cost[: int(width / 3) + 1] = cost[len(cost) - int(width / 3) :] = 1000

    minima = [*_contour_minima(mask, rules), *contour_peaks(-cost, 0.7, 1.0)]
    likely = [x for x in minima if density[x] <= rules.most_density_in_strokes and cost[x] < 100]
    cuts = _force_cuts(
        _thin_clusters(likely, cost, rules.cluster_in_characters * width), cost, width, rules
    )
    return np.array(_with_ink_between(cuts, density, cost, rules.least_piece * BODY), np.int64)


def _character_width(mask: Mask, rules: CutRules) -> float:
    """The mean width of the characters that stand alone, or else an estimate from the word's height."""
    boxes = label_components(mask).boxes
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T / BODY
    narrowest, widest = rules.lone_character_widths
    alone = widths[(widths >= narrowest) & (widths <= widest) & (heights > 0.6)]
    return float(BODY * np.mean([*alone, rules.width_without_lone_characters]))


def _contour_minima(mask: Mask, rules: CutRules) -> list[int]:
    """Where the upper contour dips, or the lower one rises: possible ligatures, and gaps."""
    depths = (
        np.where(mask.any(axis=0), side.argmax(axis=0), len(mask)) for side in (mask, mask[::-1])
    )
    return [
        int(x)
        for depth in depths
        for x in contour_peaks(depth.astype(np.float64), rules.contour_prominence * BODY, 1.0)
    ]


def _thin_clusters(candidates: list[int], cost: Floats, spacing: float) -> list[int]:
    """Of cuts that lie close together, keep the one through the least ink."""
    kept: list[int] = []
    for x in sorted(candidates, key=lambda x: (cost[x], x)):
        if all(abs(x - other) >= spacing for other in kept):
            kept.append(int(x))
    return sorted(kept)


def _force_cuts(cuts: list[int], cost: Floats, width: float, rules: CutRules) -> list[int]:
    """Cut each stretch that is too long for one character at its likeliest place."""
    edges, i = [0, *cuts, len(cost)], 0
    while i < len(edges) - 1:
        left, right = edges[i] + int(width / 2), edges[i + 1] - int(width / 2)
        if (
            edges[i + 1] - edges[i] > rules.longest_uncut_in_characters * width
            and cost[left:right].min() < 100
        ):
            edges.insert(i + 1, left + int(cost[left:right].argmin()))
        else:
            i += 1
    return edges[1:-1]


def _with_ink_between(cuts: list[int], density: Floats, cost: Floats, least: float) -> list[int]:
    """A long gap or ligature draws several cuts, of which only the cleanest is kept."""
    kept: list[int] = []
    for x in cuts:
        if density[kept[-1] if kept else 0 : x].sum() >= least:
            kept.append(x)
        elif kept and cost[x] < cost[kept[-1]]:
            kept[-1] = x
    return [x for x in kept if density[x:].sum() >= least]

"""Splitting a component along paths that follow the ridges of its background's distance transform.

Gader et al., 1995, 3.1.7.
"""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.upright import BODY


@dataclass(frozen=True)
class SplittingRules:
    """Lengths are in core heights."""

    peak_prominence: float = 0.1
    peak_spacing: float = 0.15
    least_piece: float = 0.5
    """Of two paths with less than this length of stroke between them, one is pruned."""
    most_pieces: int = 1000


def splitting_paths(mask: Mask, stroke: float, rules: SplittingRules) -> Ints:
    """(paths, height): for each row, the first column right of each path."""
    prominence, spacing, least_area = (
        rules.peak_prominence * BODY,
        rules.peak_spacing * BODY,
        rules.least_piece * BODY * stroke,
    )
    return _paths(mask, prominence, spacing, least_area, rules.most_pieces)


@compiled
def distance_transform(mask: Mask) -> Floats:
    """The length of the shortest 8-connected path from each pixel to ink."""
    height, width = mask.shape
    distance = np.full((height + 2, width + 2), np.float32(height + width))
    distance[1:-1, 1:-1] *= ~mask
    for step in (1, -1):
        for y in range(1, height + 1) if step == 1 else range(height, 0, -1):
            for x in range(1, width + 1) if step == 1 else range(width, 0, -1):
                straight = min(distance[y - step, x], distance[y, x - step]) + 1
                diagonal = min(distance[y - step, x - 1], distance[y - step, x + 1]) + 2**0.5
                distance[y, x] = min(distance[y, x], straight, diagonal)
    return distance[1:-1, 1:-1].copy()


@compiled
def contour_peaks(heights: Floats, prominence: float, spacing: float) -> Ints:
    """The columns of the maxima that stand `prominence` above the dips between them, no closer than `spacing`."""
    peaks = [0][:0]
    rising, extreme, last = True, 0, 0
    for x in range(len(heights) + 1):
        height = heights[x] if x < len(heights) else -1e9
        if rising and height >= heights[extreme]:
            extreme, last = x if height > heights[extreme] else extreme, x
        elif rising and height < heights[extreme] - prominence:
            peak = (extreme + last) // 2
            if not peaks or peak - peaks[-1] >= spacing:
                peaks.append(peak)
            rising, extreme = False, min(x, len(heights) - 1)
        elif (
            not rising
            and x < len(heights)
            and (height < heights[extreme] or height > heights[extreme] + prominence)
        ):
            rising, extreme, last = height > heights[extreme], x, x
    return np.array(peaks)


@compiled
def _trace(distance: Floats, x0: int, y0: int) -> Ints:
    """From a starting point to the top and to the bottom, each step to the farthest from ink of five pixels."""
    height, width = distance.shape
    path = np.full(height, x0)
    for step in (-1, 1):
        x = x0
        for y in range(y0 + step, -1 if step < 0 else height, step):
            best = x
            for candidate in (x - 1, x + 1, x - 2, x + 2):
                # A step aside must gain more than rounding would, or the path would wander along a flat stroke.
                if 0 <= candidate < width and distance[y, candidate] > distance[
                    y, best
                ] + 0.3 * abs(candidate - best):
                    best = candidate
            x = path[y] = best
    return path


@compiled
def _paths(
    mask: Mask, prominence: float, spacing: float, least_area: float, most_pieces: int
) -> Ints:
    height, width = mask.shape
    distance = distance_transform(mask)
    traced = []
    for north in (True, False):
        depth = np.array([np.argmax(mask[:, x] if north else mask[::-1, x]) for x in range(width)])
        peaks = contour_peaks(-depth.astype(np.float64), prominence, spacing)
        for i in range(1, len(peaks)):
            left, right = peaks[i - 1], peaks[i]
            row = max(
                depth[left], depth[right]
            )  # The innermost row of the box between the two peaks.
            y = row if north else height - 1 - row
            visible = depth[left : right + 1] > row
            traced.append(
                _trace(distance, left + np.argmax(distance[y, left : right + 1] * visible), y)
            )

    ink_before = np.zeros((height, width + 1))
    for y in range(height):
        ink_before[y, 1:] = np.cumsum(mask[y])
    left_of, crossed = np.zeros(len(traced)), np.zeros(len(traced))
    for i, path in enumerate(traced):
        for y in range(height):
            left_of[i] += ink_before[y, path[y]]
            crossed[i] += mask[y, path[y]]
    kept = list(np.argsort(left_of))
    while kept:
        areas = np.diff(np.array([0.0] + [left_of[i] for i in kept] + [ink_before[:, -1].sum()]))
        piece = np.argmin(areas)
        if areas[piece] >= least_area and len(areas) <= most_pieces:
            break
        # Of the two paths around the smallest piece, the one that cuts through more ink goes.
        before = piece == len(kept) or (
            piece > 0 and crossed[kept[piece - 1]] > crossed[kept[piece]]
        )
        kept.pop(piece - before)
    paths = np.empty((len(kept), height), np.int64)
    for i, index in enumerate(kept):
        paths[i] = traced[index]
    return paths

"""Splitting initial segments along the ridges of the background. Gader et al., 1995, 3.1.7."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.errors import InputError
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.contours import contour_depths, find_peaks
from hwr_core.systems.papers.common.primitives import Primitives
from hwr_core.systems.papers.common.upright import X_HEIGHT, Upright
from hwr_core.systems.papers.gader1995.grouping import InitialSegment, Region

_SIDE_STEP_COST = 0.3
"""A step aside must gain this much for each column, or a path would wander along a flat stroke."""
_SIDEWAYS_WEIGHT = 2
"""A dot goes to the nearest piece, where distance across counts this much more than down."""


@dataclass(frozen=True)
class SplittingRules:
    """Lengths are in x-heights."""

    peak_prominence: float = 0.1
    peak_spacing: float = 0.15
    least_piece: float = 0.5
    """Of two paths with less than this length of stroke between them, one is pruned."""
    most_pieces: int | None = 3
    interleave: bool = False
    """Whether primitives are ordered by their own position, not by their initial segment's."""


def split_segments(
    word: Upright, segments: Sequence[InitialSegment], rules: SplittingRules
) -> Primitives:
    origin_of = {
        piece: origin
        for origin, segment in enumerate(segments)
        for piece in _split(segment, word.stroke, rules)
    }
    if len(origin_of) > limits.PRIMITIVES:
        raise InputError(
            f"The image has {len(origin_of):,} primitives, "
            f"over the limit of {limits.PRIMITIVES} in a word."
        )
    pieces = list(origin_of)
    if rules.interleave:
        pieces.sort(key=lambda piece: piece.xs.mean())
    labels = np.full(word.mask.shape, -1, np.int16)
    for index, piece in enumerate(pieces):
        labels[piece.ys, piece.xs] = index
    return Primitives(
        labels,
        boxes=np.array([(piece.left, piece.top, piece.right, piece.bottom) for piece in pieces]),
        areas=np.array([len(piece.xs) for piece in pieces]),
        origins=np.array([origin_of[piece] for piece in pieces]),
        is_vertical_bar=np.array([segments[origin_of[piece]].is_vertical_bar for piece in pieces]),
    )


def splitting_paths(mask: Mask, stroke: float, rules: SplittingRules) -> Ints:
    """(paths, height): for each row, the first column to the right of each path."""
    distances = distance_transform(mask)
    traced = []
    for depths, from_top in zip(contour_depths(mask), (True, False), strict=True):
        peaks = find_peaks(-depths, rules.peak_prominence * X_HEIGHT, rules.peak_spacing * X_HEIGHT)
        traced.append(_trace_paths(distances, _starting_points(distances, depths, peaks, from_top)))
    least_area = rules.least_piece * X_HEIGHT * stroke
    return _prune_paths(mask, np.concatenate(traced), least_area, rules.most_pieces or mask.size)


@compiled
def distance_transform(mask: Mask) -> Floats:
    """Step 1: the length of the shortest 8-connected path from each pixel to ink.

    It takes 0.06 ms a word. scikit-image's `MCP_Geometric`, which gives the same distance, takes
    7 ms, twice as long as all the rest of segmentation and features.
    """
    height, width = mask.shape
    distances = np.full((height + 2, width + 2), np.float32(height + width))
    for y in range(height):
        for x in range(width):
            if mask[y, x]:
                distances[y + 1, x + 1] = 0
    # One sweep from the top left and one from the bottom right each look at the pixels behind them.
    for step in (1, -1):
        for y in range(1, height + 1) if step == 1 else range(height, 0, -1):
            for x in range(1, width + 1) if step == 1 else range(width, 0, -1):
                straight = min(distances[y - step, x], distances[y, x - step]) + 1
                diagonal = min(distances[y - step, x - 1], distances[y - step, x + 1]) + 2**0.5
                distances[y, x] = min(distances[y, x], straight, diagonal)
    return distances[1:-1, 1:-1].copy()


@compiled
def _starting_points(distances: Floats, depths: Floats, peaks: Ints, from_top: bool) -> Ints:
    """Step 2.1, as (points, 2) of x and y: one between each two neighbouring peaks of a contour.

    It is the point farthest from ink, in the innermost row of the box that the two peaks span.
    """
    points = np.empty((max(len(peaks) - 1, 0), 2), np.int64)
    for index in range(len(points)):
        left = peaks[index]
        right = peaks[index + 1]
        depth = int(max(depths[left], depths[right]))
        y = depth if from_top else len(distances) - 1 - depth
        best = left
        farthest = 0.0
        for x in range(left, right + 1):
            if depths[x] > depth and distances[y, x] > farthest:
                best = x
                farthest = distances[y, x]
        points[index, 0] = best
        points[index, 1] = y
    return points


@compiled
def _trace_paths(distances: Floats, starts: Ints) -> Ints:
    """Step 2.2: to the top and to the bottom, each step to the farthest from ink of five pixels."""
    height, width = distances.shape
    paths = np.empty((len(starts), height), np.int64)
    for index, (start_x, start_y) in enumerate(starts):
        paths[index, start_y] = start_x
        for step, end in ((-1, -1), (1, height)):
            x = start_x
            for y in range(start_y + step, end, step):
                best = x
                for candidate in (x - 1, x + 1, x - 2, x + 2):
                    to_beat = distances[y, best] + _SIDE_STEP_COST * abs(candidate - best)
                    if 0 <= candidate < width and distances[y, candidate] > to_beat:
                        best = candidate
                x = best
                paths[index, y] = x
    return paths


def _prune_paths(mask: Mask, paths: Ints, least_area: float, most_pieces: int) -> Ints:
    """Step 2.3: while a piece is too small or there are too many, a path by the smallest goes."""
    if not len(paths):
        return paths
    rows = np.arange(len(mask))
    ink_so_far = np.cumsum(mask, axis=1)
    crossed = mask[rows, paths].sum(axis=1)
    ink_to_the_left = ink_so_far[rows, paths].sum(axis=1) - crossed
    kept = np.argsort(ink_to_the_left, kind="stable").tolist()
    areas = np.diff([0, *ink_to_the_left[kept], ink_so_far[:, -1].sum()]).tolist()

    while kept and (min(areas) < least_area or len(areas) > most_pieces):
        smallest = areas.index(min(areas))
        # Of the paths on its right and on its left, the one that cuts through more ink goes.
        around = [at for at in (smallest, smallest - 1) if 0 <= at < len(kept)]
        pruned = max(around, key=lambda at: crossed[kept[at]])
        del kept[pruned]
        areas[pruned : pruned + 2] = [areas[pruned] + areas[pruned + 1]]
    return np.asarray(paths[kept])


def _split(segment: InitialSegment, stroke: float, rules: SplittingRules) -> list[Region]:
    """Step 3: the pieces between the paths."""
    core = segment.core
    pieces = [core]
    if not segment.is_vertical_bar:
        ys = core.ys - core.top
        xs = core.xs - core.left
        mask = np.zeros((core.height, core.width), bool)
        mask[ys, xs] = True
        paths = splitting_paths(mask, stroke, rules)
        # A pixel's piece is the number of paths to its left, which holds even where paths cross.
        sides = (xs >= paths[:, ys]).sum(axis=0)
        chosen = [sides == side for side in range(len(paths) + 1)]
        pieces = [Region.of(core.ys[pixels], core.xs[pixels]) for pixels in chosen if pixels.any()]

    # A dot or a bar stays whole, with the piece that lies most nearly under it.
    owners = [_piece_under(mark, pieces) for mark in segment.attached]
    for mark, owner in zip(segment.attached, owners, strict=True):
        piece = pieces[owner]
        pieces[owner] = Region.of(np.append(piece.ys, mark.ys), np.append(piece.xs, mark.xs))
    return pieces


def _piece_under(mark: Region, pieces: Sequence[Region]) -> int:
    x, y = mark.middle
    squares = [
        ((_SIDEWAYS_WEIGHT * (piece.xs - x)) ** 2 + (piece.ys - y) ** 2).min() for piece in pieces
    ]
    return int(np.argmin(squares))

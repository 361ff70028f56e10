"""Primitives: pieces of a word that are each, ideally, a character or a part of one."""

from dataclasses import dataclass

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Ints, Mask
from hwr_core.errors import InputError
from hwr_core.systems.papers.common.grouping import InitialSegment, Region
from hwr_core.systems.papers.common.splitting import SplittingRules, splitting_paths
from hwr_core.systems.papers.common.upright import Upright


@dataclass(frozen=True)
class Primitives:
    """`labels` holds each pixel's primitive, numbered from the left, and -1 elsewhere."""

    labels: Ints
    boxes: Ints
    areas: Ints
    origins: Ints
    """The initial segment that each came from."""
    is_vertical_bar: Mask


def split_segments(
    word: Upright, segments: list[InitialSegment], rules: SplittingRules, *, interleave: bool
) -> Primitives:
    """With `interleave`, primitives are ordered by their own position, else by their initial segment's first."""
    pieces = [
        (origin, piece)
        for origin, segment in enumerate(segments)
        for piece in _split(segment, word.stroke, rules)
    ]
    if len(pieces) > limits.PRIMITIVES:
        raise InputError(
            f"The image has {len(pieces):,} primitives, over the limit of {limits.PRIMITIVES} in a word."
        )
    if interleave:
        pieces.sort(key=lambda item: item[1].xs.mean())
    labels = np.full(word.mask.shape, -1, np.int16)
    for index, (_, piece) in enumerate(pieces):
        labels[piece.ys, piece.xs] = index
    return Primitives(
        labels,
        np.array([(piece.left, piece.top, piece.right, piece.bottom) for _, piece in pieces]),
        np.array([len(piece.xs) for _, piece in pieces]),
        np.array([origin for origin, _ in pieces]),
        np.array([segments[origin].is_vertical_bar for origin, _ in pieces]),
    )


def _split(segment: InitialSegment, stroke: float, rules: SplittingRules) -> list[Region]:
    core = segment.core
    ys, xs = core.ys - core.top, core.xs - core.left
    paths: Ints = np.zeros((0, core.bottom - core.top), np.int64)
    if not segment.is_vertical_bar:
        mask = np.zeros((core.bottom - core.top, core.right - core.left), bool)
        mask[ys, xs] = True
        paths = splitting_paths(mask, stroke, rules)
    # A pixel's piece is the number of paths to its left, which holds even where paths touch or cross.
    sides = (xs >= paths[:, ys]).sum(axis=0)
    pieces = [
        [(core.ys[chosen], core.xs[chosen])]
        for side in range(len(paths) + 1)
        if (chosen := sides == side).any()
    ]
    for mark in (
        segment.attached
    ):  # A dot or a bar stays whole, with the piece that lies most nearly under it.
        x, y = (mark.left + mark.right) / 2, (mark.top + mark.bottom) / 2
        min(
            pieces, key=lambda piece: (4 * (piece[0][1] - x) ** 2 + (piece[0][0] - y) ** 2).min()
        ).append((mark.ys, mark.xs))
    return [Region.of(*np.concatenate(piece, axis=1)) for piece in pieces]

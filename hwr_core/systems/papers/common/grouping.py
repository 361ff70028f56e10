"""The initial segmentation: components, with noise and punctuation removed and bars and dots grouped.

Gader et al., 1995, 3.1.1 to 3.1.4. The paper's "vertical overlap" is that of the vertical projections: shared columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Ints
from hwr_core.errors import InputError
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.common.upright import BODY, Upright


@dataclass(frozen=True)
class GroupingRules:
    """Lengths are in core heights, unless a name says stroke widths."""

    noise_area_in_stroke_squares: float = 0.6
    bar_spread_in_strokes: float = 0.55
    """A bar's deviation across its own axis, the root of the least eigenvalue of its moments, is less than this."""
    vertical_bar_aspect: float = 1.5
    horizontal_bar_height: float = 0.45
    dot_size: float = 0.5
    dot_reach: float = 1.3
    dots_need_a_bar: bool = False
    """Whether a dot is dropped unless the segment under it is a vertical bar, as in the 1995 paper."""
    punctuation_size: float = 0.45
    last_punctuation_size: float = 0.7
    corner_overlap: float = 0.15
    """Two pieces that touch only at a corner are two components if they share fewer columns than this."""


@dataclass(frozen=True, eq=False)
class Region:
    """The pixels of one component."""

    ys: Ints
    xs: Ints
    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def of(cls, ys: Ints, xs: Ints) -> "Region":
        return cls(ys, xs, int(xs.min()), int(ys.min()), int(xs.max()) + 1, int(ys.max()) + 1)

    @property
    def size(self) -> float:
        return max(self.right - self.left, self.bottom - self.top) / BODY

    def overlap(self, other: "Region") -> int:
        """Shared columns; negative for a gap."""
        return min(self.right, other.right) - max(self.left, other.left)

    def distance(self, other: "Region") -> float:
        """From this region's middle to the nearest pixel of `other`, in core heights."""
        x, y = (self.left + self.right) / 2, (self.top + self.bottom) / 2
        return float(np.sqrt(((other.xs - x) ** 2 + (other.ys - y) ** 2).min()) / BODY)


@dataclass(frozen=True)
class InitialSegment:
    core: Region
    is_vertical_bar: bool
    attached: list[Region] = field(default_factory=list)
    """Its dots and horizontal bars."""


def initial_segments(word: Upright, rules: GroupingRules) -> list[InitialSegment]:
    """The significant components of `word`, from left to right."""
    regions = _components(word, rules)
    largest = max(regions, key=lambda region: len(region.xs))
    baseline = float(
        np.median(
            [region.bottom for region in regions if region.size > rules.dot_size]
            or [largest.bottom]
        )
    )
    baseline = min(baseline, word.centre + 0.75 * BODY)
    segments, bars, dots = [], [], []
    for region in regions:
        height, width, is_bar = (
            region.bottom - region.top,
            region.right - region.left,
            _is_bar(region, word, rules),
        )
        low = (region.top + region.bottom) / 2 > baseline - 0.25 * BODY
        if region is largest:
            segments.append(
                InitialSegment(region, is_bar and height > rules.vertical_bar_aspect * width)
            )
        elif low and region.size < (
            rules.last_punctuation_size if region is regions[-1] else rules.punctuation_size
        ):
            continue
        elif region.size < rules.dot_size or (
            region.bottom < word.centre - 0.5 * BODY and region.size < 2 * rules.dot_size
        ):
            dots.append(region)
        elif is_bar and width > height and height < rules.horizontal_bar_height * BODY:
            bars.append(region)
        else:
            segments.append(
                InitialSegment(region, is_bar and height > rules.vertical_bar_aspect * width)
            )

    for bar in bars:
        max(segments, key=lambda segment: bar.overlap(segment.core)).attached.append(bar)
    for dot in dots:
        nearest = min(
            segments,
            key=lambda segment: (
                dot.distance(segment.core) - min(dot.overlap(segment.core), 0) / BODY
            ),
        )
        if dot.distance(nearest.core) < rules.dot_reach and (
            nearest.is_vertical_bar or not rules.dots_need_a_bar
        ):
            nearest.attached.append(dot)
    return segments


def _components(word: Upright, rules: GroupingRules) -> list[Region]:
    whole, pieces = label_components(word.mask), label_components(word.mask, diagonal=False)
    noise = min(rules.noise_area_in_stroke_squares * word.stroke**2, whole.areas.max())
    kept = np.flatnonzero(whole.areas >= noise)
    if len(kept) > limits.PRIMITIVES:
        raise InputError(
            f"The image has {len(kept):,} marks, over the limit of {limits.PRIMITIVES} primitives in a word."
        )
    labels, piece_labels = whole.labels(), pieces.labels()
    regions: list[Region] = []
    for index in kept:
        x0, y0, x1, y1 = whole.boxes[index]
        ys, xs = np.nonzero(labels[y0:y1, x0:x1] == index + 1)
        regions += _parted_at_corners(ys + y0, xs + x0, piece_labels, rules)
    return sorted(regions, key=lambda region: region.left + region.right)


def _parted_at_corners(
    ys: Ints, xs: Ints, piece_labels: Ints, rules: GroupingRules
) -> Sequence[Region]:
    piece = piece_labels[ys, xs]
    first = piece == piece[0]
    if not first.all() and (piece[~first] == piece[~first][0]).all():
        one, other = Region.of(ys[first], xs[first]), Region.of(ys[~first], xs[~first])
        if (
            one.overlap(other) < rules.corner_overlap * BODY
            and min(one.size, other.size) > rules.dot_size
        ):
            return one, other
    return [Region.of(ys, xs)]


def _is_bar(region: Region, word: Upright, rules: GroupingRules) -> bool:
    xs, ys = region.xs - region.xs.mean(), region.ys - region.ys.mean()
    xx, yy, xy = xs @ xs, ys @ ys, xs @ ys
    least = ((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)) / len(xs)
    return bool(least < (rules.bar_spread_in_strokes * word.stroke) ** 2)

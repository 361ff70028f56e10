"""The initial segmentation. Gader et al., 1995, 3.1.1 to 3.1.4.

The paper's "vertical overlap" is that of the vertical projections: shared columns.
"""

from dataclasses import dataclass

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Ints
from hwr_core.errors import InputError
from hwr_core.imaging.components import label_components
from hwr_core.systems.papers.common.upright import X_HEIGHT, Upright


@dataclass(frozen=True)
class GroupingRules:
    """The paper gives no values. Lengths are in x-heights, unless a name says stroke widths."""

    noise_area_in_stroke_squares: float = 0.6
    corner_overlap: float = 0.15
    """Two pieces that touch only at a corner are parted if they share fewer columns than this."""
    bar_spread_in_strokes: float = 0.55
    """A bar's deviation across its own axis is less than this."""
    vertical_bar_aspect: float = 1.5
    horizontal_bar_height: float = 0.45
    dot_size: float = 0.5
    high_dot_size: float = 1.0
    """For a mark that lies wholly above the x-height."""
    dot_reach: float = 1.3
    dots_need_a_bar: bool = True
    """Whether a dot is dropped unless the nearest segment is a vertical bar."""
    lowest_baseline: float = 0.75
    """Below the centre line."""
    punctuation_rise: float = 0.25
    """The middle of a punctuation mark is no higher than this above the baseline."""
    punctuation_size: float = 0.45
    last_punctuation_size: float = 0.7


@dataclass(frozen=True, eq=False)
class Region:
    """A set of pixels, and the box around them."""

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
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def middle(self) -> tuple[float, float]:
        """The x and y of the middle of the box."""
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def size(self) -> float:
        """The longer side of the box, in x-heights."""
        return max(self.width, self.height) / X_HEIGHT

    def overlap(self, other: "Region") -> int:
        """Shared columns; negative for a gap."""
        return min(self.right, other.right) - max(self.left, other.left)

    def distance(self, other: "Region") -> float:
        """From this region's middle to the nearest pixel of `other`, in x-heights."""
        x, y = self.middle
        return float(np.sqrt(((other.xs - x) ** 2 + (other.ys - y) ** 2).min()) / X_HEIGHT)


@dataclass(frozen=True)
class InitialSegment:
    core: Region
    is_vertical_bar: bool
    attached: tuple[Region, ...]
    """Its horizontal bars and its dots."""


def initial_segments(word: Upright, rules: GroupingRules) -> list[InitialSegment]:
    """The significant components of `word`, from left to right."""
    regions = _connected_components(word, rules)
    largest = max(regions, key=lambda region: len(region.xs))
    punctuation = _punctuation(regions, largest, word, rules)
    cores = []
    bars = []
    dots = []
    for region in regions:
        if region is largest:
            cores.append(region)
        elif region in punctuation:
            continue
        elif _is_dot(region, word, rules):
            dots.append(region)
        elif _is_horizontal_bar(region, word, rules):
            bars.append(region)
        else:
            cores.append(region)

    vertical = {core: _is_vertical_bar(core, word, rules) for core in cores}
    attached: dict[Region, list[Region]] = {core: [] for core in cores}
    for bar in bars:
        attached[max(cores, key=bar.overlap)].append(bar)
    for dot in dots:
        core = _nearest_to_dot(dot, cores)
        if dot.distance(core) < rules.dot_reach and (vertical[core] or not rules.dots_need_a_bar):
            attached[core].append(dot)
    return [InitialSegment(core, vertical[core], tuple(attached[core])) for core in cores]


def _connected_components(word: Upright, rules: GroupingRules) -> list[Region]:
    """3.1.1: the 8-connected components that are not noise, from left to right."""
    components = label_components(word.mask)
    least_area = min(rules.noise_area_in_stroke_squares * word.stroke**2, components.areas.max())
    kept = np.flatnonzero(components.areas >= least_area)
    if len(kept) > limits.PRIMITIVES:
        raise InputError(
            f"The image has {len(kept):,} marks, "
            f"over the limit of {limits.PRIMITIVES} primitives in a word."
        )
    labels = components.labels()
    four_connected = label_components(word.mask, diagonal=False).labels()
    regions = []
    for index in kept:
        left, top, right, bottom = components.boxes[index]
        ys, xs = np.nonzero(labels[top:bottom, left:right] == index + 1)
        regions += _parted_at_a_corner(Region.of(ys + top, xs + left), four_connected, rules)
    return sorted(regions, key=lambda region: region.left + region.right)


def _parted_at_a_corner(region: Region, four_connected: Ints, rules: GroupingRules) -> list[Region]:
    """3.1.1: the region's two 4-connected pieces if they hardly overlap, or else the region."""
    pieces = four_connected[region.ys, region.xs]
    in_first = pieces == pieces[0]
    others = pieces[~in_first]
    if not len(others) or (others != others[0]).any():
        return [region]
    first = Region.of(region.ys[in_first], region.xs[in_first])
    second = Region.of(region.ys[~in_first], region.xs[~in_first])
    side_by_side = first.overlap(second) < rules.corner_overlap * X_HEIGHT
    if side_by_side and min(first.size, second.size) > rules.dot_size:
        return [first, second]
    return [region]


def _is_bar(region: Region, word: Upright, rules: GroupingRules) -> bool:
    """3.1.2: whether the least eigenvalue of the region's moment matrix is small."""
    xs = region.xs - region.xs.mean()
    ys = region.ys - region.ys.mean()
    least_eigenvalue = (xs @ xs + ys @ ys) / 2 - np.hypot((xs @ xs - ys @ ys) / 2, xs @ ys)
    return bool(least_eigenvalue / len(xs) < (rules.bar_spread_in_strokes * word.stroke) ** 2)


def _is_vertical_bar(region: Region, word: Upright, rules: GroupingRules) -> bool:
    is_tall = region.height > rules.vertical_bar_aspect * region.width
    return is_tall and _is_bar(region, word, rules)


def _is_horizontal_bar(region: Region, word: Upright, rules: GroupingRules) -> bool:
    is_flat = region.height < min(region.width, rules.horizontal_bar_height * X_HEIGHT)
    return is_flat and _is_bar(region, word, rules)


def _is_dot(region: Region, word: Upright, rules: GroupingRules) -> bool:
    """3.1.3."""
    is_high = region.bottom < word.centre - X_HEIGHT / 2
    return region.size < (rules.high_dot_size if is_high else rules.dot_size)


def _nearest_to_dot(dot: Region, cores: list[Region]) -> Region:
    """A gap between the columns of the two counts twice, since a dot stands above its letter."""
    return min(cores, key=lambda core: dot.distance(core) - min(dot.overlap(core), 0) / X_HEIGHT)


def _punctuation(
    regions: list[Region], largest: Region, word: Upright, rules: GroupingRules
) -> list[Region]:
    """3.1.4: the small regions that lie near the baseline or below it."""
    bottoms = [region.bottom for region in regions if region.size > rules.dot_size]
    baseline = float(np.median(bottoms or [largest.bottom]))
    baseline = min(baseline, word.centre + rules.lowest_baseline * X_HEIGHT)
    found = []
    for region in regions:
        size = rules.last_punctuation_size if region is regions[-1] else rules.punctuation_size
        _, y = region.middle
        if y > baseline - rules.punctuation_rise * X_HEIGHT and region.size < size:
            found.append(region)
    return found

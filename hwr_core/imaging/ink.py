"""From a grey image to ink: 0 on paper, 1 on a full stroke, cropped to the writing.

Paper tint, uneven light, faded ink, light writing on dark, margins and resolution all end here, so
that no system has to know of them.
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.imaging.components import label_components
from hwr_core.jit import compiled, subroutine

_DEPTHS = 512
_NO_DEPTH = 256
"""Depths below the paper are stored with this added, since a pixel may be lighter than it."""


@dataclass(frozen=True)
class InkRules:
    """What counts as ink.

    Contrasts are in grey levels out of 255. A noise unit is the paper's standard deviation.
    """

    min_contrast: float = 14.0
    max_noise: float = 12.0
    stroke_noise_units: float = 4.5
    paper_noise_units: float = 2.0
    paper_share_of_contrast: float = 0.12
    mark_share_of_contrast: float = 0.35
    min_mark_pixels: int = 12
    min_mark_share_of_largest: float = 0.03
    working_height: int = 256
    """Taller writing is reduced by a whole factor, since more pixels would show nothing new."""


RULES = InkRules()


@dataclass(frozen=True)
class Ink:
    """`darkness[y, x]` covers `step` by `step` pixels from (`x0 + x * step`, `y0 + y * step`)."""

    darkness: Floats
    x0: int = 0
    y0: int = 0
    step: int = 1


def find_ink(grey: Bytes, rules: InkRules = RULES) -> Ink | None:
    """Separate ink from paper in `grey`; None when there is only paper, noise and dust."""
    grey = np.ascontiguousarray(grey)
    if _is_light_on_dark(grey):
        grey = 255 - grey
    depth = _depth_below_paper(grey, max(min(grey.shape) // 2, 16))
    paper, noise = _paper_and_noise(grey, depth, rules)

    # The contrast is that of the median stroke. Counting strokes and not pixels keeps a black rule
    # from outshining faint pencil beside it.
    floor = paper + max(rules.stroke_noise_units * noise, rules.min_contrast)
    contrasts = np.arange(_DEPTHS) - paper
    strokes = np.cumsum(_stroke_peaks(depth, int(floor)) * contrasts)
    if strokes[-1] == 0:
        return None
    contrast = 0.9 * contrasts[np.searchsorted(strokes, 0.5 * strokes[-1])]

    # The large marks give the extent. Dots, accents and faint strokes lie within reach of them.
    threshold = max(floor, paper + rules.mark_share_of_contrast * contrast)
    marks = label_components(depth > int(threshold))
    if not len(marks.areas) or marks.areas.max() < rules.min_mark_pixels:
        return None
    boxes = marks.boxes[marks.areas >= rules.min_mark_share_of_largest * marks.areas.max()]
    left, top = boxes[:, :2].min(axis=0).tolist()
    right, bottom = boxes[:, 2:].max(axis=0).tolist()
    reach = (bottom - top) // 2
    x0 = max(left - reach, 0)
    y0 = max(top - reach, 0)

    zero = max(rules.paper_noise_units * noise, rules.paper_share_of_contrast * contrast)
    darkness_of = np.clip((contrasts - zero) / (contrast - zero), 0, 1).astype(np.float32)
    darkness = _look_up(darkness_of, depth[y0 : bottom + reach, x0 : right + reach])
    step = 1 + (bottom - top) // rules.working_height
    if step > 1:
        darkness = np.array(Image.fromarray(darkness).reduce(step))
    return Ink(darkness, x0, y0, step)


def _paper_and_noise(grey: Bytes, depth: Ints, rules: InkRules) -> tuple[float, float]:
    """The paper's mean depth and its standard deviation.

    Ink can only add to the dark side of the histogram, so the light side gives the noise. Where a
    scanner clips the paper to white there is no light side, but neighbouring pixels still differ.
    """
    counts = _histogram(depth)
    # In a normal distribution, these quantiles lie 1 and 0.25 deviations below the mean.
    lighter = _quantile(counts, 0.16)
    light = _quantile(counts, 0.4)
    noise = max(float(light - lighter) / 0.74, _median_step(grey) / 0.8)
    noise = min(noise, rules.max_noise)
    return light + 0.25 * noise, noise


def _is_light_on_dark(grey: Bytes) -> bool:
    """Ink is the longer tail of the grey levels, and the rim is mostly paper. Both must say so."""
    counts = _histogram(grey)[:256]
    skewness = counts @ (np.arange(256) - _quantile(counts, 0.5)) ** 3
    if skewness <= 0:
        return False
    rim = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    return bool(np.median(rim) < (int(grey.min()) + int(grey.max())) / 2)


@compiled
def _histogram(values: Ints) -> Ints:
    counts = np.zeros(_DEPTHS, np.int64)
    for row in values:
        for value in row:
            counts[value] += 1
    return counts


@compiled
def _quantile(counts: Ints, share: float) -> int:
    """The level below which `share` of a histogram lies."""
    wanted = share * counts.sum()
    level = 0
    seen = counts[0]
    while seen < wanted:
        level += 1
        seen += counts[level]
    return level


@compiled
def _median_step(grey: Bytes) -> int:
    """The median difference between horizontal neighbours, on every fourth row."""
    counts = np.zeros(256, np.int64)
    for row in grey[::4]:
        for x in range(1, len(row)):
            counts[max(row[x], row[x - 1]) - min(row[x], row[x - 1])] += 1
    return _quantile(counts, 0.5)


@compiled
def _stroke_peaks(depth: Ints, floor: int) -> Ints:
    """A histogram of the greatest depth in each horizontal run deeper than `floor`."""
    counts = np.zeros(_DEPTHS, np.int64)
    for row in depth:
        peak = 0
        for value in row:
            if value > floor:
                peak = max(peak, value)
            elif peak:
                counts[peak] += 1
                peak = 0
        if peak:
            counts[peak] += 1
    return counts


@compiled
def _look_up(table: Floats, indices: Ints) -> Floats:
    values = np.empty(indices.shape, np.float32)
    for y in range(indices.shape[0]):
        for x in range(indices.shape[1]):
            values[y, x] = table[indices[y, x]]
    return values


@subroutine
def _between_blocks(pixel: float, pixels: int, blocks: int) -> tuple[int, int, np.float32]:
    """The blocks whose middles lie on either side of `pixel`, and the second's share in it."""
    position = min(max(pixel * blocks / pixels - 0.5, 0.0), blocks - 1.0)
    first = int(position)
    return first, min(first + 1, blocks - 1), np.float32(position - first)


@compiled
def _depth_below_paper(grey: Bytes, block: int) -> Ints:
    """`_NO_DEPTH` plus how much darker each pixel is than the paper near it."""
    height, width = grey.shape
    rows = max(height // block, 1)
    columns = max(width // block, 1)

    # The paper of a block is its upper quartile. Each row of blocks is interpolated to full width.
    paper = np.empty(columns, np.float32)
    across = np.empty((rows, width), np.float32)
    for row in range(rows):
        for column in range(columns):
            counts = np.zeros(256, np.int64)
            for y in range(row * height // rows, (row + 1) * height // rows, 2):
                for x in range(column * width // columns, (column + 1) * width // columns, 2):
                    counts[grey[y, x]] += 1
            paper[column] = _quantile(counts, 0.75)
        for x in range(width):
            left, right, share = _between_blocks(float(x), width, columns)
            across[row, x] = paper[left] + share * (paper[right] - paper[left])

    # Each pixel's paper is then interpolated between the rows of blocks above and below it.
    depth = np.empty((height, width), np.uint16)
    for y in range(height):
        upper, lower, share = _between_blocks(float(y), height, rows)
        above = across[upper]
        below = across[lower]
        for x in range(width):
            level = above[x] + share * (below[x] - above[x])
            depth[y, x] = int(level + np.float32(_NO_DEPTH + 0.5)) - grey[y, x]
    return depth

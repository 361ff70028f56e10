"""From a grey image to ink: 0 on paper, 1 on a full stroke, cropped to the writing.

Paper tint, uneven light, faded ink, light-on-dark, margins and resolution all end here, so that no system has to
know of them.
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.imaging.components import label_components
from hwr_core.jit import compiled


@dataclass(frozen=True)
class InkRules:
    """What counts as ink. Contrasts are in grey levels out of 255; a noise unit is the paper's standard deviation."""

    min_contrast: float = 14.0
    max_noise: float = 12.0
    stroke_noise_units: float = 4.5
    paper_noise_units: float = 2.0
    paper_share_of_contrast: float = 0.12
    min_mark_pixels: int = 12
    min_mark_share_of_largest: float = 0.03
    working_height: int = 256
    """Taller writing is reduced by a whole factor; more pixels would cost time and show nothing new."""


RULES = InkRules()


@dataclass(frozen=True)
class Ink:
    """`darkness[y, x]` covers the `step` by `step` input pixels from (`x0 + x * step`, `y0 + y * step`)."""

    darkness: Floats
    x0: int = 0
    y0: int = 0
    step: int = 1


def find_ink(grey: Bytes, rules: InkRules = RULES) -> Ink | None:
    """Separate ink from paper in `grey` (height, width); None when there is only paper, noise and dust."""
    grey = np.ascontiguousarray(grey)
    if _is_light_on_dark(grey):
        grey = 255 - grey
    depth = _depth_below_paper(grey, max(min(grey.shape) // 2, 16))
    counts = _histogram(depth)
    light, paper = _level_at(counts, 0.16), _level_at(counts, 0.4)
    # Ink can only add to the dark side, so the light side gives the noise. These quantiles lie 0.74 deviations apart.
    # Where a scanner clips the paper to white there is no light side, but neighbouring pixels still differ.
    noise = min(max(float(paper - light) / 0.74, _median_step(grey) / 0.8), rules.max_noise)
    middle = paper + 0.25 * noise

    floor = middle + max(rules.stroke_noise_units * noise, rules.min_contrast)
    contrasts = np.arange(len(counts)) - middle
    # Counting strokes and not pixels keeps a black rule from outshining faint pencil beside it.
    strokes = np.cumsum(_stroke_peaks(depth, int(floor)) * contrasts)
    if strokes[-1] == 0:
        return None
    contrast = 0.9 * contrasts[np.searchsorted(strokes, 0.5 * strokes[-1])]

    marks = label_components(depth > int(max(floor, middle + 0.35 * contrast)))
    if not len(marks.areas) or marks.areas.max() < rules.min_mark_pixels:
        return None
    boxes = marks.boxes[marks.areas >= rules.min_mark_share_of_largest * marks.areas.max()]
    (x0, y0), (x1, y1) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    step = 1 + int(y1 - y0) // rules.working_height
    reach = (y1 - y0) // 2  # Dots, accents and faint strokes lie outside the large marks.
    x0, y0 = max(x0 - reach, 0), max(y0 - reach, 0)

    zero = max(rules.paper_noise_units * noise, rules.paper_share_of_contrast * contrast)
    darkness_of = np.clip((contrasts - zero) / (contrast - zero), 0, 1).astype(np.float32)
    darkness = _look_up(darkness_of, depth[y0 : y1 + reach, x0 : x1 + reach])
    if step > 1:
        darkness = np.array(Image.fromarray(darkness).reduce(step))
    return Ink(darkness, int(x0), int(y0), step)


def _is_light_on_dark(grey: Bytes) -> bool:
    """Ink is the longer tail of the grey levels, and the image's rim is mostly paper: both must say so."""
    levels = np.arange(256)
    counts = _histogram(grey)[:256]
    median = _level_at(counts, 0.5)
    if counts @ (levels - median) ** 3 <= 0:
        return False
    rim = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    return bool(np.median(rim) < (int(grey.min()) + int(grey.max())) / 2)


@compiled
def _histogram(values: Ints) -> Ints:
    counts = np.zeros(512, np.int64)
    for row in values:
        for value in row:
            counts[value] += 1
    return counts


@compiled
def _median_step(grey: Bytes) -> int:
    """The median difference between horizontal neighbours, on every fourth row."""
    counts = np.zeros(256, np.int64)
    for row in grey[::4]:
        for x in range(1, len(row)):
            counts[max(row[x], row[x - 1]) - min(row[x], row[x - 1])] += 1
    return _level_at(counts, 0.5)


@compiled
def _stroke_peaks(depth: Ints, floor: int) -> Ints:
    """A histogram of the greatest depth in each horizontal run deeper than `floor`."""
    counts = np.zeros(512, np.int64)
    for row in depth:
        peak = 0
        for value in row:
            if value > floor:
                peak = max(peak, value)
            elif peak:
                counts[peak] += 1
                peak = 0
        counts[peak] += peak > 0
    return counts


@compiled
def _look_up(table: Floats, indices: Ints) -> Floats:
    values = np.empty(indices.shape, np.float32)
    for y in range(indices.shape[0]):
        for x in range(indices.shape[1]):
            values[y, x] = table[indices[y, x]]
    return values


@compiled
def _level_at(counts: Ints, share: float) -> int:
    """The quantile of a histogram."""
    level, seen, wanted = 0, counts[0], share * counts.sum()
    while seen < wanted:
        level += 1
        seen += counts[level]
    return level


@compiled
def _between_blocks(pixel: float, pixels: int, blocks: int) -> tuple[int, int, np.float32]:
    """The blocks whose middles lie on either side of `pixel`, and the second's share in it."""
    position = min(max(pixel * blocks / pixels - 0.5, 0.0), blocks - 1.0)
    return int(position), min(int(position) + 1, blocks - 1), np.float32(position - int(position))


@compiled
def _depth_below_paper(grey: Bytes, block: int) -> Ints:
    """256 plus how much darker each pixel is than the paper near it: the upper quartile of a block, interpolated."""
    height, width = grey.shape
    rows, columns = max(height // block, 1), max(width // block, 1)
    paper, across = np.empty(columns, np.float32), np.empty((rows, width), np.float32)
    for row in range(rows):
        for column in range(columns):
            counts = np.zeros(256, np.int64)
            for y in range(row * height // rows, (row + 1) * height // rows, 2):
                for x in range(column * width // columns, (column + 1) * width // columns, 2):
                    counts[grey[y, x]] += 1
            paper[column] = _level_at(counts, 0.75)
        for x in range(width):
            left, right, share = _between_blocks(float(x), width, columns)
            across[row, x] = paper[left] + share * (paper[right] - paper[left])

    depth = np.empty((height, width), np.uint16)
    for y in range(height):
        upper, lower, share = _between_blocks(float(y), height, rows)
        above, below = across[upper], across[lower]
        for x in range(width):
            depth[y, x] = (
                int(above[x] + share * (below[x] - above[x]) + np.float32(256.5)) - grey[y, x]
            )
    return depth

"""The darkness of the strokes that the finder's network wants, and what it passed over."""

from dataclasses import dataclass

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints, Mask
from hwr_core.finding.lines import Line
from hwr_core.finding.network import MARKED, Maps, resized
from hwr_core.imaging.ink import Ink
from hwr_core.jit import compiled

PAPER_WINDOW = 11
"""In the pixels of the network's map. No stroke is this thick."""

_MASK_FLOOR = 0.15
"""Ink fades in between this probability and `MARKED`."""
_STROKE_QUANTILE = 0.8
_NOISE_LEVELS = 5
_CLEARER = 1.2
"""One channel is read in place of the grey levels if it is this many times as clear."""
_CLUTTER_RATIO = 1.3
_LEAST_CONTRAST = 0.02
_PAPER_DEPTH = 0.1
"""A pixel within this share of the strokes' contrast of the paper is paper."""
_LEAST_DARKNESS = 0.05
_STROKE_DARKNESS = 0.6
_PROBED_ROWS = np.array([-1.5, -0.25, 0, 0.25, 1.5])
"""In x-heights below a line's middle."""
_TILT_OF_A_RULE = np.ones((1, 7), np.uint8)
_MARGIN = 2
_DEPTH_LEVELS = 256
_AROUND_STROKES = np.ones((15, 15), np.uint8)
_NEXT_TO_STROKES = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Pixels:
    """Some pixels of a crop. Writing covers little of it, so a list is quicker than an image."""

    xs: Ints
    ys: Ints
    darkness: Floats

    def where(self, chosen: Mask) -> "Pixels":
        return Pixels(self.xs[chosen], self.ys[chosen], self.darkness[chosen])

    def as_ink(self) -> Ink:
        x0 = int(self.xs.min()) - _MARGIN
        y0 = int(self.ys.min()) - _MARGIN
        shape = (self.ys.max() + 1 + _MARGIN - y0, self.xs.max() + 1 + _MARGIN - x0)
        darkness = np.zeros(shape, np.float32)
        darkness[self.ys - y0, self.xs - x0] = self.darkness
        return Ink(darkness, x0, y0)


@dataclass(frozen=True)
class Strokes:
    """A crop's grey levels, with the paper's level and the network's verdict at each pixel."""

    grey: Bytes
    paper: Bytes
    probabilities: Floats
    contrast: float
    """The share of the paper's light that a wanted stroke takes away."""

    @classmethod
    def measure(cls, grey: Bytes, maps: Maps) -> "Strokes":
        """The wanted strokes alone set the contrast, so pencil beside black print is full ink."""
        size = grey.shape[::-1]
        window = np.ones((PAPER_WINDOW, PAPER_WINDOW), np.uint8)
        small = cv2.blur(resized(grey, maps.ink.shape), (2, 2))
        closed = cv2.morphologyEx(small, cv2.MORPH_CLOSE, window)
        paper = np.asarray(cv2.resize(closed, size), np.uint8)
        probabilities = np.asarray(cv2.resize(maps.ink, size), np.float32)
        marked = min(MARKED, float(probabilities.max()))
        contrast = max(_depth_quantile(grey, paper, probabilities, marked), _LEAST_CONTRAST)
        return cls(grey, paper, probabilities, contrast)

    def wanted(self) -> Pixels:
        return Pixels(*_wanted_pixels(self.grey, self.paper, self.probabilities, self.contrast))

    def passed_over(self, line: Line) -> float:
        """The number of dark strokes that cross the middle of a level `line` and are not wanted.

        What is also dark well above and below the line is a rule, and does not count.
        """
        heights = line.middle + line.x_height * _PROBED_ROWS
        rows = np.clip(heights.astype(np.int64), 0, len(self.grey) - 1)
        dark = self.grey[rows] < self.paper[rows] * (1 - _STROKE_DARKNESS * self.contrast)
        above, below = cv2.dilate(dark[[0, -1]].view(np.uint8), _TILT_OF_A_RULE).view(bool)
        unwanted = (self.probabilities[rows[1:-1]] < _MASK_FLOOR) & ~(above & below)
        middle = dark[1:-1]
        starts = middle[:, 1:] & ~middle[:, :-1] & unwanted[:, 1:]
        return np.count_nonzero(starts) / len(middle)


@dataclass(frozen=True)
class Channel:
    """One of a crop's colour channels, or its grey levels."""

    levels: Bytes
    hides_clutter: bool = False
    """Whether most of what is marked around the writing is gone from it."""


def clearest_channel(colour: Bytes, grey: Bytes, maps: Maps) -> Channel:
    """The channel in which the wanted strokes stand out most from the clutter around them.

    In the red channel a red stamp is gone, even where it crosses the writing.
    """
    strokes = (maps.ink > min(MARKED, maps.ink.max() / 2)).view(np.uint8)
    around = cv2.dilate(strokes, _AROUND_STROKES) - cv2.dilate(strokes, _NEXT_TO_STROKES)
    paper, spread = (figures.ravel() for figures in cv2.meanStdDev(maps.pixels, mask=around))
    contrast = paper - cv2.mean(maps.pixels, mask=strokes)[:3]
    clarity = contrast / (spread + _NOISE_LEVELS)
    best = int(clarity.argmax())
    if clarity[best] < _CLEARER * clarity.sum() / len(clarity):
        return Channel(grey)
    hides_clutter = spread.max() > _CLUTTER_RATIO * (spread[best] + _NOISE_LEVELS)
    return Channel(np.ascontiguousarray(colour[..., best]), bool(hides_clutter))


@compiled
def _depth_quantile(grey: Bytes, paper: Bytes, probabilities: Floats, marked: float) -> float:
    """The depth below the paper that `_STROKE_QUANTILE` of the marked pixels do not exceed."""
    counts = np.zeros(_DEPTH_LEVELS + 1, np.int64)
    total = 0
    for y in range(grey.shape[0]):
        for x in range(grey.shape[1]):
            if probabilities[y, x] >= marked:
                depth = 1 - grey[y, x] / max(paper[y, x], 1)
                counts[max(int(depth * _DEPTH_LEVELS), 0)] += 1
                total += 1
    level = 0
    seen = counts[0]
    while seen < _STROKE_QUANTILE * total:
        level += 1
        seen += counts[level]
    return (level + 0.5) / _DEPTH_LEVELS


@compiled
def _wanted_pixels(
    grey: Bytes, paper: Bytes, probabilities: Floats, contrast: float
) -> tuple[Ints, Ints, Floats]:
    """The columns, rows and darkness of the pixels that the network wants."""
    xs = np.empty(grey.size, np.int32)
    ys = np.empty(grey.size, np.int32)
    darkness = np.empty(grey.size, np.float32)
    count = 0
    for y in range(grey.shape[0]):
        for x in range(grey.shape[1]):
            if probabilities[y, x] <= _MASK_FLOOR:
                continue
            depth = 1 - grey[y, x] / max(paper[y, x], 1)
            ink = min((depth / contrast - _PAPER_DEPTH) / (1 - _PAPER_DEPTH), 1.0)
            ink *= min((probabilities[y, x] - _MASK_FLOOR) / (MARKED - _MASK_FLOOR), 1.0)
            if ink > _LEAST_DARKNESS:
                xs[count] = x
                ys[count] = y
                darkness[count] = ink
                count += 1
    return xs[:count], ys[:count], darkness[:count]

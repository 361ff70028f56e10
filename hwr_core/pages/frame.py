"""The frame in which pages are compared, and the ink and ruling of a picture in it.

The frame is the reference page, scaled to a fixed size. Lengths in this package are in its pixels
unless they say otherwise, so no threshold depends on a scanner's resolution. On A4 paper one pixel
is an eighth of a millimetre. Points are (x, y), and whole numbers are the centres of pixels.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from hwr_core.arrays import Bytes, Floats, Ints, Mask

FRAME_LENGTH = 2400
"""The longer side of the frame."""

FAINT = 16
"""The least darkness of a printed line."""
INK = 45
"""The least darkness of a stroke or a printed letter."""
LONG_LINE = 71
"""A straight run of this length is ruling and not a stroke."""

_WIDEST_STROKE = 25
_DARKEST_PAPER = 50
_MAX_SHIFT = 4
_MAX_POINTS = 32_000
"""OpenCV interpolates no more than this in one call."""


@dataclass(frozen=True)
class Components:
    """The connected parts of a mask. Every array but `labels` has one value for each part."""

    labels: Ints
    """For each pixel, 1 + the index of its part, or 0."""
    left: Ints
    top: Ints
    width: Ints
    height: Ints
    area: Ints

    @classmethod
    def of(cls, mask: Mask) -> "Components":
        _, labels, statistics, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
        return cls(np.asarray(labels, np.int32), *statistics[1:].T)

    @property
    def count(self) -> int:
        return len(self.area)

    def count_in(self, mask: Mask) -> Ints:
        """How many pixels of `mask` each part has."""
        return np.bincount(self.labels[mask], minlength=self.count + 1)[1:]

    def mask(self, chosen: Mask) -> Mask:
        """The pixels of the chosen parts."""
        return np.concatenate([[False], chosen]).take(self.labels)


def mostly_in(ink: Mask, area: Mask, share: float, reach: tuple[int, int]) -> Mask:
    """The groups of `ink` of which at least `share` lies in `area`.

    Pixels belong to one group if rectangles of the size `reach` (width, height) around them touch.
    """
    count, labels = cv2.connectedComponents(dilated(ink, *reach).view(np.uint8))
    pixels = np.flatnonzero(ink)
    groups = labels.take(pixels).astype(np.intp)
    within = np.bincount(groups, area.take(pixels), count)
    is_in = within >= share * np.bincount(groups, minlength=count)
    chosen = np.zeros_like(ink)
    chosen.put(pixels, is_in[groups])
    return chosen


def best_shift(marks: Mask, darkness: Bytes) -> tuple[int, int]:
    """The rows and columns by which `marks` must move to lie on the darkest pixels."""
    pixels = np.flatnonzero(marks)
    rows, columns = np.divmod(pixels[:: 1 + len(pixels) // 100], marks.shape[1])
    padded = np.pad(darkness, _MAX_SHIFT)
    steps = np.arange(2 * _MAX_SHIFT + 1)
    sums = padded[rows + steps[:, None, None], columns + steps[:, None]].sum(axis=2)
    down, right = np.unravel_index(sums.argmax(), sums.shape)
    return int(down) - _MAX_SHIFT, int(right) - _MAX_SHIFT


def darkness_of(grey: Bytes, paper: Bytes | None = None) -> Bytes:
    """How much darker each pixel is than the paper around it: 0 for paper and 255 for black."""
    if paper is None:
        paper = paper_of(grey)
    brightness = np.maximum(paper, _DARKEST_PAPER)
    return as_bytes(cv2.divide(cv2.subtract(paper, grey), brightness, scale=255))


def paper_of(grey: Bytes, scale: float = 1.0) -> Bytes:
    """A picture with its strokes painted over by the paper beside them.

    Shadows, shaded cells and black borders are wider than any stroke, so they count as paper.
    `scale` is the picture's size as a share of the frame's.
    """
    size = round(_WIDEST_STROKE * scale) | 1
    lightest = as_bytes(cv2.morphologyEx(grey, cv2.MORPH_CLOSE, _rectangle(size, size)))
    # Closing keeps the lightest specks of the paper's grain, so it is a little too light.
    excess = np.sort(lightest[::7, ::7] - grey[::7, ::7], axis=None)
    grain = excess[len(excess) // 2]
    return as_bytes(np.maximum(lightest, grain) - grain)


def horizontal_runs(ink: Mask, length: int) -> Mask:
    """The ink that lies in about horizontal lines of at least `length`."""
    return ink & _opened(dilated(ink, 1, 3), length | 1, 1)


def vertical_runs(ink: Mask, length: int) -> Mask:
    """The ink that lies in about vertical lines of at least `length`."""
    return ink & _opened(dilated(ink, 3, 1), 1, length | 1)


def long_lines(ink: Mask) -> Mask:
    return horizontal_runs(ink, LONG_LINE) | vertical_runs(ink, LONG_LINE)


def dilated(mask: Mask, width: int, height: int) -> Mask:
    """`mask` with each of its pixels grown to a rectangle of this size."""
    if not mask.any():
        return mask.copy()
    return cv2.dilate(mask.view(np.uint8), _rectangle(width, height)).view(bool)


def eroded(mask: Mask, size: int) -> Mask:
    """The pixels around which a square of this size lies wholly in `mask`."""
    return ~dilated(~mask, size, size)


def closed(mask: Mask, width: int, height: int) -> Mask:
    """`mask` with the gaps filled that are smaller than a rectangle of this size."""
    return ~dilated(~dilated(mask, width, height), width, height)


def _opened(mask: Mask, width: int, height: int) -> Mask:
    kernel = _rectangle(width, height)
    # Without the border's value, OpenCV takes a short run that touches the edge for a long one.
    cores = cv2.erode(mask.view(np.uint8), kernel, borderValue=0)
    return dilated(cores.view(bool), width, height)


@lru_cache(maxsize=256)
def _rectangle(width: int, height: int) -> Bytes:
    return np.ones((height, width), np.uint8)


def resized(picture: Bytes, scale: float) -> Bytes:
    """`picture` at `scale` times its size. `scaling(scale)` maps its points there."""
    method = cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
    return as_bytes(cv2.resize(picture, None, fx=scale, fy=scale, interpolation=method))


def scaling(scale: float) -> Floats:
    """The matrix (3, 3) that takes a point of a picture to the same point of it when resized."""
    shift = (scale - 1) / 2
    return np.array([[scale, 0, shift], [0, scale, shift], [0, 0, 1]])


def translation(x: float, y: float) -> Floats:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], np.float64)


def transformed(points: Floats, matrix: Floats) -> Floats:
    """Points (..., 2) under a perspective map (3, 3)."""
    flat = np.asarray(points, np.float64).reshape(-1, 1, 2)
    return np.asarray(cv2.perspectiveTransform(flat, matrix), np.float64).reshape(points.shape)


def grid_over(points: Floats, count: int) -> Floats:
    """`count` by `count` points, row by row, over the upright box around `points` (n, 2)."""
    xs, ys = np.linspace(points.min(axis=0), points.max(axis=0), count).T
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)


def interpolated(picture: NDArray[Any], points: Floats) -> Floats:
    """The values of `picture` at points (..., 2). Beyond its edge they are those at the edge."""
    flat = np.asarray(points, np.float32).reshape(-1, 1, 2)
    chunks = [flat[start : start + _MAX_POINTS] for start in range(0, len(flat), _MAX_POINTS)]
    values = [
        cv2.remap(picture, chunk, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        for chunk in chunks
    ]
    return np.concatenate(values).astype(np.float32).reshape(points.shape[:-1] + picture.shape[2:])


def as_bytes(picture: NDArray[Any]) -> Bytes:
    """Tells the type checker what OpenCV returns for 8-bit input."""
    return np.asarray(picture, np.uint8)

"""The pixels of a page or a word, and cutting the one out of the other."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw

from hwr_core import limits
from hwr_core.arrays import Bytes, Floats
from hwr_core.errors import InputError
from hwr_core.imaging.placement import Placement, scaled_and_shifted

_MIN_SHARE_ON_PAGE = 0.9
_MAX_DISTORTION = 0.02
"""The share by which a layout's proportions may differ from those of its image."""
_MIN_TURN = 10
"""Writing that slopes by fewer degrees is left to the systems. Of 157 words of `iam`, turning
them level gained none at 12 degrees and 75 at 25."""

_STORED_TO_UPRIGHT = {
    5: [[0, 1, 0], [1, 0, 0]],
    6: [[0, -1, 1], [1, 0, 0]],
    7: [[0, -1, 1], [-1, 0, 1]],
    8: [[0, 1, 0], [-1, 0, 1]],
}
"""For each EXIF orientation that swaps width and height, its map of the unit square."""


@dataclass(frozen=True)
class Crop:
    """The upright, square pixels of a page or a word, and where they lie on the input image."""

    grey: Bytes
    colour: Bytes | None = None
    """The same pixels as red, green and blue (height, width, 3); None if the image is grey."""
    warp: Placement | None = None
    """How the pixels were cut, stretched or turned; None if they are the whole input as it is."""
    exif_orientation: int = 1
    """Of a whole page: EXIF's number for how its stored pixels were turned to make it upright."""

    @property
    def placement(self) -> Placement:
        """The map from these pixels to those of the input image."""
        if self.warp is not None:
            return self.warp
        height, width = self.grey.shape
        return Placement.of_box(0, 0, width, height)


def check_size(width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise InputError(
            f"The image has {width:,} x {height:,} pixels, over the limit of {max_pixels:,}."
        )
    if width < 1 or height < 1:
        raise InputError("The image has no pixels.")


def cut_out(
    page: Crop,
    outline: Sequence[float],
    canvas: Sequence[float] | None = None,
    angle: float | None = None,
) -> Crop:
    """The part of a whole `page` within `outline`, turned level. `Word` explains the arguments."""
    page_size = np.array(page.placement.bounds[2:])
    corners: Floats = np.reshape(outline, (-1, 2)).astype(np.float64)
    direction = np.zeros(2) if angle is None else _direction(angle)
    if canvas:
        matrix = _canvas_to_input(page, np.array(canvas))
        corners = _mapped(corners, matrix)
        direction = matrix[:, :2] @ direction
        if len(corners) == 2 and matrix[0, 0] == 0:  # A turned box has other first corners.
            corners.sort(axis=0)
    bounds = _bounds_on_page(corners, *page_size.tolist())

    # The page has more pixels than the input image if those were not square.
    stretch = page.grey.shape[::-1] / page_size
    left, top, right, bottom = np.rint(np.tile(stretch, 2) * bounds).astype(int).tolist()
    check_size(right - left, bottom - top, limits.WORD_PIXELS)
    grey = page.grey[top:bottom, left:right].copy()
    colour = None if page.colour is None else page.colour[top:bottom, left:right].copy()
    to_input = page.placement.of_derived(scaled_and_shifted(1, left, top)).matrix
    crop = Crop(grey, colour, Placement(to_input, bounds))

    corners = corners * stretch - (left, top)
    if len(corners) > 2:
        _fill_around(corners, grey, colour)
    across, down = direction * stretch
    slope = math.degrees(math.atan2(down, across)) if direction.any() else 0
    return crop if abs(slope) < _MIN_TURN else _levelled(crop, corners, slope)


def _direction(angle: float) -> Floats:
    """The unit vector of writing that is turned clockwise by `angle` degrees."""
    radians = math.radians(angle)
    return np.round([math.cos(radians), math.sin(radians)], 12)  # Quarter turns are exact.


def _mapped(points: Floats, matrix: Floats) -> Floats:
    mapped: Floats = points @ matrix[:, :2].T + matrix[:, 2]
    return mapped


def _canvas_to_input(page: Crop, canvas: Floats) -> Floats:
    """The matrix from a layout's coordinates to the pixels of the upright input image."""
    size = np.array(page.placement.bounds[2:])
    in_fractions = np.all(canvas == 1)
    square_size = np.array(page.grey.shape[::-1])
    if in_fractions or _in_proportion(canvas, size) or _in_proportion(canvas, square_size):
        return np.column_stack([np.diag(size / canvas), np.zeros(2)])

    # A tool that ignores EXIF declares the photo's stored size, and marks its stored pixels.
    if page.exif_orientation in _STORED_TO_UPRIGHT and _in_proportion(canvas, size[::-1]):
        in_unit_square = np.array(_STORED_TO_UPRIGHT[page.exif_orientation])
        matrix: Floats = size[:, None] * in_unit_square / (*canvas, 1)
        return matrix
    raise InputError(
        f"The coordinates are for a page of {canvas[0]:g} x {canvas[1]:g}, and its image has "
        f"{size[0]} x {size[1]} pixels: it is another scan, or was cropped or turned since."
    )


def _in_proportion(canvas: Floats, size: Floats) -> bool:
    rounding = 1 / min(*canvas, *size)
    scale_x, scale_y = size / canvas
    return bool(abs(math.log(scale_x / scale_y)) <= _MAX_DISTORTION + rounding)


def _levelled(crop: Crop, corners: Floats, slope: float) -> Crop:
    """`crop` turned back by `slope` degrees, and cut to its box or polygon of `corners`."""
    if len(corners) == 2:
        corners = np.array(list(itertools.product(*corners.T)))
    along = _direction(slope)
    turn = np.column_stack([along, _direction(slope + 90)])
    level_corners = (corners @ turn).round(6)
    start = np.floor(level_corners.min(axis=0))
    width, height = (np.ceil(level_corners.max(axis=0)) - start).astype(int).tolist()
    check_size(width, height, limits.WORD_PIXELS)
    matrix = np.column_stack([turn, turn @ start])

    def turned(pixels: Bytes) -> Bytes:
        paper = np.median(pixels, axis=(0, 1)).astype(int).reshape(-1)
        image = Image.fromarray(pixels).transform(
            (width, height),
            Image.Transform.AFFINE,
            matrix.ravel().tolist(),
            Image.Resampling.BICUBIC,
            fillcolor=tuple(paper.tolist()),
        )
        return np.array(image)

    return Crop(
        turned(crop.grey),
        colour=None if crop.colour is None else turned(crop.colour),
        warp=crop.placement.of_derived(matrix),
    )


def _bounds_on_page(corners: Floats, width: int, height: int) -> tuple[int, int, int, int]:
    """The whole pixels of the page that a box (two corners) or a polygon touches."""
    if len(corners) > 2:
        corners = np.array([corners.min(axis=0), corners.max(axis=0)])
    x0, y0 = map(math.floor, corners[0])
    x1, y1 = map(math.ceil, corners[1])
    box = f"The box ({x0}, {y0}, {x1}, {y1})"
    if x1 <= x0 or y1 <= y0:
        raise InputError(f"{box} is empty: x1 and y1 must be greater than x0 and y0.")
    left, right = (min(max(x, 0), width) for x in (x0, x1))
    top, bottom = (min(max(y, 0), height) for y in (y0, y1))
    if (right - left) * (bottom - top) < _MIN_SHARE_ON_PAGE * (x1 - x0) * (y1 - y0):
        raise InputError(f"{box} lies off the page, which has {width} x {height} pixels.")
    return left, top, right, bottom


def _fill_around(polygon: Floats, grey: Bytes, colour: Bytes | None) -> None:
    """Paint all outside `polygon` with the median of its inside, which is the paper."""
    stencil = Image.new("1", grey.shape[::-1])
    ImageDraw.Draw(stencil).polygon(polygon.ravel().tolist(), fill=1, outline=1)
    inside = np.asarray(stencil)
    if not inside.any():
        return
    grey[~inside] = np.median(grey[inside])
    if colour is not None:
        colour[~inside] = np.median(colour[inside], axis=0)

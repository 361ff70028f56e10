"""The pixels of a page or a word, and cutting the one out of the other."""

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


@dataclass(frozen=True)
class Crop:
    """The upright, square pixels of a page or a word, and where they lie on the input image."""

    grey: Bytes
    x0: int = 0
    y0: int = 0
    colour: Bytes | None = None
    """The same pixels as red, green and blue (height, width, 3); None if the image is grey."""
    warp: Placement | None = None
    """Set, in place of `x0` and `y0`, if the pixels may have been stretched or turned."""

    @property
    def placement(self) -> Placement:
        """The map from these pixels to those of the input image."""
        if self.warp is not None:
            return self.warp
        height, width = self.grey.shape
        return Placement.of_box(self.x0, self.y0, self.x0 + width, self.y0 + height)


def check_size(width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise InputError(
            f"The image has {width:,} x {height:,} pixels, over the limit of {max_pixels:,}."
        )
    if width < 1 or height < 1:
        raise InputError("The image has no pixels.")


def cut_out(page: Crop, outline: Sequence[float], canvas: Sequence[float] | None = None) -> Crop:
    """The part of a whole `page` within `outline` (see `Word`). Around a polygon lies paper."""
    page_size = np.array(page.placement.bounds[2:])
    corners = np.reshape(outline, (-1, 2)).astype(np.float64)
    if canvas:
        corners *= page_size / canvas
    bounds = _bounds_on_page(corners, *page_size.tolist())

    # The page has more pixels than the input image if those were not square.
    stretch = page.grey.shape[::-1] / page_size
    left, top, right, bottom = np.rint(np.tile(stretch, 2) * bounds).astype(int).tolist()
    check_size(right - left, bottom - top, limits.WORD_PIXELS)
    grey = page.grey[top:bottom, left:right].copy()
    colour = None if page.colour is None else page.colour[top:bottom, left:right].copy()
    if len(corners) > 2:
        _fill_around(corners * stretch - (left, top), grey, colour)
    if page.warp is None:
        return Crop(grey, left, top, colour)
    matrix = page.warp.of_derived(scaled_and_shifted(1, left, top)).matrix
    return Crop(grey, colour=colour, warp=Placement(matrix, bounds))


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

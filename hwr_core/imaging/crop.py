"""Cutting one word out of a page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw

from hwr_core import limits
from hwr_core.arrays import Bytes
from hwr_core.errors import InputError
from hwr_core.imaging.placement import Placement
from hwr_core.io.codecs.decode import check_size

_MIN_SHARE_ON_PAGE = 0.9


@dataclass(frozen=True)
class Crop:
    """The grey levels of one word, and where their top left corner lies on the input image."""

    grey: Bytes
    x0: int = 0
    y0: int = 0
    colour: Bytes | None = None
    """The same pixels as red, green and blue (height, width, 3); None if the image is grey."""

    @property
    def placement(self) -> Placement:
        height, width = self.grey.shape
        return Placement.of_box(self.x0, self.y0, self.x0 + width, self.y0 + height)


def cut_out(
    page: Bytes, outline: Sequence[float] | None, canvas: Sequence[float] | None = None
) -> Crop:
    """The part of `page` within `outline` (see `Word`). Around a polygon, the crop is filled with paper."""
    height, width = page.shape
    if outline is None:
        check_size(width, height, limits.WORD_PIXELS)
        return Crop(page)
    corners = np.reshape(outline, (-1, 2)) * (
        (width / canvas[0], height / canvas[1]) if canvas else 1.0
    )
    first, last = corners if len(corners) == 2 else (corners.min(axis=0), corners.max(axis=0))
    x0, y0, x1, y1 = *map(math.floor, first), *map(math.ceil, last)
    box = f"The box ({x0}, {y0}, {x1}, {y1})"
    if x1 <= x0 or y1 <= y0:
        raise InputError(f"{box} is empty: x1 and y1 must be greater than x0 and y0.")
    grey = page[max(y0, 0) : max(y1, 0), max(x0, 0) : max(x1, 0)]
    if grey.size < _MIN_SHARE_ON_PAGE * (x1 - x0) * (y1 - y0):
        raise InputError(f"{box} lies off the page, which has {width} x {height} pixels.")
    check_size(grey.shape[1], grey.shape[0], limits.WORD_PIXELS)
    x0, y0, grey = max(x0, 0), max(y0, 0), grey.copy()
    if len(corners) > 2:
        stencil = Image.new("1", grey.shape[::-1])
        ImageDraw.Draw(stencil).polygon((corners - (x0, y0)).ravel().tolist(), fill=1, outline=1)
        inside = np.asarray(stencil)
        if inside.any():
            grey[~inside] = np.median(grey[inside])
    return Crop(grey, x0, y0)

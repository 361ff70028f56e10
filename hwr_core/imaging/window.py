"""A rectangle on a page that may lie at an angle, and the upright picture of what it holds."""

import math
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from hwr_core.imaging.crop import Crop

_LEAST_DETERMINANT = 0.2
"""Nearer to 45 degrees than this, the box around a rectangle says too little of its sides."""


@dataclass(frozen=True)
class Window:
    """Its centre and sides are in the input image's pixels, and `angle` in degrees clockwise."""

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0

    @classmethod
    def within(cls, box: tuple[int, int, int, int], angle: float = 0.0) -> "Window":
        """The rectangle at `angle` whose corners touch the sides of the upright `box`."""
        x0, y0, x1, y1 = box
        cos = abs(math.cos(math.radians(angle)))
        sin = abs(math.sin(math.radians(angle)))
        determinant = cos**2 - sin**2
        if abs(determinant) < _LEAST_DETERMINANT:
            width = height = math.hypot(x1 - x0, y1 - y0)
        else:
            width = ((x1 - x0) * cos - (y1 - y0) * sin) / determinant
            height = ((y1 - y0) * cos - (x1 - x0) * sin) / determinant
        return cls((x0 + x1) / 2, (y0 + y1) / 2, max(width, 1), max(height, 1), angle)

    @classmethod
    def of_crop(cls, crop: Crop) -> "Window":
        """Where `crop` was cut from its page."""
        height, width = crop.grey.shape
        matrix = crop.placement.matrix
        x, y = matrix @ (width / 2, height / 2, 1)
        along = matrix[:, 0] * width
        down = matrix[:, 1] * height
        angle = math.degrees(math.atan2(along[1], along[0]))
        return cls(float(x), float(y), math.hypot(*along), math.hypot(*down), angle)

    def grown(self, margin: float) -> "Window":
        return replace(self, width=self.width + 2 * margin, height=self.height + 2 * margin)

    def picture(self, page: Crop) -> Image.Image:
        """What the window holds of a whole `page`, at its resolution. Beyond the page is white."""
        image = image_of(page)
        stretch = np.divide(image.size, page.placement.bounds[2:])
        scale = stretch.max()
        size = (max(round(self.width * scale), 1), max(round(self.height * scale), 1))
        cos = math.cos(math.radians(self.angle))
        sin = math.sin(math.radians(self.angle))
        linear = stretch[:, None] * np.array([[cos, -sin], [sin, cos]]) / scale
        origin = np.rint(stretch * (self.x, self.y) - linear @ size / 2)
        matrix = np.column_stack([linear, origin]).ravel().tolist()
        return image.transform(
            size, Image.Transform.AFFINE, matrix, Image.Resampling.BILINEAR, fillcolor="white"
        )


def image_of(crop: Crop) -> Image.Image:
    """`crop` in colour, if it has any."""
    return Image.fromarray(crop.grey if crop.colour is None else crop.colour)

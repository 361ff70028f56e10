"""The long axis of a shape, from its second moments."""

import math
from dataclasses import dataclass

import cv2

from hwr_core.arrays import Floats


@dataclass(frozen=True)
class Axis:
    slope: float
    """In radians, positive where the shape runs downhill."""
    elongation: float
    """How many times as long as it is thick the shape is."""

    @classmethod
    def of_points(cls, points: Floats) -> "Axis":
        """`points` has the shape (n, 2), with x first."""
        centred = points - points.mean(axis=0)
        (xx, xy), (_, yy) = (centred.T @ centred).tolist()
        return cls._of_moments(xx, xy, yy)

    @classmethod
    def of_ink(cls, darkness: Floats) -> "Axis":
        moments = cv2.moments(darkness)
        return cls._of_moments(moments["mu20"], moments["mu11"], moments["mu02"])

    @classmethod
    def _of_moments(cls, xx: float, xy: float, yy: float) -> "Axis":
        difference = math.hypot(xx - yy, 2 * xy)
        elongation = math.sqrt((xx + yy + difference) / max(xx + yy - difference, 1e-9))
        return cls(math.atan2(2 * xy, xx - yy) / 2, elongation)

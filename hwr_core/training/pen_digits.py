"""Digits drawn with a pen along jittered paths, in the forms of many countries.

NIST's digits are American. These add the crossed 7, the 1 with an upstroke, the open 4, the 9 with
a curled tail, and older forms.
"""

import cv2
import numpy as np

from hwr_core.arrays import Floats
from hwr_core.training.glyphs import CAPITAL_HEIGHT, Glyph

# Each form is strokes parted by "|". A stroke is points "x,y" that a smooth curve passes through.
# The top of a digit is at y = 0 and the baseline at y = 10.
_FORMS = {
    "0": (
        "3,0 0.5,2.5 0,7 2.5,10 5.5,7 5.5,2 3,0",
        "3.5,0 0.5,3 0,7.5 2.5,10 5.5,6.5 5,1.5 2,1",
        "2,2.5 0,6 1,9.5 4,9 5.5,5 4,2.2",
        "3,0.5 0,4 0.5,9 3.5,9.5 5.5,5 4.5,0.5 2.5,1.5 4,3 7,2",
    ),
    "1": (
        "1,0 1,5 1,10",
        "0,4 2,2.2 3.5,0|3.5,0 3.5,5 3.5,10",
        "0,8 2.5,4.5 4.5,0|4.5,0 4.6,5 5,10",
        "0,5.5 2.5,3 4,0|4,0 3.7,5 3.5,10",
        "0.5,2.5 3,0|3,0 3,10|0,10 5.5,10",
        "0,2 1,1.4 2,0|2,0 1.8,6 1.8,9.5 3,9.3",
    ),
    "2": (
        "0.5,2.5 2.5,0 5,1.5 4,5.5 0,10|0,10 3,9.7 6,10",
        "0.5,2 3,0 5,2.5 3.5,7.5 1,10 0,8.7 1.5,7.7 4,9.5 6.5,9.3",
        "2,4 0.5,2.5 2.5,0 5,1.5 3.5,6 0,10|0,10 1.5,8.8 4,10 6,8.7",
        "0.5,1 3,0.6 5,0.5|5,0.5 2.5,5 0,10|0,10 3,9.5 6,9.8",
        "3,3.5 1.2,3.3 1.5,1 4,0 5,2.5 3,7.5 0.7,9.8 0,8.8 1.5,8.3 4,10 6,9",
    ),
    "3": (
        "0.5,1.5 3,0 5,2 2,4.7|2,4.7 5,6 5,8.7 2.5,10 0,8.7",
        "0.5,0.3 5,0|5,0 2,4.2|2,4.2 4.7,5 5,8.3 2.3,10 0,9",
        "1,1.5 3.3,0 4.5,1.8 2,4.5|2,4.5 4.5,6.3 3.8,10.5 1,12.5 -0.5,11.5",
        "1,0.7 3.5,0.2 3.8,2.3 2.3,4.3 4.3,6 3.7,9 0,10",
    ),
    "4": (
        "4.5,0 0,6.8|0,6.8 6.3,6.6|4.5,0 4.5,10",
        "1,0 0.6,3 0.2,5.5|0.2,5.5 6,5.2|5,0 4.8,10",
        "3,0 1.5,4 0,7|0,7 3,6.7 6.5,6.8|4.5,4 4.2,10.5",
        "1,0 0.3,3.5 1.5,5.3 4,4.3 5,1|5,0.5 4.5,5 4.2,10",
        "2.5,0 2,3.5 0,7.3|0,7.3 2.5,6.2 4.5,6.3 5.5,4|5.5,4 4.6,8 4.3,11.5",
        "3,0 0,6|0,6 2.5,6 5,5|5,4 4,11",
    ),
    "5": (
        "1.2,0 0.6,4.5|0.6,4.5 3,3.7 5.2,6 4,9.3 1.8,10 0,8.8|1.2,0 5.7,0",
        "1.7,1 1.2,4.3|1.2,4.3 4,5.3 4,8.7 1.8,10 0,9|2.5,1.2 5,0.6 7.5,-0.3",
        "6,0 2.7,0.7 1.8,3 4,6 3.5,9.2 0,9.7",
        "2.5,1 2.2,4 3.6,7 2.7,10.7 0,12.3|2.5,1.5 4.5,1.2 6.7,-0.5",
    ),
    "6": (
        "4.5,0 1.5,2.5 0,7 2,10 5,8.5 4.5,5.5 2,5.6 0.3,7.7",
        "6,-2 2.5,1 0,6.5 1.5,10 4.3,8.7 4.2,5.8 2.2,6.3 1.8,8.5",
        "8,1 4,1.7 1,4.5 0.2,8 2,10 4.3,8.3 3.8,5.5 1.5,5.3",
        "3,0 0.7,4 0.3,8.5 2.7,10 5.3,7.7 4.3,5.7 2.5,7.5 2.3,10",
    ),
    "7": (
        "0,0.3 5.7,0|5.7,0 3.5,5 2,10",
        "0,0.3 5.5,0|5.5,0 3.7,5 2.3,10|1,5.3 6.3,5",
        "0,2.2 0.6,0|0.6,0 2.7,0.8 5.5,0|5.5,0 3.5,5.5 2.3,11|1.2,5.7 6.2,5.2",
        "0,1.5 1.3,0.2 3,1.2 5.3,0|5.3,0 3.3,6 1.5,13",
        "0,1 2.5,0.1 4.7,0.6 4.3,4.5 3,10|0.7,5.7 3.5,5 7,4.8",
        "0.3,0.5 5,0|5,0 3.5,6 2.5,10|2.5,10 1.5,6.7|1.5,6.7 4,5.4 7,5",
        "0,2.5 0.3,0.2|0.3,0.2 5.3,0|5.3,0 4.3,5 3.8,10",
    ),
    "8": (
        "4.7,1.3 2.7,0 0.7,2 2.7,4.7 5,7.7 2.7,10 0.2,8 2.7,4.7 5,1.3",
        "4,0.7 2,0.3 1.2,2.5 3.7,6.3 3.5,9.3 1,9.8 0.5,7.3 3.5,3.7 6.7,0.3",
        "2.7,0 0.7,2 2.7,4.5 4.7,2 2.7,0|2.7,4.5 0,7.3 2.7,10 5.3,7.3 2.7,4.5",
        "1.3,0.5 1.5,3.3 4.3,7.3 2.7,10 0.5,8.3 2.7,4.7 4.7,2 3.5,0",
    ),
    "9": (
        "5,1 2.7,0 0.3,2.3 1.7,4.8 4.3,3.7 5,1|5,1 4.8,5.5 4.5,10",
        "5,1 2.7,0 0.3,2.3 1.7,4.8 4.3,3.8 5.1,1|5.1,1 5,6.5 3.3,9.7 0.3,9",
        "4,0.2 1.3,1 0.4,3.8 2.3,4.7 5,1.5|5,1.5 4.3,7.5 2,12 -0.5,12.7",
        "3.3,0 0.7,1.5 0.7,4.2 3,4.3 5,1.2|5,1.2 3.8,6.5 2.5,12",
        "4.7,3 2.3,4.7 0.2,3 1.5,0.3 4.3,0.5 4.5,3|4.5,3 4.7,7 5.7,10",
        "4.5,3.7 2,5 0.3,3 2,0.2 4.7,1 5,5 3,9 0.5,10.3",
    ),
    ".": ("0.5,9.6 0.8,9.8",),
    ",": ("1,9 0.9,10.5 0,12",),
    "-": ("0,5.5 4,5.3",),
    "/": ("4,-1 0,11",),
    "+": ("0,5.5 5.5,5.3|2.8,2.5 2.7,8.5",),
    "=": ("0,4.3 5,4.1|0,7 5,6.8",),
    ":": ("0.5,4.6 0.8,4.8|0.5,9.4 0.8,9.6",),
    "#": ("2.5,1 1.5,10|5,1 4,10|0,4 6.5,3.7|0,7 6.3,6.7",),
}
_ROUND_DIGITS = "026"
"""Many writers make these smaller than the others."""
_POINTS_A_SPAN = 5
_SUBPIXEL_BITS = 4


def _parse(form: str) -> list[Floats]:
    return [
        np.array([point.split(",") for point in stroke.split()], float)
        for stroke in form.split("|")
    ]


_STROKES = {char: [_parse(form) for form in forms] for char, forms in _FORMS.items()}


class PenHand:
    """One invented writer, who keeps to one form of each digit, one pen and one width."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._forms = {char: forms[rng.integers(len(forms))] for char, forms in _STROKES.items()}
        self._pen = int(rng.choice([1, 2, 2, 2, 3]))
        self._width = np.exp(rng.normal(0, 0.18))
        self._round_size = np.minimum(rng.uniform((0.7, 0.55), 1.6), 1)
        self._tremor = rng.uniform(0.12, 0.42)

    def glyph(self, char: str, rng: np.random.Generator) -> Glyph | None:
        if char not in self._forms:
            return None
        scale = CAPITAL_HEIGHT / 10 * np.exp(rng.normal(0, 0.09, 2)) * (self._width, 1)
        if char in _ROUND_DIGITS:
            scale *= self._round_size
        shear = np.array([[1, rng.normal(0, 0.09)], [rng.normal(0, 0.09), 1]])
        # One smooth field moves all the points, so that strokes that met still meet.
        waves = rng.normal(0, 0.45, (2, 2))
        phases = rng.uniform(0, 2 * np.pi, 2)
        curves = []
        for points in self._forms[char]:
            moved = points + 1.6 * self._tremor * np.sin(points @ waves + phases)
            moved += rng.normal(0, 0.5 * self._tremor, points.shape)
            curves.append(_smooth_curve((moved - (0, 10)) @ shear * scale))
        return self._drawn(curves)

    def _drawn(self, curves: list[Floats]) -> Glyph:
        points = np.concatenate(curves)
        corner = np.floor(points.min(axis=0)) - self._pen - 1
        width, height = (points.max(axis=0) - corner).astype(int) + self._pen + 2
        ink = np.zeros((height, width), np.uint8)
        paths = [((curve - corner) * 2**_SUBPIXEL_BITS).astype(np.int32) for curve in curves]
        cv2.polylines(ink, paths, False, 255, self._pen, cv2.LINE_AA, _SUBPIXEL_BITS)
        return Glyph(ink, 0, int(corner[1]), float(width))


def _smooth_curve(points: Floats) -> Floats:
    """A Catmull-Rom spline through `points` (n, 2)."""
    padded = np.concatenate([points[:1], points, points[-1:]])
    before, start, end, after = (padded[i : i + len(points) - 1, None] for i in range(4))
    t = np.linspace(0, 1, _POINTS_A_SPAN)[:, None]
    quadratic = 2 * before - 5 * start + 4 * end - after
    cubic = 3 * (start - end) + after - before
    curve: Floats = start + 0.5 * t * (end - before + t * (quadratic + t * cubic))
    return curve.reshape(-1, 2)

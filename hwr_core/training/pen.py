"""Digits and hand-printed letters, drawn along jittered paths in the forms of many countries.

NIST's characters are American. These add the crossed 7, the 1 with an upstroke or a loop, the open
4, the 9 whose tail falls from the left, the looped f, and older forms.
"""

from collections import defaultdict
from importlib import resources

import cv2
import numpy as np

from hwr_core.arrays import Floats
from hwr_core.training.glyphs import CAPITAL_HEIGHT, Glyph
from hwr_core.training.texts import pick

_BASELINE = np.array([0, 10])
_ROUND_DIGITS = "026"
"""Many writers make these smaller than the others."""
_RAISED_ZEROS_SHARE = 0.25
_JOINING_SHARE = 0.3
"""Of the writers, who then drag the pen on to the next character more or less often."""
_LOWEST_JOIN = 0.3
_POINTS_A_SPAN = 5
_SUBPIXEL_BITS = 4


def _read_forms() -> dict[str, list[list[Floats]]]:
    """For each character its forms, each of which is a list of strokes."""
    forms = defaultdict(list)
    source = resources.files(__package__).joinpath("pen_forms.txt")
    for line in source.read_text("utf-8").splitlines():
        if line.startswith(";"):
            continue
        char, form = line.split(" ", 1)
        strokes = [[point.split(",") for point in stroke.split()] for stroke in form.split("|")]
        forms[char].append([np.array(stroke, float) - _BASELINE for stroke in strokes])
    return dict(forms)


_FORMS = _read_forms()


class PenHand:
    """One invented writer, who keeps to one form of each character, one pen and one width."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._forms: dict[str, list[Floats]] = {}
        self._pen = pick((1, 2, 2, 2, 3), rng)
        self._width = np.exp(rng.normal(0.03, 0.2))
        self._round_size = np.minimum(rng.uniform((0.7, 0.45), 1.6), 1)
        self._raises_zeros = rng.random() < _RAISED_ZEROS_SHARE
        self._small_letter_size = rng.uniform(0.9, 1.3)
        self._tremor = rng.uniform(0.12, 0.5)
        self._joining = rng.random() if rng.random() < _JOINING_SHARE else 0.0

    def glyph(self, char: str, rng: np.random.Generator) -> Glyph | None:
        if char not in _FORMS:
            return None
        if char not in self._forms:
            self._forms[char] = pick(_FORMS[char], rng)
        scale = CAPITAL_HEIGHT / 10 * np.exp(rng.normal(0, 0.09, 2)) * (self._width, 1)
        if char in _ROUND_DIGITS:
            scale *= self._round_size
        elif char.islower() and char not in "bdfhklt":
            scale *= self._small_letter_size
        rise = 0.0
        if char == "0" and self._raises_zeros:
            rise = CAPITAL_HEIGHT * (1 - self._round_size[1])
        shear = np.array([[1, rng.normal(0, 0.09)], [rng.normal(0, 0.09), 1]])

        # One smooth field moves all the points, so that strokes that met still nearly meet.
        waves = rng.normal(0, 0.45, (2, 2))
        phases = rng.uniform(0, 2 * np.pi, 2)
        curves = []
        for points in self._forms[char]:
            moved = points + 1.6 * self._tremor * np.sin(points @ waves + phases)
            moved += rng.normal(0, 0.5 * self._tremor, points.shape)
            moved += rng.normal(0, 0.5 * self._tremor, 2)
            curves.append(_smooth_curve(moved @ shear * scale - (0, rise)))

        right = max(curve[:, 0].max() for curve in curves)
        end = curves[-1][-1]
        # A pen that rose from the foot of a 1 or 7 would make another digit of it.
        can_join = char.islower() or (char.isdigit() and end[1] < -_LOWEST_JOIN * CAPITAL_HEIGHT)
        if can_join and rng.random() < self._joining:
            curves.append(_ligature(end, right, rng))
        return self._drawn(curves, right)

    def _drawn(self, curves: list[Floats], right: float) -> Glyph:
        """The glyph of `curves`. What lies beyond `right` reaches into the next character."""
        points = np.concatenate(curves)
        corner = np.floor(points.min(axis=0)) - self._pen - 1
        width, height = (points.max(axis=0) - corner).astype(int) + self._pen + 2
        ink = np.zeros((height, width), np.uint8)
        paths = [((curve - corner) * 2**_SUBPIXEL_BITS).astype(np.int32) for curve in curves]
        cv2.polylines(ink, paths, False, 255, self._pen, cv2.LINE_AA, _SUBPIXEL_BITS)
        return Glyph(ink, 0, int(corner[1]), float(right - corner[0] + self._pen + 2))


def _ligature(start: Floats, right: float, rng: np.random.Generator) -> Floats:
    """The pen's way from the end of a character, whose ink ends at `right`, to the next one."""
    reach = CAPITAL_HEIGHT * rng.uniform(0.2, 0.45)
    end = np.array([right + reach, min(start[1], -CAPITAL_HEIGHT * rng.uniform(0.3, 0.9))])
    sag = CAPITAL_HEIGHT * rng.uniform(0, 0.12)
    return _smooth_curve(np.array([start, (start + end) / 2 + (0, sag), end]))


def _smooth_curve(points: Floats) -> Floats:
    """A Catmull-Rom spline through `points` (n, 2)."""
    padded = np.concatenate([points[:1], points, points[-1:]])
    before, start, end, after = (padded[i : i + len(points) - 1, None] for i in range(4))
    t = np.linspace(0, 1, _POINTS_A_SPAN)[:, None]
    quadratic = 2 * before - 5 * start + 4 * end - after
    cubic = 3 * (start - end) + after - before
    curve: Floats = start + 0.5 * t * (end - before + t * (quadratic + t * cubic))
    return curve.reshape(-1, 2)

"""Composites: an entry and its clutter, inked onto paper and scanned."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.finding.training import marks
from hwr_core.finding.training.entries import Entry, Setting, Writing, draw_entry
from hwr_core.training.glyphs import Hand
from hwr_core.training.texts import pick, pick_weighted

# Colours are the share of red, green and blue light that an ink absorbs.
_BLACK = (1.0, 1.0, 1.0)
_BLUE = (0.95, 0.85, 0.35)
_RED = (0.15, 0.9, 0.85)
_GREEN = (0.85, 0.3, 0.6)
_VIOLET = (0.55, 0.85, 0.3)
_BROWN = (0.65, 0.82, 0.95)
_PENS = {_BLACK: 0.45, _BLUE: 0.27, _BROWN: 0.1, _RED: 0.07, _GREEN: 0.06, _VIOLET: 0.05}
_PRINTING_INKS = {_BLACK: 0.7, _BLUE: 0.1, _RED: 0.1, _GREEN: 0.1}
_STAMP_INKS = {_RED: 0.4, _VIOLET: 0.2, _BLUE: 0.15, _BLACK: 0.15, _GREEN: 0.1}
_HIGHLIGHTERS = ((0.0, 0.05, 0.8), (0.0, 0.5, 0.25), (0.5, 0.03, 0.6), (0.25, 0.25, 0.25))

_EMPTY_SHARE = 0.11
_GREY_SHARE = 0.6
_BILEVEL_SHARE = 0.3
"""Of the grey scans of dark ink."""


@dataclass(frozen=True)
class Composite:
    pixels: Bytes
    entry: Entry


@dataclass(frozen=True)
class _Layer:
    ink: Bytes
    colour: Sequence[float]
    strength: float


def make_composite(
    writing: Writing, type_faces: Sequence[Hand], height: int, width: int, rng: np.random.Generator
) -> Composite:
    entry = draw_entry(writing, height, width, rng)
    faint = rng.random() < 0.3
    strength = rng.uniform(0.14, 0.45) if faint else rng.uniform(0.45, 1)
    pen = _Layer(entry.ink, pick_weighted(_PENS, rng), strength)
    if rng.random() < _EMPTY_SHARE:
        entry = replace(entry, ink=np.zeros_like(entry.ink), core=np.zeros_like(entry.core))

    grey = rng.random() < _GREY_SHARE
    light = _paper(height, width, rng)
    clutter = _clutter(entry, pen, writing, type_faces, rng, grey=grey)
    for layer in (replace(pen, ink=entry.ink), *clutter):
        absorbed = layer.strength * (layer.colour + rng.normal(0, 0.04, 3)).clip(0, 1) / 255
        ink = layer.ink * _mottle(height, width, rng.uniform(0, 0.2), rng)
        for channel, share in zip(light, absorbed.tolist(), strict=True):
            channel *= 1 - np.minimum(ink * share, 0.98)
    if grey:
        light = (0.3 * light[0] + 0.59 * light[1] + 0.11 * light[2])[None]
    return Composite(_scanned(light, pen.strength, rng), entry)


def _clutter(
    entry: Entry,
    pen: _Layer,
    writing: Writing,
    type_faces: Sequence[Hand],
    rng: np.random.Generator,
    *,
    grey: bool,
) -> Iterator[_Layer]:
    is_cell = entry.setting in (Setting.CELL, Setting.CAPTIONED)

    def happens(share: float) -> bool:
        return rng.random() < share * (1 if is_cell else 0.45)

    printing = pick_weighted(_PRINTING_INKS, rng)
    if happens(0.75):
        yield _Layer(marks.ruling(entry, rng), printing, min(rng.uniform(0.15, 1.2), 1))
    if happens(0.2):
        yield _Layer(marks.guides(entry, rng), printing, rng.uniform(0.3, 1) ** 2)
    if type_faces and (entry.setting is Setting.CAPTIONED or happens(0.3)):
        yield _Layer(marks.caption(entry, type_faces, rng), printing, rng.uniform(0.5, 1))
    if entry.setting is Setting.RUNNING_TEXT or happens(0.36):
        strength = min(pen.strength * rng.uniform(0.8, 1.25), 1)
        yield _Layer(marks.neighbours(entry, writing, rng), pen.colour, strength)
    if entry.ink.any() and happens(0.2):
        yield replace(pen, ink=marks.underline(entry, rng))
    if happens(0.25):
        yield _Layer(marks.page_edge(entry, rng), _BLACK, rng.uniform(0.8, 1.3))
    if happens(0.4):
        yield _Layer(marks.dirt(entry, rng), _BLACK, rng.uniform(0.2, 1))
    if rng.random() < 0.13:
        colour = pick_weighted(_STAMP_INKS, rng)
        yield _Layer(marks.pattern(entry, rng), colour, pen.strength * rng.uniform(0.12, 0.7))
    if rng.random() < (0.05 if grey else 0.35):
        colour = pick_weighted(_STAMP_INKS, rng)
        yield _Layer(marks.stamp(entry, type_faces, rng), colour, rng.uniform(0.3, 0.95))
    if rng.random() < (0.14 if entry.ink.any() else 0.4):
        strength = pen.strength * rng.uniform(0.1, 0.45)
        yield _Layer(marks.show_through(entry, writing, rng), pen.colour, strength)
    if rng.random() < 0.12:
        yield _Layer(marks.band(entry, rng), pick(_HIGHLIGHTERS, rng), rng.uniform(0.15, 1))


def _paper(height: int, width: int, rng: np.random.Generator) -> Floats:
    """The light from the paper, of shape (3, height, width). The scan clips it at 255."""
    tint = 1 - rng.random() ** 2 * np.array([0.02, 0.1, 0.3])
    if rng.random() < 0.15:
        tint = rng.uniform(0.7, 1, 3)
    level = rng.uniform(235, 270) if rng.random() < 0.5 else rng.uniform(120, 240)
    shading = _mottle(height, width, rng.exponential(0.025), rng, grain=40)
    shading *= _mottle(height, width, rng.exponential(0.008), rng, grain=3)
    return np.asarray((level * tint).astype(np.float32)[:, None, None] * shading)


def _mottle(
    height: int, width: int, spread: float, rng: np.random.Generator, grain: int = 10
) -> Floats:
    """Smooth noise around 1, whose blotches are about `grain` pixels across."""
    knots = rng.standard_normal((height // grain + 2, width // grain + 2), np.float32)
    return np.asarray(cv2.resize(1 + float(spread) * knots, (width, height)), np.float32)


def _scanned(light: Floats, contrast: float, rng: np.random.Generator) -> Bytes:
    """Blur, noise, and perhaps a bilevel scan or JPEG."""
    noise = min(rng.exponential(2.5), 18 * contrast)
    light = light + noise * rng.standard_normal(light.shape[1:], np.float32)
    pixels = cv2.merge(list(light.clip(0, 255).astype(np.uint8)))
    if rng.random() < 0.5:
        pixels = cv2.GaussianBlur(pixels, (3, 3), rng.uniform(0.4, 0.9))
    if len(light) == 1 and contrast > 0.6 and rng.random() < _BILEVEL_SHARE:
        threshold = float(np.quantile(pixels[::4, ::4], 0.8)) * (1 - 0.3 * contrast)
        pixels = cv2.threshold(pixels, threshold, 255, cv2.THRESH_BINARY)[1]
    elif rng.random() < 0.4:
        _, data = cv2.imencode(
            ".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(35, 92))]
        )
        decoded = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
        pixels = pixels if decoded is None else decoded
    return np.asarray(pixels, np.uint8)

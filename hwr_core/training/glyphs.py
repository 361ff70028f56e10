"""Hands: sources of letter shapes, from a font or from a set of isolated handwritten letters."""

import io
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hwr_core.arrays import Bytes
from hwr_core.lexicon.alphabet import plain_form

CAPITAL_HEIGHT = 36
"""In pixels; every hand writes at about this size."""


@dataclass(frozen=True)
class Glyph:
    """Ink, with 255 for full. Its corner is at (`left`, `top`) from the pen on the baseline."""

    ink: Bytes
    left: int
    top: int
    advance: float


class Hand(Protocol):
    def glyph(self, char: str, rng: np.random.Generator) -> Glyph | None:
        """A shape for `char`, or None if this hand has none."""


class FontHand:
    """The glyphs of one TrueType, OpenType or WOFF font."""

    def __init__(self, data: bytes) -> None:
        probe = ImageFont.truetype(io.BytesIO(data), 100, layout_engine=ImageFont.Layout.BASIC)
        # Script fonts differ threefold in how much of the em they use.
        used = sum(-probe.getbbox(char, anchor="ls")[1] for char in "aenuHE") / 6
        size = 100 * 0.68 * CAPITAL_HEIGHT / max(used, 10)
        self._font = ImageFont.truetype(
            io.BytesIO(data), size, layout_engine=ImageFont.Layout.BASIC
        )
        self._missing = self._draw("\uffff")
        self._glyphs: dict[str, Glyph | None] = {}

    def glyph(self, char: str, rng: np.random.Generator) -> Glyph | None:
        if char not in self._glyphs:
            glyph = self._draw(char)
            absent = not glyph.ink.any() or np.array_equal(glyph.ink, self._missing.ink)
            self._glyphs[char] = None if absent else glyph
        return self._glyphs[char]

    def _draw(self, char: str) -> Glyph:
        left, top, right, bottom = map(int, self._font.getbbox(char, anchor="ls"))
        image = Image.new("L", (max(right - left, 1), max(bottom - top, 1)))
        ImageDraw.Draw(image).text((-left, -top), char, 255, self._font, anchor="ls")
        return Glyph(np.array(image), left, top, self._font.getlength(char))


class LetterHand:
    """Isolated letters that were scaled to fill a box, put back at the size of their class."""

    def __init__(self, letters: Iterable[tuple[str, Bytes]]) -> None:
        self._glyphs: dict[str, list[Glyph]] = defaultdict(list)
        rng = np.random.default_rng(0)
        for char, ink in letters:
            rows, columns = np.nonzero(ink > 100)
            if len(rows):
                sample = ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
                self._glyphs[char].append(_restored(sample, char, rng.uniform(0.88, 1.12)))

    def glyph(self, char: str, rng: np.random.Generator) -> Glyph | None:
        glyphs = self._glyphs.get(char)
        return glyphs[rng.integers(len(glyphs))] if glyphs else None


def _restored(sample: Bytes, char: str, size: float) -> Glyph:
    rise, drop = _zone(char)
    height = round((rise + drop) * CAPITAL_HEIGHT * size)
    width = min(max(round(height * sample.shape[1] / sample.shape[0]), 3), CAPITAL_HEIGHT * 5 // 4)
    ink = np.array(Image.fromarray(sample).resize((width, height), Image.Resampling.BICUBIC))
    # Scaling up fattens a stroke. Keeping only its dark middle gives all letters one pen.
    faint = min(max(40 + 70 * (height / sample.shape[0] - 1), 20.0), 130.0)
    ink = np.clip((ink - faint) * (255 / (235 - faint)), 0, 255).astype(np.uint8)
    return Glyph(ink, 0, round(drop * CAPITAL_HEIGHT) - height, width + 0.08 * CAPITAL_HEIGHT)


def _zone(char: str) -> tuple[float, float]:
    """How far a letter rises above the baseline and drops below it, in capital heights."""
    if not char.islower() or char in "bdfhklt":
        return 1.0, 0.0
    if char in "ij":
        return 0.8, 0.35 * (char == "j")
    return 0.6, 0.4 * (plain_form(char) in "gpqy")

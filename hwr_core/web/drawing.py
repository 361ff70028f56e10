"""A picture of how one word was read."""

import functools
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hwr_core.arrays import Ints
from hwr_core.imaging.crop import Crop
from hwr_core.lexicon.alphabet import plain_form
from hwr_core.systems.interface import Alignment
from schemas.results import Result

_Colour = tuple[int, int, int]

COLOURS = ((0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0))
"""Okabe and Ito's, which stay apart for colour-blind readers."""
_TEXT_COLOUR = (30, 30, 30)
_FAINT_COLOUR = (110, 110, 110)

_SHOWN_CANDIDATES = 5
_FONT_FILES = ("DejaVuSans.ttf", "LiberationSans-Regular.ttf", "Arial.ttf", "arial.ttf")

# Lengths in pixels.
_PANEL_WIDTH = 720
_PANEL_HEIGHT = 130
_MARGIN = 16
_LINE_HEIGHT = 22
_FONT_SIZE = 15
_SMALL_FONT_SIZE = 12
_LABEL_WIDTH = 28
_SCORE_COLUMN_WIDTH = 80


@dataclass(frozen=True)
class _Panel:
    title: str
    image: Image.Image


def draw_reading(crop: Crop, result: Result, alignment: Alignment | None) -> Image.Image:
    """Panels, one above the other, that lead from the input to the candidates."""
    panels = [_Panel("Input, with each character's box", _boxed_input(crop, result))]
    if alignment is not None:
        primitives = alignment.primitives
        count = len(np.unique(primitives[primitives >= 0]))
        panels.append(_Panel(f"Primitives ({count})", _coloured(primitives)))
        panels.append(_Panel("Chosen segments, with their scores", _segments(alignment, result)))
    verdict: str = result.status
    if result.prediction:
        verdict = f"{result.prediction}: confidence {result.confidence:.3f}"
    panels.append(_Panel(verdict, _candidates(result)))
    return _stacked(panels)


def _stacked(panels: list[_Panel]) -> Image.Image:
    width = max(panel.image.width for panel in panels) + 2 * _MARGIN
    heights = [_LINE_HEIGHT + panel.image.height + _MARGIN for panel in panels]
    sheet = Image.new("RGB", (width, _MARGIN + sum(heights)), "white")
    top = _MARGIN
    for panel, height in zip(panels, heights, strict=True):
        _write(sheet, (_MARGIN, top), panel.title, _TEXT_COLOUR)
        sheet.paste(panel.image, (_MARGIN, top + _LINE_HEIGHT))
        top += height
    return sheet


def _boxed_input(crop: Crop, result: Result) -> Image.Image:
    panel = _fitted(Image.fromarray(crop.grey), Image.Resampling.LANCZOS).convert("RGB")
    scale = panel.width / crop.grey.shape[1]
    # The boxes are in the input image's pixels, which may have been stretched to give the crop's.
    input_to_crop = np.linalg.inv(np.vstack([crop.placement.matrix, (0, 0, 1)]))[:2]
    for index, box in enumerate(result.characters):
        corners = [(box.x0, box.x1, box.x1, box.x0), (box.y0, box.y0, box.y1, box.y1), (1, 1, 1, 1)]
        outline = (scale * input_to_crop @ corners).T.ravel().tolist()
        ImageDraw.Draw(panel).polygon(outline, outline=_colour(index), width=2)
    return panel


def _coloured(labels: Ints) -> Image.Image:
    """Each piece of ink in a colour by its number. Paper has a negative number."""
    pixels = np.array(COLOURS, np.uint8)[labels % len(COLOURS)]
    pixels[labels < 0] = 255
    return _fitted(Image.fromarray(pixels), Image.Resampling.NEAREST)


def _segments(alignment: Alignment, result: Result) -> Image.Image:
    """The ink of each character, with the character and its score below it."""
    ink = _coloured(alignment.characters)
    scale = ink.width / alignment.characters.shape[1]
    width = max(ink.width, _LABEL_WIDTH * (len(result.characters) + 1))
    panel = Image.new("RGB", (width, ink.height + 2 * _LINE_HEIGHT), "white")
    panel.paste(ink)

    first_free_x = 0.0
    scored = zip(result.characters, alignment.scores, strict=False)
    for index, (character, score) in enumerate(scored):
        _, columns = np.nonzero(alignment.characters == index)
        if not len(columns):
            continue
        x = max(columns.mean() * scale - _LABEL_WIDTH / 2, first_free_x)
        _write(panel, (x + _LABEL_WIDTH / 4, ink.height), character.char, _colour(index))
        if not np.isnan(score):
            below = (x, ink.height + _LINE_HEIGHT)
            _write(panel, below, f"{score:.2f}", _FAINT_COLOUR, _SMALL_FONT_SIZE)
        first_free_x = x + _LABEL_WIDTH
    return panel


def _candidates(result: Result) -> Image.Image:
    shown = result.candidates[:_SHOWN_CANDIDATES]
    panel = Image.new("RGB", (_PANEL_WIDTH // 2, _LINE_HEIGHT * len(shown) + 1), "white")
    for index, candidate in enumerate(shown):
        top = index * _LINE_HEIGHT
        _write(panel, (0, top), f"{candidate.score:.3f}", _FAINT_COLOUR)
        _write(panel, (_SCORE_COLUMN_WIDTH, top), candidate.text, _TEXT_COLOUR)
    return panel


def _colour(index: int) -> _Colour:
    return COLOURS[index % len(COLOURS)]


def _fitted(image: Image.Image, resampling: Image.Resampling) -> Image.Image:
    """`image` as large as a panel allows."""
    scale = min(_PANEL_WIDTH / image.width, _PANEL_HEIGHT / image.height)
    width = max(round(image.width * scale), 1)
    height = max(round(image.height * scale), 1)
    return image.resize((width, height), resampling)


def _write(
    image: Image.Image, at: tuple[float, float], text: str, colour: _Colour, size: int = _FONT_SIZE
) -> None:
    font = _system_font(size)
    if font is None:  # Pillow's own font has no accents.
        text = "".join(char if char.isascii() else plain_form(char.lower()) for char in text)
    ImageDraw.Draw(image).text(at, text, colour, font or ImageFont.load_default(size))


@functools.cache
def _system_font(size: int) -> ImageFont.FreeTypeFont | None:
    for name in _FONT_FILES:
        try:
            return ImageFont.truetype(name, size)
        except OSError:
            continue
    return None

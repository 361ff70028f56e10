"""A picture of how one word was read."""

import functools

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hwr_core.arrays import Bytes, Ints
from hwr_core.lexicon.alphabet import plain_form
from hwr_core.systems.interface import Alignment
from schemas.results import Result

COLOURS = ((0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0))
"""Okabe and Ito's, which stay apart for colour-blind readers."""

_PANEL_WIDTH, _PANEL_HEIGHT, _MARGIN, _LINE = 720, 130, 16, 22
_SHOWN_CANDIDATES = 5
_TEXT, _FAINT = (30, 30, 30), (110, 110, 110)


def draw_reading(grey: Bytes, result: Result, alignment: Alignment | None) -> Image.Image:
    panels = [("Input, with each character's box", _boxed(grey, result))]
    if alignment is not None:
        panels += [
            (
                f"Primitives ({len(np.unique(alignment.primitives[alignment.primitives >= 0]))})",
                _coloured(alignment.primitives),
            ),
            ("Chosen segments, with their scores", _labelled(alignment, result)),
        ]
    verdict = (
        f"{result.prediction}: confidence {result.confidence:.3f}"
        if result.prediction
        else result.status
    )
    panels.append((verdict, _candidates(result)))

    width = max(panel.width for _, panel in panels) + 2 * _MARGIN
    sheet = Image.new(
        "RGB",
        (width, sum(panel.height + _LINE + _MARGIN for _, panel in panels) + _MARGIN),
        "white",
    )
    y = _MARGIN
    for title, panel in panels:
        _write(sheet, (_MARGIN, y), title, _TEXT)
        sheet.paste(panel, (_MARGIN, y + _LINE))
        y += panel.height + _LINE + _MARGIN
    return sheet


def _fitted(image: Image.Image, resampling: Image.Resampling) -> Image.Image:
    scale = min(_PANEL_WIDTH / image.width, _PANEL_HEIGHT / image.height)
    return image.resize(
        (max(round(image.width * scale), 1), max(round(image.height * scale), 1)), resampling
    )


def _boxed(grey: Bytes, result: Result) -> Image.Image:
    panel = _fitted(Image.fromarray(grey), Image.Resampling.LANCZOS).convert("RGB")
    scale = panel.width / grey.shape[1]
    for i, box in enumerate(result.characters):
        corners = [edge * scale for edge in (box.x0, box.y0, box.x1, box.y1)]
        ImageDraw.Draw(panel).rectangle(corners, outline=COLOURS[i % len(COLOURS)], width=2)
    return panel


def _coloured(owners: Ints) -> Image.Image:
    pixels = np.where(owners[..., None] >= 0, np.array(COLOURS)[owners % len(COLOURS)], 255)
    return _fitted(Image.fromarray(pixels.astype(np.uint8)), Image.Resampling.NEAREST)


def _labelled(alignment: Alignment, result: Result) -> Image.Image:
    picture = _coloured(alignment.characters)
    panel = Image.new(
        "RGB",
        (max(picture.width, 32 * len(result.characters)), picture.height + 2 * _LINE),
        "white",
    )
    panel.paste(picture)
    free = 0.0
    for i, (character, score) in enumerate(zip(result.characters, alignment.scores, strict=False)):
        columns = np.nonzero(alignment.characters == i)[1]
        if len(columns):
            x = max(columns.mean() * picture.width / alignment.characters.shape[1] - 12, free)
            _write(panel, (x + 6, picture.height + 2), character.char, COLOURS[i % len(COLOURS)])
            _write(
                panel,
                (x, picture.height + _LINE),
                "" if np.isnan(score) else f"{score:.2f}",
                _FAINT,
                12,
            )
            free = x + 28
    return panel


def _candidates(result: Result) -> Image.Image:
    shown = result.candidates[:_SHOWN_CANDIDATES]
    panel = Image.new("RGB", (_PANEL_WIDTH // 2, _LINE * len(shown) + 1), "white")
    for i, candidate in enumerate(shown):
        _write(panel, (0, i * _LINE), f"{candidate.score:.3f}", _FAINT)
        _write(panel, (80, i * _LINE), candidate.text, _TEXT)
    return panel


def _write(
    image: Image.Image,
    at: tuple[float, float],
    text: str,
    colour: tuple[int, int, int],
    size: int = 15,
) -> None:
    font, has_accents = _font(size)
    if not has_accents:
        text = "".join(char if char.isascii() else plain_form(char.lower()) for char in text)
    ImageDraw.Draw(image).text(at, text, colour, font)


@functools.cache
def _font(size: int) -> tuple[ImageFont.FreeTypeFont | ImageFont.ImageFont, bool]:
    """A font of the system's if there is a usual one, since Pillow's own has no accents."""
    for name in ("DejaVuSans.ttf", "LiberationSans-Regular.ttf", "Arial.ttf", "arial.ttf"):
        try:
            return ImageFont.truetype(name, size), True
        except OSError:
            continue
    return ImageFont.load_default(size), False

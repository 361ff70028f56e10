"""What a real crop holds beside its word: rules, box edges, printed captions, neighbouring lines and dust."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from hwr_core.arrays import Bytes
from hwr_core.finding.ruling import erase_ruling
from hwr_core.training.glyphs import CAPITAL_HEIGHT, Hand
from hwr_core.training.synthetic import paste, pick, write

_CAPTIONS = ("name", "surname", "first name", "last name", "city", "town", "date", "address", "place", "state", "no.",
             "nom", "prénom", "ville", "date de naissance", "lieu", "vorname", "ort", "straße", "datum", "nome",
             "cidade", "nombre", "apellido", "cognome", "naam", "occupation", "signature", "month")  # fmt: skip
_ERASED_SHARE = 0.3
"""These have their ruling erased again, as doubtful words do, which leaves stubs and gaps."""


def add_clutter(
    word: Bytes, neighbour: Bytes, type_faces: Sequence[Hand], rng: np.random.Generator
) -> Bytes:
    """Put `word` on a larger canvas with some of each kind of clutter. `neighbour` is other writing to cut up."""
    height, width = word.shape
    beside = above = None
    if type_faces and rng.random() < 0.35:
        caption = _caption(type_faces, height * rng.uniform(0.22, 0.5), rng)
        beside, above = (caption, None) if rng.random() < 0.6 else (None, caption)
    left, right, top, bottom = (
        int(height * share) + 2 for share in rng.uniform(0, [0.6, 0.6, 0.35, 0.35])
    )
    left += 0 if beside is None else beside.shape[1]
    top += 0 if above is None else int(above.shape[0] * 0.6)
    canvas = np.zeros((top + height + bottom, left + width + right), np.uint8)
    pencil = rng.random() < 0.3  # Fainter than the print around it.
    paste(canvas, (word * rng.uniform(0.5, 0.85)).astype(np.uint8) if pencil else word, left, top)

    if beside is not None:
        paste(canvas, beside, 0, top + int(height * rng.uniform(0.55, 0.95)) - beside.shape[0])
    if above is not None:
        paste(
            canvas,
            above,
            int(rng.integers(left + 1)),
            -int(above.shape[0] * max(rng.uniform(-0.6, 0.6), 0)),
        )
    neighbour = _resized(neighbour, height * rng.uniform(0.8, 1.2))
    for y in (
        -len(neighbour) * rng.uniform(0.6, 0.85),
        len(canvas) - len(neighbour) * rng.uniform(0.15, 0.42),
    ):
        if rng.random() < 0.3:
            paste(
                canvas,
                neighbour,
                int(rng.integers(-neighbour.shape[1] // 2, canvas.shape[1] // 2 + 1)),
                int(y),
            )
    canvas = _rule(canvas, top, height, rng)
    if rng.random() < _ERASED_SHARE:
        return (erase_ruling(canvas * np.float32(1 / 255)) * 255).astype(np.uint8)
    return canvas


def _caption(type_faces: Sequence[Hand], height: float, rng: np.random.Generator) -> Bytes | None:
    text = pick(_CAPTIONS, rng)
    if rng.random() < 0.4:  # It is print that is to be ignored, not these few words.
        text = text[: rng.integers(1, 5)] + pick(_CAPTIONS, rng)[rng.integers(3) :]
    text = (text.upper() if rng.random() < 0.6 else text.capitalize()) + pick(
        (":", ":", " :", ""), rng
    )
    printed = write(text, pick(type_faces, rng), rng, unsteadiness=0)
    return (
        None
        if printed is None
        else _resized(printed.ink, len(printed.ink) * height / CAPITAL_HEIGHT)
    )


def _resized(ink: Bytes, height: float) -> Bytes:
    size = max(round(ink.shape[1] * height / ink.shape[0]), 1), max(round(height), 1)
    return np.array(Image.fromarray(ink).resize(size, Image.Resampling.BILINEAR))


def _rule(canvas: Bytes, top: int, height: int, rng: np.random.Generator) -> Bytes:
    """Draw ruled and dotted lines, box edges and specks around writing that fills `height` rows from `top`."""
    bottom, right = canvas.shape
    lines = Image.new("L", (right, bottom))
    draw = ImageDraw.Draw(lines)
    shade, pen = int(rng.integers(110, 256)), max(round(height * rng.uniform(0.01, 0.045)), 1)
    tilt = rng.normal(0, 0.008) * right
    for chance, y in ((0.55, top + height * rng.uniform(0.62, 1.1)), (0.2, rng.uniform(0, top))):
        if rng.random() < chance:
            draw.line([(0, y - tilt), (right, y + tilt)], shade, pen)
    if rng.random() < 0.3:
        dash = pen * int(rng.integers(1, 5)) + 1
        for gap in range(0, right, 2 * dash):
            draw.rectangle([gap, 0, gap + dash, bottom], 0)
    for x in (rng.uniform(0, 4), right - rng.uniform(1, 5)):
        if rng.random() < 0.25:
            draw.line([(x, 0), (x + rng.normal(0, 1), bottom)], shade, pen)
    pitch, guides = max(int(height * rng.uniform(0.4, 0.9)), 4), rng.random()
    if guides < 0.14:  # A comb's ticks, or squared paper.
        floor, squared = top + height * rng.uniform(0.85, 1.1), guides < 0.07
        shade = shade * 2 // 5 if squared else shade
        for x in range(int(rng.integers(pitch)), right, pitch):
            draw.line(
                [(x, 0), (x, bottom)] if squared else [(x, floor - height / 5), (x, floor)],
                shade,
                pen,
            )
        for y in range(int(floor) % pitch, bottom, pitch) if squared else [int(floor)]:
            draw.line([(0, y), (right, y)], shade, pen)
    for x, y, size in rng.uniform(0, [right, bottom, 0.06 * height], (rng.poisson(1.5), 3)):
        draw.ellipse([x, y, x + size, y + size], shade)
    paste(canvas, np.asarray(lines), 0, 0)
    return canvas

"""The clutter that the reader learns to ignore, since no finder takes all of it away."""

import cv2
import numpy as np

from hwr_core.arrays import Bytes
from hwr_core.training.real_words import scaled
from hwr_core.training.synthetic import paste

_BOXED_SHARE = 0.15


def add_clutter(word: Bytes, neighbour: Bytes, rng: np.random.Generator) -> Bytes:
    """Put `word` on a larger canvas among rules, specks and the ends of `neighbour`'s strokes."""
    height, width = word.shape
    shares = rng.uniform(0, [0.6, 0.6, 0.35, 0.35])
    left, right, top, bottom = (int(height * share) + 2 for share in shares)
    canvas = np.zeros((top + height + bottom, left + width + right), np.uint8)
    if rng.random() < 0.3:  # Pencil is fainter than the print around it.
        word = (word * rng.uniform(0.5, 0.85)).astype(np.uint8)
    paste(canvas, word, left, top)

    neighbour = scaled(neighbour, height * rng.uniform(0.8, 1.2) / len(neighbour))
    above = -len(neighbour) * rng.uniform(0.6, 0.85)
    below = len(canvas) - len(neighbour) * rng.uniform(0.15, 0.42)
    for y in (above, below):
        if rng.random() < 0.3:
            x = rng.integers(-neighbour.shape[1] // 2, canvas.shape[1] // 2 + 1)
            paste(canvas, neighbour, int(x), int(y))
    paste(canvas, _rules(canvas.shape, top, height, rng), 0, 0)
    if rng.random() < _BOXED_SHARE:
        _draw_box(canvas, height, rng)
    return canvas


def _draw_box(canvas: Bytes, height: int, rng: np.random.Generator) -> None:
    """A printed box around the canvas, as heavy as a pen, whose sides could pass for a 1."""
    bottom, right = canvas.shape
    pen = max(round(height * rng.uniform(0.03, 0.1)), 1)
    inset = pen // 2
    cv2.rectangle(canvas, (inset, inset), (right - 1 - inset, bottom - 1 - inset), 255, pen)


def _rules(shape: tuple[int, ...], top: int, height: int, rng: np.random.Generator) -> Bytes:
    """Rules, box edges and specks around writing that fills `height` rows from `top`."""
    bottom, right = shape
    lines = np.zeros(shape, np.uint8)
    shade = int(rng.integers(110, 256))
    pen = max(round(height * rng.uniform(0.01, 0.04)), 1)

    def draw(x0: float, y0: float, x1: float, y1: float) -> None:
        cv2.line(lines, (int(x0), int(y0)), (int(x1), int(y1)), shade, pen)

    tilt = rng.normal(0, 0.008) * right
    baseline = top + height * rng.uniform(0.62, 1.15)
    if rng.random() < 0.4:
        draw(0, baseline - tilt, right, baseline + tilt)
    elif rng.random() < 0.4:  # An underline, or what is left of a rule.
        draw(rng.uniform(0, 0.5) * right, baseline, rng.uniform(0.5, 1) * right, baseline + tilt)
    if rng.random() < 0.15:
        y = rng.uniform(0, top)
        draw(0, y - tilt, right, y + tilt)
    if rng.random() < 0.3:
        dash = pen * int(rng.integers(1, 5)) + 1
        lines[:, np.arange(right) // dash % 2 == 0] = 0
    for x in (rng.uniform(0, 4), right - rng.uniform(1, 5)):
        if rng.random() < 0.2:
            draw(x, 0, x + rng.normal(0, 1), bottom)
    for x, y, radius in rng.uniform(0, [right, bottom, 0.04 * height], (rng.poisson(1.5), 3)):
        cv2.circle(lines, (int(x), int(y)), int(radius), shade, cv2.FILLED)
    return lines

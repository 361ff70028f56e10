"""Drawn words, whose segmentation and features are known in advance."""

import numpy as np
from PIL import Image, ImageDraw

from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.primitives import Primitives
from hwr_core.systems.papers.common.upright import Upright, stroke_width

PEN = 3


def drawn(picture):
    """A mask from rows of `#` and `.`."""
    return np.array([[cell != "." for cell in row] for row in picture.split()])


def drawn_lattice(picture, spans=None, origins=None):
    """A lattice from rows of digits, which are each pixel's primitive, and `.`.

    By default each primitive is one segment, and one initial segment.
    """
    rows = [[-1 if cell == "." else int(cell) for cell in row] for row in picture.split()]
    labels = np.array(rows, np.int16)
    count = labels.max() + 1
    places = [np.nonzero(labels == index) for index in range(count)]
    primitives = Primitives(
        labels,
        boxes=np.array([(xs.min(), ys.min(), xs.max() + 1, ys.max() + 1) for ys, xs in places]),
        areas=np.array([len(xs) for _, xs in places]),
        origins=np.array(origins or range(count)),
        is_vertical_bar=np.zeros(count, bool),
    )
    return Lattice.of(primitives, spans or [(index, index + 1) for index in range(count)])


def upright(*, lines=(), rings=(), dots=(), width=200):
    """Writing whose x-height runs from row 24 to row 48. A dot is its x, y and size."""
    image = Image.new("1", (width, 72))
    draw = ImageDraw.Draw(image)
    for line in lines:
        draw.line(line, 1, PEN)
    for left in rings:
        draw.ellipse([left, 24, left + 20, 48], outline=1, width=PEN)
    for x, y, size in dots:
        draw.rectangle([x, y, x + size - 1, y + size - 1], 1)
    return Upright(None, np.array(image), 36.0, stroke_width(np.array(image)))


def joined_rings(count):
    """A row of the letter o, one every 32 columns, with ligatures."""
    ligatures = [(25 + 32 * index, 40, 37 + 32 * index, 40) for index in range(count - 1)]
    return upright(rings=[5 + 32 * index for index in range(count)], lines=ligatures)

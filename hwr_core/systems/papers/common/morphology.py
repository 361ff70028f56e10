"""Shapes within binary images. Every function takes a stack: (images, height, width)."""

import numpy as np

from hwr_core.arrays import Bytes, Mask
from hwr_core.jit import compiled

NORTH, SOUTH, EAST, WEST = 1, 2, 4, 8


@compiled
def openings(images: Mask) -> Bytes:
    """For each pixel, the sum of the directions in which it sees the image's edge without meeting ink."""
    open_ = np.zeros(images.shape, np.uint8)
    height, width = images.shape[1:]
    for i, image in enumerate(images):
        for y in range(height):
            for first, step, direction in ((0, 1, WEST), (width - 1, -1, EAST)):
                x = first
                while 0 <= x < width and not image[y, x]:
                    open_[i, y, x] += direction
                    x += step
        for x in range(width):
            for first, step, direction in ((0, 1, NORTH), (height - 1, -1, SOUTH)):
                y = first
                while 0 <= y < height and not image[y, x]:
                    open_[i, y, x] += direction
                    y += step
    return open_


@compiled
def holes(images: Mask) -> Mask:
    """The background that ink encloses completely."""
    enclosed = ~images
    height, width = images.shape[1:]
    stack = np.empty(height * width, np.int64)
    for image in enclosed:
        count = 0
        for y in range(height):
            for x in range(0, width, 1 if y in (0, height - 1) else max(width - 1, 1)):
                if image[y, x]:
                    image[y, x], stack[count] = False, y * width + x
                    count += 1
        while count:
            count -= 1
            row, column = divmod(stack[count], width)
            for y, x in (
                (row - 1, column),
                (row + 1, column),
                (row, column - 1),
                (row, column + 1),
            ):
                if 0 <= y < height and 0 <= x < width and image[y, x]:
                    image[y, x], stack[count] = False, y * width + x
                    count += 1
    return enclosed


def boundaries(images: Mask) -> Mask:
    """The ink that touches background above, below or beside it."""
    padded = np.pad(images, ((0, 0), (1, 1), (1, 1)))
    return images & ~(
        padded[:, :-2, 1:-1] & padded[:, 2:, 1:-1] & padded[:, 1:-1, :-2] & padded[:, 1:-1, 2:]
    )


@compiled
def neighbourhoods(images: Mask) -> Bytes:
    """For each ink pixel, its eight neighbours as bits, clockwise from north."""
    codes = np.zeros(images.shape, np.uint8)
    for i, image in enumerate(images):
        for y, x in zip(*np.nonzero(image)):  # noqa: B905
            codes[i, y, x] = _neighbourhood(image, y, x)
    return codes


_RING = [[(code >> bit) & 1 for bit in range(8)] for code in range(256)]
BRANCHES = np.array(
    [sum(not ring[i - 1] and ring[i] for i in range(8)) for ring in _RING], np.uint8
)
"""For each neighbourhood, how many separate strokes leave the pixel."""

# Zhang and Suen's two sub-iterations (1984): one peels the south and east, the other the north and west.
_PEELABLE = np.array(
    [
        [
            2 <= sum(n) <= 6 and BRANCHES[code] == 1 and not (n[a] and n[b] and (n[c] or n[d]))
            for code, n in enumerate(_RING)
        ]
        for a, b, c, d in ((2, 4, 0, 6), (0, 6, 2, 4))
    ]
)


def skeletons(images: Mask) -> Mask:
    """The strokes thinned to one pixel."""
    return _thin(images.copy(), _PEELABLE)


@compiled
def _neighbourhood(image: Mask, y: int, x: int) -> int:
    code = 0
    for bit, (dy, dx) in enumerate(
        ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))
    ):
        if 0 <= y + dy < image.shape[0] and 0 <= x + dx < image.shape[1] and image[y + dy, x + dx]:
            code |= 1 << bit
    return code


@compiled
def _thin(images: Mask, peelable: Mask) -> Mask:
    for image in images:
        ys, xs = np.nonzero(image)
        peeled = np.zeros(len(ys), np.bool_)
        turn, idle = 0, 0
        while idle < 2:
            for i in range(len(ys)):
                peeled[i] = (
                    image[ys[i], xs[i]] and peelable[turn, _neighbourhood(image, ys[i], xs[i])]
                )
            for j in np.flatnonzero(peeled):
                image[ys[j], xs[j]] = False
            turn, idle = 1 - turn, 0 if peeled.any() else idle + 1
    return images

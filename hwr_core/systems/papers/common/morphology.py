"""Shapes within binary images. Every function takes a stack: (images, height, width)."""

import numpy as np

from hwr_core.arrays import Bytes, Mask
from hwr_core.jit import compiled

NORTH = 1
SOUTH = 2
EAST = 4
WEST = 8

RING = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))
"""The steps (down, right) to a pixel's eight neighbours, clockwise from north."""

_IS_INK = (np.arange(256)[:, None] >> np.arange(len(RING))) & 1 == 1
"""(neighbourhoods, neighbours)"""
BRANCHES = (_IS_INK & ~np.roll(_IS_INK, 1, axis=1)).sum(axis=1)
"""For each neighbourhood, how many separate strokes leave the pixel."""

_FRAME = ((0, 0), (1, 1), (1, 1))


@compiled
def openings(images: Mask) -> Bytes:
    """For each pixel, the sum of the directions in which no ink lies between it and the edge."""
    directions = np.zeros(images.shape, np.uint8)
    height, width = images.shape[1:]
    for index, image in enumerate(images):
        for y in range(height):
            for first, step, direction in ((0, 1, WEST), (width - 1, -1, EAST)):
                x = first
                while 0 <= x < width and not image[y, x]:
                    directions[index, y, x] += direction
                    x += step
        for x in range(width):
            for first, step, direction in ((0, 1, NORTH), (height - 1, -1, SOUTH)):
                y = first
                while 0 <= y < height and not image[y, x]:
                    directions[index, y, x] += direction
                    y += step
    return directions


def holes(images: Mask) -> Mask:
    """The background that ink encloses completely."""
    from scipy import ndimage

    # Framed and set one below the other, the images all have the same outside.
    framed = np.pad(images, _FRAME)
    labels, _ = ndimage.label(~framed.reshape(-1, framed.shape[2]))
    return np.asarray(labels.reshape(framed.shape)[:, 1:-1, 1:-1] > labels[0, 0])


def boundaries(images: Mask) -> Mask:
    """The ink that touches background above, below or beside it."""
    framed = np.pad(images, _FRAME)
    above_and_below = framed[:, :-2, 1:-1] & framed[:, 2:, 1:-1]
    beside = framed[:, 1:-1, :-2] & framed[:, 1:-1, 2:]
    return images & ~(above_and_below & beside)


@compiled
def neighbourhoods(images: Mask) -> Bytes:
    """For each ink pixel, a bit for each neighbour in `RING` that is ink too."""
    codes = np.zeros(images.shape, np.uint8)
    for index, image in enumerate(images):
        for y in range(image.shape[0]):
            for x in range(image.shape[1]):
                if image[y, x]:
                    codes[index, y, x] = _neighbourhood(image, y, x)
    return codes


def skeletons(images: Mask) -> Mask:
    """The strokes thinned to one pixel, by the method of Zhang and Suen, 1984.

    scikit-image's `skeletonize` is little slower (0.41 ms a word against 0.31), but it differs in
    15% of a skeleton's pixels, and stored models have learned features of these skeletons.
    """
    return _thin(images.copy(), _PEELABLE)


def _peelable() -> Mask:
    """(2 turns, neighbourhoods). One turn peels the south and east, one the north and west."""
    north, east, south, west = _IS_INK.T[::2]
    neighbours = _IS_INK.sum(axis=1)
    on_an_edge = (neighbours >= 2) & (neighbours <= 6) & (BRANCHES == 1)
    sheltered = np.array([east & south & (north | west), north & west & (east | south)])
    return np.asarray(on_an_edge & ~sheltered)


_PEELABLE = _peelable()


@compiled
def _neighbourhood(image: Mask, y: int, x: int) -> int:
    height, width = image.shape
    code = 0
    for bit, (down, right) in enumerate(RING):
        if 0 <= y + down < height and 0 <= x + right < width and image[y + down, x + right]:
            code |= 1 << bit
    return code


@compiled
def _thin(images: Mask, peelable: Mask) -> Mask:
    """Peel each image, in place, until two turns in a row take nothing away."""
    for image in images:
        ys, xs = np.nonzero(image)
        peeled = np.zeros(len(ys), np.bool_)
        turn = 0
        idle_turns = 0
        while idle_turns < 2:
            for pixel in range(len(ys)):
                y = ys[pixel]
                x = xs[pixel]
                peeled[pixel] = image[y, x] and peelable[turn, _neighbourhood(image, y, x)]
            idle_turns += 1
            for pixel in range(len(ys)):
                if peeled[pixel]:
                    image[ys[pixel], xs[pixel]] = False
                    idle_turns = 0
            turn = 1 - turn
    return images

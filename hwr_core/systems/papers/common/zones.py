"""Zoning, and bringing segments to a standard size."""

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.jit import compiled
from hwr_core.systems.papers.common.lattice import Lattice

CELL_ROWS, CELL_COLUMNS = 6, 4


def cell_means(images: Mask | Floats, rows: int, columns: int) -> Floats:
    """The mean of each of `rows` by `columns` equal cells of images (..., height, width), of any size."""
    return (
        shares(rows, images.shape[-2])
        @ images.astype(np.float32)
        @ shares(columns, images.shape[-1]).T
    )


def shares(cells: int, pixels: int) -> Floats:
    """(cells, pixels): how much of each of `cells` equal intervals each pixel makes up."""
    edges = (
        np.arange(pixels + 1, dtype=np.float32) * np.float32(cells / pixels)
        - np.arange(cells, dtype=np.float32)[:, None]
    )
    return np.diff(edges.clip(0, 1))


def overlapping_zones(cells: Floats) -> Floats:
    """(..., 6, 4) cells to the sums of (..., 15) zones: a third of the height by half the width, half overlapping."""
    zones = cells[..., :-1, :-1] + cells[..., 1:, :-1] + cells[..., :-1, 1:] + cells[..., 1:, 1:]
    return zones.reshape(*cells.shape[:-2], -1)


def normalized_segments(lattice: Lattice, height: int, width: int) -> Mask:
    """(segments, height, width): each segment scaled to fill the frame, a narrow one only so far as keeps its shape."""
    return _normalize(lattice.primitives.labels, lattice.spans, lattice.boxes, height, width)


@compiled
def _normalize(labels: Ints, spans: Ints, boxes: Ints, height: int, width: int) -> Mask:
    images = np.zeros((len(spans), height, width), np.bool_)
    for s, (left, top, right, bottom) in enumerate(boxes):
        down = (bottom - top) / height
        across = max((right - left) / width, down / 1.5)
        origin = (left + right - across * width) / 2
        for row in range(height):
            for column in range(width):
                inked = 0
                for y in (top + (row + 0.25) * down, top + (row + 0.75) * down):
                    for x in (
                        origin + (column + 0.17) * across,
                        origin + (column + 0.5) * across,
                        origin + (column + 0.83) * across,
                    ):
                        inked += (
                            left <= x < right
                            and spans[s, 0] <= labels[int(y), int(x)] < spans[s, 1]
                        )
                images[s, row, column] = inked >= 2
    return images

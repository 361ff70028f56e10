"""Zoning: means and sums over the parts of an image."""

import numpy as np

from hwr_core.arrays import Floats, Mask

CELL_ROWS = 6
CELL_COLUMNS = 4
"""The grid of cells that the overlapping zones are made of."""


def cell_means(images: Mask | Floats, rows: int, columns: int) -> Floats:
    """The mean of each of `rows` by `columns` equal cells of images (..., height, width)."""
    height, width = images.shape[-2:]
    return cell_weights(rows, height) @ images.astype(np.float32) @ cell_weights(columns, width).T


def cell_weights(cells: int, pixels: int) -> Floats:
    """(cells, pixels): how much of each of `cells` equal intervals each pixel makes up."""
    pixel_edges = np.arange(pixels + 1, dtype=np.float32) * np.float32(cells / pixels)
    cell_starts = np.arange(cells, dtype=np.float32)[:, None]
    return np.diff((pixel_edges - cell_starts).clip(0, 1))


def overlapping_zones(cells: Floats) -> Floats:
    """From (..., 6, 4) cells to the sums of (..., 15) zones, each of 2 by 2 cells."""
    zones = cells[..., :-1, :-1] + cells[..., 1:, :-1] + cells[..., :-1, 1:] + cells[..., 1:, 1:]
    return zones.reshape(*cells.shape[:-2], -1)


def zone_means(maps: Mask | Floats) -> Floats:
    """From (images, maps, height, width) to (images, maps * 15): each overlapping zone's mean."""
    zones = overlapping_zones(cell_means(maps, CELL_ROWS, CELL_COLUMNS)) / 4
    return zones.reshape(len(maps), -1)

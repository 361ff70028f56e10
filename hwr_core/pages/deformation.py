"""Following the paper where one matrix cannot: curl, shrinkage, and the gutter of a book.

The reference is cut into tiles, and each is correlated with the page at every small shift. A tile
alone is often undecided: it may be empty, or show one straight line, or one of many equal rows. So
the tiles pass their costs to each other along rows and columns, as in semi-global matching
(Hirschmüller, 2008), before each takes its cheapest shift.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats, Mask
from hwr_core.jit import compiled
from hwr_core.pages.frame import (
    as_bytes,
    grid_over,
    interpolated,
    resized,
    scaling,
    transformed,
    translation,
)

_FULL_DARKNESS = 70
"""Darker ink counts no more than this, so that a faint line weighs as much as a black one."""
_GRAIN = 6
_MIN_LABEL_SHARE = 0.02
_MIN_CONTRAST = 2.0
"""A tile whose standard deviation is lower shows nothing."""


@dataclass(frozen=True)
class Search:
    """The settings of one pass. `tile` and `reach` are in pixels of the scaled pictures."""

    scale: float
    """The size of the pictures that are compared, as a share of the frame's."""
    tile: int
    reach: int
    stiffness: float
    """The cost of one pixel between the shifts of neighbours. A perfect match gains 1."""
    inertia: float
    """The cost of each pixel of a tile's shift."""


COARSE = Search(scale=0.25, tile=48, reach=20, stiffness=0.02, inertia=0.002)
FINE = Search(scale=0.5, tile=48, reach=8, stiffness=0.05, inertia=0.004)


@dataclass(frozen=True)
class Warp:
    """A map from the frame to a page: a shift that varies from tile to tile, and then `pose`."""

    pose: Floats
    """Shape (3, 3)."""
    shifts: Floats
    """Shape (rows, columns, 2), at the centres of the tiles."""
    to_grid: Floats
    """Shape (3, 3): takes a point of the frame to its column and row in `shifts`."""
    likeness: Floats
    """Shape (rows, columns): each tile's correlation with the page, from 0 to 1."""
    has_label: Mask
    """Shape (rows, columns): whether the tile shows typeset words."""

    @classmethod
    def rigid(cls, pose: Floats) -> "Warp":
        no_label = np.zeros((1, 1), bool)
        return cls(pose, np.zeros((1, 1, 2), np.float32), np.eye(3), np.ones((1, 1)), no_label)

    @property
    def agreement(self) -> float:
        """How much of the reference the page shows, in tiles."""
        return float(np.sum(self.likeness**3))

    def shifted(self, points: Floats) -> Floats:
        """Points (..., 2) of the frame with their shifts added, before `pose`."""
        return points + interpolated(self.shifts, transformed(points, self.to_grid))

    def to_page(self, points: Floats) -> Floats:
        return transformed(self.shifted(points), self.pose)

    def level(self) -> "Warp":
        """This warp with one vertical shift for all tiles, that of the top row.

        Where no rows are printed, other vertical shifts follow chance and would tear rows apart.
        """
        shifts = self.shifts.copy()
        shifts[..., 1] = np.median(shifts[0, :, 1])
        return replace(self, shifts=shifts)

    def pose_around(self, points: Floats) -> Floats:
        """One matrix that does as this warp does in most of the box around `points` (n, 2)."""
        grid = grid_over(points, 8)
        affine, _ = cv2.estimateAffine2D(grid, self.shifted(grid), method=cv2.LMEDS)
        return np.asarray(self.pose @ np.vstack([affine, (0, 0, 1)]))


class Tiles:
    """A part of the reference, cut into tiles that can be sought on pages."""

    def __init__(
        self, darkness: Bytes, around: Floats, search: Search, labels: Bytes | None = None
    ) -> None:
        """Tiles that cover the frame's points `around`.

        `darkness` is the reference at `search.scale`, and `labels` is 255 where that is typeset.
        """
        self._search = search
        corners = transformed(around, scaling(search.scale)).reshape(-1, 2)
        low = corners.min(axis=0)
        high = corners.max(axis=0)
        # Half a tile more on each side takes in the lines and labels around a box.
        counts = np.ceil((high - low) / search.tile).astype(int) + 1
        origin = np.rint((low + high - counts * search.tile) / 2)
        self._columns, self._rows = counts.tolist()
        self._to_frame = np.linalg.inv(scaling(search.scale)) @ translation(*origin)
        self._pixels = _comparable(self._cut(darkness, translation(*origin), margin=0))
        self._has_label = np.zeros((self._rows, self._columns), bool)
        if labels is not None:
            cut = self._cut(labels, translation(*origin), margin=0)
            by_tile = cut.reshape(self._rows, search.tile, self._columns, search.tile)
            self._has_label = by_tile.mean(axis=(1, 3)) > 255 * _MIN_LABEL_SHARE
        centre = (search.tile - 1) / 2
        from_grid = np.array([[search.tile, 0, centre], [0, search.tile, centre], [0, 0, 1]])
        self._to_grid = np.linalg.inv(self._to_frame @ from_grid)

    def align(self, darkness: Bytes, pose: Floats) -> Warp:
        """Refine `pose`, which maps the frame to the page's `darkness`."""
        search = self._search
        # The page is sampled at the fine scale and then reduced, so that no thin line is skipped.
        reduction = search.scale / FINE.scale
        to_page = pose @ self._to_frame @ translation(-search.reach, -search.reach)
        page = self._cut(darkness, to_page @ scaling(reduction), search.reach, 1 / reduction)
        correlations = self._correlations(_comparable(resized(page, reduction)))
        # Cubing favours print, which matches closely, over writing that is merely alike.
        costs: Floats = -correlations * correlations * correlations

        steps = np.abs(np.arange(-search.reach, search.reach + 1, dtype=np.float32))
        costs += search.inertia * (steps[:, None] + steps)
        costs = _shared_along_rows(costs, search.stiffness)
        costs = _shared_along_rows(costs.swapaxes(0, 1), search.stiffness).swapaxes(0, 1)

        cheapest = costs.reshape(self._rows, self._columns, -1).argmin(axis=2)
        down, right = np.divmod(cheapest, len(steps))
        shifts = (np.stack([right, down], axis=-1) - search.reach) / search.scale
        rows, columns = np.indices(cheapest.shape)
        likeness = correlations[rows, columns, down, right]
        return Warp(pose, shifts.astype(np.float32), self._to_grid, likeness, self._has_label)

    def _cut(self, picture: Bytes, to_picture: Floats, margin: int, zoom: float = 1) -> Bytes:
        width = round((self._columns * self._search.tile + 2 * margin) * zoom)
        height = round((self._rows * self._search.tile + 2 * margin) * zoom)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return as_bytes(cv2.warpPerspective(picture, to_picture, (width, height), flags=flags))

    def _correlations(self, page: Floats) -> Floats:
        """Each tile's correlation with `page`, from 0 to 1. Shape (rows, columns, dy, dx)."""
        side = self._search.tile
        shifts = 2 * self._search.reach + 1
        window = side + shifts - 1
        mean = cv2.blur(page, (side, side), anchor=(0, 0))
        variance = cv2.blur(page * page, (side, side), anchor=(0, 0)) - mean * mean
        # The floor keeps the grain of empty paper from correlating with anything.
        deviation = np.sqrt(np.maximum(variance, _MIN_CONTRAST**2))

        correlations = np.zeros((self._rows, self._columns, shifts, shifts), np.float32)
        for row, column in np.ndindex(self._rows, self._columns):
            top = row * side
            left = column * side
            tile = self._pixels[top : top + side, left : left + side]
            tile_mean, tile_deviation = (value.item() for value in cv2.meanStdDev(tile))
            if tile_deviation < _MIN_CONTRAST:
                continue
            sought_in = page[top : top + window, left : left + window]
            products = cv2.matchTemplate(sought_in, tile - tile_mean, cv2.TM_CCORR)
            norms = deviation[top : top + shifts, left : left + shifts] * tile_deviation * side**2
            correlations[row, column] = products / norms
        return np.maximum(correlations, 0)


def _comparable(darkness: Bytes) -> Floats:
    levels = np.clip(darkness, _GRAIN, _FULL_DARKNESS).astype(np.float32) - _GRAIN
    return np.asarray(cv2.GaussianBlur(levels, (3, 3), 0), np.float32)


def _shared_along_rows(costs: Floats, stiffness: float) -> Floats:
    """For each tile and shift, the least cost of the tile's whole row if it takes that shift."""
    totals = costs.copy()
    columns = range(costs.shape[1])
    for order in (columns, columns[::-1]):
        message = np.zeros_like(costs[:, 0])
        for previous, column in pairwise(order):
            message = _relaxed(message + costs[:, previous], stiffness)
            totals[:, column] += message
    return totals


@compiled
def _relaxed(costs: Floats, stiffness: float) -> Floats:
    """For each shift, the least of all costs (tiles, dy, dx) plus `stiffness` times the distance.

    Written with numpy, this took a twentieth of the time of locating a page.
    """
    least = costs.copy()
    size = least.shape[1]
    for tile in least:
        # A sweep from each of two opposite corners carries every cost to every shift.
        for y in range(size):
            for x in range(size):
                nearest = min(tile[max(y - 1, 0), x], tile[y, max(x - 1, 0)])
                tile[y, x] = min(tile[y, x], nearest + stiffness)
        for y in range(size - 1, -1, -1):
            for x in range(size - 1, -1, -1):
                nearest = min(tile[min(y + 1, size - 1), x], tile[y, min(x + 1, size - 1)])
                tile[y, x] = min(tile[y, x], nearest + stiffness)
    return least

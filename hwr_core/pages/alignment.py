"""Aligning a page to the reference, and refusing one that does not fit.

Shared corners give a few guesses at the page's pose. For each in turn, a coarse pass bends the
whole page onto the reference, and a fine pass does so for each field and table. A guess holds if
the lines and labels around the cells are then where the reference has them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.errors import InputError
from hwr_core.pages import features
from hwr_core.pages.deformation import COARSE, FINE, Tiles, Warp
from hwr_core.pages.frame import (
    FRAME_LENGTH,
    darkness_of,
    interpolated,
    paper_of,
    resized,
    scaling,
    transformed,
)
from hwr_core.pages.layout import Region

_PROBE_SPACING = 60
_PROBE_ALONG = (-9, -3, 3, 9)
_PROBE_ACROSS = (-4.5, -3, -1.5, 0, 1.5, 3, 4.5)
_FAINTEST_LINE = 6
_MIN_RULING_FOUND = 0.6
_MIN_FIELD_RULING_FOUND = 0.3
_MIN_REGIONS_FOUND = 0.75
_GOOD_FIT = 0.85
"""With this share of the ruling found, no further guess is tried."""
_MIN_SHARE_ON_PAGE = 0.8


@dataclass(frozen=True)
class Fit:
    """How one region lies on a page."""

    warp: Warp
    ruling_found: float | None
    """The share of the region's printed lines that the page has. None if there are none."""
    is_on_page: bool


class Aligner:
    """Aligns pages to one reference. Threads may share it."""

    def __init__(self, form: Bytes, regions: Sequence[Region]) -> None:
        """`form` is the reference's darkness in the frame, without the writing in its cells."""
        self._regions = regions
        fine = resized(form, FINE.scale)
        self._features = features.reference_features(fine)
        corners = np.concatenate([region.corners for region in regions])
        self._outline = _grid_over(corners, 2)[[0, 1, 3, 2]]
        whole_page = np.array([(0, 0), form.shape[::-1]], float)
        self._whole = Tiles(resized(form, COARSE.scale), whole_page, COARSE)
        self._tiles = [Tiles(fine, region.corners, FINE) for region in regions]
        self._ruling = [_probes(region) for region in regions]

    @property
    def is_distinctive(self) -> bool:
        return features.is_distinctive(self._features)

    def align(self, grey: Bytes) -> list[Fit]:
        """How each region lies on the page `grey`.

        Raises:
            InputError: If the page does not fit.
        """
        scale = FINE.scale * FRAME_LENGTH / max(grey.shape)
        if min(grey.shape) * scale < 64:
            raise _misfit("it is a narrow strip and no page")
        small = resized(grey, scale)
        darkness = darkness_of(small, paper_of(small, FINE.scale))
        to_fine = scaling(FINE.scale)
        poses = features.guess_poses(
            self._features, features.page_features(darkness), transformed(self._outline, to_fine)
        )
        if not poses:
            raise _misfit("it has too little print in common with the reference page")

        attempts = []
        for pose in poses:
            attempts.append(self._fit(darkness, pose @ to_fine))
            if _quality(attempts[-1]) >= _GOOD_FIT:
                break
        fits = max(attempts, key=_quality)
        self._check(fits)
        to_page = scaling(1 / scale)
        return [replace(fit, warp=replace(fit.warp, pose=to_page @ fit.warp.pose)) for fit in fits]

    def _fit(self, darkness: Bytes, pose: Floats) -> list[Fit]:
        whole = self._whole.align(darkness, pose)
        fits = []
        for region, tiles, ruling in zip(self._regions, self._tiles, self._ruling, strict=True):
            grid = _grid_over(region.corners, 8)
            warp = tiles.align(darkness, whole.pose_around(grid))
            if region.finds_rows:
                warp = warp.level()
            placed = warp.to_page(grid)
            on_page = ((placed >= -4) & (placed < np.add(darkness.shape[::-1], 4))).all(axis=1)
            found = _ruling_found(darkness, warp, ruling)
            fits.append(Fit(warp, found, bool(on_page.mean() >= _MIN_SHARE_ON_PAGE)))
        return fits

    def _check(self, fits: Sequence[Fit]) -> None:
        for region, fit in zip(self._regions, fits, strict=True):
            if region.table is not None and (fault := fault_of(region, fit)):
                raise _misfit(fault)
        faults = [
            fault
            for region, fit in zip(self._regions, fits, strict=True)
            if (fault := fault_of(region, fit))
        ]
        if len(faults) > (1 - _MIN_REGIONS_FOUND) * len(fits):
            raise _misfit(faults[0])
        if _quality(fits) < _MIN_RULING_FOUND:
            raise _misfit("its lines are not where the reference page has them")


def fault_of(region: Region, fit: Fit) -> str | None:
    """Why a region cannot be read on a page, as the end of a sentence. None if it can."""
    if not fit.is_on_page:
        return f"{region.name} lies beyond the edge of the scan"
    least = _MIN_FIELD_RULING_FOUND if region.table is None else _MIN_RULING_FOUND
    if fit.ruling_found is not None and fit.ruling_found < least:
        return f"the lines of {region.name} are not where the reference page has them"
    return None


def _misfit(reason: str) -> InputError:
    return InputError(
        f"The page does not fit the template: {reason}. "
        "It is of another kind, or too unclear to align."
    )


def _quality(fits: Sequence[Fit]) -> float:
    shares = [1.0 if fit.ruling_found is None else fit.ruling_found for fit in fits]
    return float(np.mean(np.multiply(shares, [fit.is_on_page for fit in fits])))


def _probes(region: Region) -> list[Floats]:
    """Points at which to look for the region's horizontal lines, and for its vertical ones.

    A probe is a small grid, along a line and across it. Each array has the shape (probes, across,
    along, 2), and a direction with no printed line is left out.
    """
    across, along = np.meshgrid(_PROBE_ACROSS, _PROBE_ALONG, indexing="ij")
    horizontal: list[Floats] = []
    vertical: list[Floats] = []
    for slot in region.slots:
        for start, stop in slot.outline.printed_sides():
            length = np.linalg.norm(stop - start)
            x, y = (stop - start) / length
            grid = along[..., None] * (x, y) + across[..., None] * (-y, x)
            centres = np.linspace(start, stop, int(length / _PROBE_SPACING) + 3)[1:-1]
            (horizontal if abs(x) > abs(y) else vertical).append(centres[:, None, None] + grid)
    return [np.concatenate(probes) for probes in (horizontal, vertical) if probes]


def _ruling_found(darkness: Bytes, warp: Warp, probes: Sequence[Floats]) -> float | None:
    """The share of the probes that lie on a line of the page, in the worse direction."""
    shares = []
    for grids in probes:
        # A probe is too small to bend, so it moves as its first point does.
        first = grids[:, :1, :1]
        on_page = transformed(grids + (warp.shifted(first) - first), warp.pose)
        levels = interpolated(darkness, on_page)
        shares.append(float(np.mean(levels.min(axis=2).max(axis=1) > _FAINTEST_LINE)))
    return min(shares, default=None)


def _grid_over(points: Floats, count: int) -> Floats:
    """`count` by `count` points, row by row, over the upright box around `points`."""
    xs, ys = np.linspace(points.min(axis=0), points.max(axis=0), count).T
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)

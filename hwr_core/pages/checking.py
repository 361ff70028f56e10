"""Checking that an aligned page has the reference's lines and labels around its cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.pages.deformation import Warp
from hwr_core.pages.frame import grid_over, interpolated, transformed
from hwr_core.pages.layout import Region

_PROBE_SPACING = 60
_PROBE_ALONG = (-9, -3, 3, 9)
_PROBE_ACROSS = (-4.5, -3, -1.5, 0, 1.5, 3, 4.5)
_FAINTEST_LINE = 6
_FIRM_LINE = 15
_MIN_PROBES = 2
_MIN_SHARE_ON_PAGE = 0.8
_MIN_RULING = 0.6
_MIN_RULING_OF_FIELD = 0.3
"""A field's short lines are soon hidden by a stamp or a stain, so less of them will do."""
_MIN_SOUND_REGIONS = 0.75
_MIN_LIKENESS = 0.6


@dataclass(frozen=True)
class Fit:
    """How one region lies on a page."""

    warp: Warp
    ruling_found: float = 1.0
    """The share of the region's printed lines that the page has; 1 if there are none."""
    fault: str | None = None
    """Why the region cannot be read on this page, as a clause. None if it can."""


class Inspector:
    """Looks for one region's printed lines on pages."""

    def __init__(self, region: Region, reference: Bytes, to_reference: Floats) -> None:
        """`reference` is its darkness as pages will be given, and `to_reference` maps to that."""
        self._region = region
        # A line that is faint on the reference may be lost on the next scan, and proves nothing.
        warp = Warp.rigid(to_reference)
        firm = (grids[_levels(reference, warp, grids) > _FIRM_LINE] for grids in _probes(region))
        self._probes = [grids for grids in firm if len(grids) >= _MIN_PROBES]
        self._grid = grid_over(region.corners, 8)

    def inspect(self, darkness: Bytes, warp: Warp) -> Fit:
        """How well `warp` lays the region on the page whose `darkness` it maps to."""
        name = self._region.name
        placed = warp.to_page(self._grid)
        on_page = ((placed >= -4) & (placed < np.add(darkness.shape[::-1], 4))).all(axis=1)
        if on_page.mean() < _MIN_SHARE_ON_PAGE:
            return Fit(warp, 0.0, f"{name} lies beyond the edge of the scan")
        hits = (_levels(darkness, warp, grids) > _FAINTEST_LINE for grids in self._probes)
        found = min((float(np.mean(hit)) for hit in hits), default=1.0)
        if found < (_MIN_RULING_OF_FIELD if self._region.table is None else _MIN_RULING):
            return Fit(warp, found, f"the lines of {name} are not where the reference has them")
        return Fit(warp, found)


def ruling_found(fits: Sequence[Fit]) -> float:
    return float(np.mean([fit.ruling_found for fit in fits]))


def page_fault(regions: Sequence[Region], fits: Sequence[Fit]) -> str | None:
    """Why a whole page cannot be read, as a clause. A few faulty fields do not condemn it."""
    for region, fit in zip(regions, fits, strict=True):
        if region.table is not None and fit.fault:
            return fit.fault
    faults = [fit.fault for fit in fits if fit.fault]
    if len(faults) > (1 - _MIN_SOUND_REGIONS) * len(fits):
        return faults[0]
    if ruling_found(fits) < _MIN_RULING:
        return "its lines are not where the reference has them"
    likeness = np.concatenate([fit.warp.likeness[fit.warp.has_label] for fit in fits])
    if len(likeness) and likeness.mean() < _MIN_LIKENESS:
        return "the labels around its fields are not those of the reference"
    return None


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


def _levels(darkness: Bytes, warp: Warp, probes: Floats) -> Floats:
    """For each probe, the darkness that it has all along, at its best distance across."""
    # A probe is too small to bend, so it moves as its first point does.
    first = probes[:, :1, :1]
    on_page = transformed(probes + (warp.shifted(first) - first), warp.pose)
    levels = interpolated(darkness, on_page)
    return np.asarray(levels.min(axis=2).max(axis=1))

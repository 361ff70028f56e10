"""Aligning a page to the reference, and refusing one that does not fit.

Shared features give a few guesses at the page's pose. For each in turn, a coarse pass bends the
whole page onto the reference, and a fine pass does so for each field and table. A guess holds if
the lines and labels around the cells are then where the reference has them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from hwr_core.arrays import Bytes, Floats, Mask
from hwr_core.errors import InputError
from hwr_core.pages.checking import Fit, Inspector, page_fault, ruling_found
from hwr_core.pages.deformation import COARSE, FINE, Tiles, Warp
from hwr_core.pages.features import Features, match, page_features, reference_features
from hwr_core.pages.frame import (
    FRAME_LENGTH,
    darkness_of,
    grid_over,
    paper_of,
    resized,
    scaling,
    transformed,
)
from hwr_core.pages.layout import Region
from hwr_core.pages.poses import MIN_PLACES, count_places, guess_poses, has_perspective

_GOOD_FIT = 0.85
"""With this share of the ruling found, and no fault, no further guess is tried."""
_RIVAL_ADVANTAGE = 1.1
_MIN_WIDTH = 64
_LABEL_REACH = (150, 30)


class Aligner:
    """Aligns pages to one reference. Threads may share it.

    Args:
        form: The reference's darkness in the frame, without the writing in its cells.
        typeset: Where the reference is plainly typeset.
    """

    def __init__(self, form: Bytes, typeset: Mask, regions: Sequence[Region]) -> None:
        self._regions = regions
        self._form = resized(form, FINE.scale)
        self._orb = reference_features(self._form, "orb")
        corners = np.concatenate([region.corners for region in regions])
        self._outline = transformed(grid_over(corners, 2)[[0, 1, 3, 2]], scaling(FINE.scale))
        whole_page = np.array([(0, 0), form.shape[::-1]], float)
        self._whole = Tiles(resized(form, COARSE.scale), whole_page, COARSE)
        labels = resized(typeset.view(np.uint8) * np.uint8(255), FINE.scale)
        self._tiles = [Tiles(self._form, _landmarks(region), FINE, labels) for region in regions]
        self._inspectors = [
            Inspector(region, self._form, scaling(FINE.scale)) for region in regions
        ]

    @property
    def is_distinctive(self) -> bool:
        """Whether a page could share enough features with the reference to be aligned."""
        return count_places(self._orb.points) >= MIN_PLACES

    def align(self, grey: Bytes) -> list[Fit]:
        """How each region lies on the page `grey`.

        Raises:
            InputError: If the page does not fit.
        """
        scale = FINE.scale * FRAME_LENGTH / max(grey.shape)
        if min(grey.shape) * scale < _MIN_WIDTH:
            raise _misfit("it is a narrow strip and no page")
        small = resized(grey, scale)
        darkness = darkness_of(small, paper_of(small, FINE.scale))

        attempts = []
        for fits in self._attempts(darkness):
            attempts.append(fits)
            if self._merit(fits) >= (True, 0, _GOOD_FIT):
                break
        if not attempts:
            raise _misfit("it has too little print in common with the reference")
        fits = max(attempts, key=self._merit)
        if fault := page_fault(self._regions, fits):
            raise _misfit(fault)
        to_page = scaling(1 / scale)
        return [replace(fit, warp=replace(fit.warp, pose=to_page @ fit.warp.pose)) for fit in fits]

    @cached_property
    def _sift(self) -> Features:
        return reference_features(self._form, "sift")

    def _attempts(self, darkness: Bytes) -> Iterator[list[Fit]]:
        """The fits from each guess at the pose. SIFT is asked only if all of ORB's are refused."""
        any_holds = False
        for whole in self._coarse_warps(self._orb, darkness):
            fits = self._fit(darkness, whole)
            any_holds = any_holds or page_fault(self._regions, fits) is None
            yield fits
        if not any_holds:
            for whole in self._coarse_warps(self._sift, darkness):
                yield self._fit(darkness, whole)

    def _coarse_warps(self, reference: Features, darkness: Bytes) -> Iterator[Warp]:
        """The page as a whole, bent onto the reference from each guess, the likeliest first."""
        matches = match(reference, page_features(darkness, reference.detector))
        poses = [pose @ scaling(FINE.scale) for pose in guess_poses(matches, self._outline)]
        warps = (self._whole.align(darkness, pose) for pose in poses)
        # A perspective that is fitted to a heading may go far astray at the foot of the page, where
        # upright ruling does not give it away. So the whole page decides between it and its rival.
        if poses and has_perspective(poses[0]):
            perspective, *rivals = islice(warps, 2)
            if rivals and _RIVAL_ADVANTAGE * rivals[0].agreement > perspective.agreement:
                yield from (*rivals, perspective)
            else:
                yield from (perspective, *rivals)
        yield from warps

    def _fit(self, darkness: Bytes, whole: Warp) -> list[Fit]:
        fits = []
        for index, region in enumerate(self._regions):
            warp = self._tiles[index].align(darkness, whole.pose_around(region.corners))
            if region.finds_rows:
                warp = warp.level()
            fits.append(self._inspectors[index].inspect(darkness, warp))
        return fits

    def _merit(self, fits: Sequence[Fit]) -> tuple[bool, int, float]:
        """Orders attempts: by whether the page holds, then by faults, then by the ruling found."""
        faults = sum(fit.fault is not None for fit in fits)
        return page_fault(self._regions, fits) is None, -faults, ruling_found(fits)


def _landmarks(region: Region) -> Floats:
    """The points that a region's tiles must cover. With no lines of its own, it needs its label."""
    if any(slot.outline.printed_sides() for slot in region.slots):
        return region.corners
    return np.concatenate([region.corners - _LABEL_REACH, region.corners + _LABEL_REACH])


def _misfit(reason: str) -> InputError:
    return InputError(
        f"The page does not fit the template: {reason}. "
        "It is of another kind, or too unclear to align."
    )

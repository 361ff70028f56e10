"""The writing in a crop: all its ink if it is a clean word, and otherwise what the finder wants."""

import functools

import numpy as np

from hwr_core.finding.clean import cuts_through_lines, is_one_level_line, looks_clean
from hwr_core.finding.finder import Finder, Finding
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.ink import find_ink
from hwr_core.imaging.placement import scaled_and_shifted
from hwr_core.imaging.word import WordImage, find_word
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage

_LARGE_CROP_PIXELS = 100_000
_NARROW_CROP = 24
"""In pixels. Writing that fills so low a crop is too coarse for the finder, and the reader decides
whether there is any."""
_HARMLESS_SLOPE = np.radians(14)


def find_writing(crop: Crop) -> WordImage | None:
    """The wanted writing in `crop`, level and on one line; None if it is blank."""
    whole = find_word(crop) if looks_clean(crop) else None
    stands_alone = whole is not None and not cuts_through_lines(crop)
    if whole and stands_alone and is_one_level_line(whole):
        return whole
    finding = shipped_finder().find(crop)
    if finding is None and crop.grey.size > _LARGE_CROP_PIXELS:
        finding = _find_closer(crop)
    if finding is None:
        return whole or (find_word(crop) if min(crop.grey.shape) < _NARROW_CROP else None)
    if stands_alone and len(finding.lines) == 1 and abs(finding.layout.slope) < _HARMLESS_SLOPE:
        return whole  # It is a clean word after all.
    return finding.entry


def _find_closer(crop: Crop) -> Finding | None:
    """Small writing vanishes when a large crop is reduced, so look again where its ink is."""
    ink = find_ink(crop.grey)
    if ink is None or ink.darkness.size * ink.step**2 > crop.grey.size / 2:
        return None
    height, width = (side * ink.step for side in ink.darkness.shape)
    window = np.s_[ink.y0 : ink.y0 + height, ink.x0 : ink.x0 + width]
    colour = None if crop.colour is None else crop.colour[window].copy()
    placement = crop.placement.of_derived(scaled_and_shifted(1, ink.x0, ink.y0))
    return shipped_finder().find(Crop(crop.grey[window].copy(), colour=colour, warp=placement))


@functools.cache
def shipped_finder() -> Finder:
    """One finder serves every system. It learned from openly licensed data alone."""
    return Finder(load_model("finder", Storage()))

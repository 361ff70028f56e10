"""The writing in a crop: all its ink if it is a clean word, and otherwise what the finder wants."""

import functools

from hwr_core.finding.clean import is_one_level_line, looks_clean
from hwr_core.finding.finder import Finder
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import WordImage, find_word
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage


def find_writing(crop: Crop) -> WordImage | None:
    """The wanted writing in `crop`, level and on one line; None if it is blank."""
    whole = find_word(crop) if looks_clean(crop) else None
    if whole and is_one_level_line(whole):
        return whole
    finding = shipped_finder().find(crop)
    return finding.entry if finding else whole


@functools.cache
def shipped_finder() -> Finder:
    """One finder serves every system. It learned from openly licensed data alone."""
    return Finder(load_model("finder", Storage()))

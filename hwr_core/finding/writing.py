"""The writing in a crop."""

from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import WordImage, find_word


def find_writing(crop: Crop) -> WordImage | None:
    """The wanted writing in `crop`; None if it is blank."""
    return find_word(crop)

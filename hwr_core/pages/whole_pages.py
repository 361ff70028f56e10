"""Noticing that a job for single words was given whole pages."""

import itertools
from collections.abc import Iterable

from hwr_core.arrays import Bytes
from hwr_core.errors import warn
from hwr_core.imaging.crop import Crop
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from schemas.words import Word

_SAMPLE = 3
_MIN_SIDE = 500
_MIN_LETTERS = 100
_LETTER_HEIGHTS = (5, 40)
"""The least and the most, on a page of half the frame's size."""


def warn_of_whole_pages(words: Iterable[Word], files: Files) -> None:
    """Warn if one of the first few `words` of a job without a template looks like a page."""
    sample = [word for word in itertools.islice(words, _SAMPLE) if word.outline is None]
    for index, crop in load_images(sample, files):
        if isinstance(crop, Crop) and looks_like_a_page(crop.grey):
            warn(
                f"{sample[index].id} looks like a whole page, but each image is read as one word. "
                "To read forms or registers, mark their fields with `hwr template` and give "
                "--template; see docs/pages.md."
            )
            return


def looks_like_a_page(grey: Bytes) -> bool:
    """Whether a picture has far more letters than a word, which a large photo of one has not."""
    if min(grey.shape) < _MIN_SIDE:
        return False
    # A job of small crops never gets here, and is spared the import of OpenCV.
    from hwr_core.pages import frame

    small = frame.resized(grey, frame.FRAME_LENGTH / 2 / max(grey.shape))
    parts = frame.Components.of(frame.darkness_of(small) > frame.INK)
    least, most = _LETTER_HEIGHTS
    return bool(((least <= parts.height) & (parts.height <= most)).sum() >= _MIN_LETTERS)

"""Fetching and decoding images: one for the library, or those of many words, each page once."""

import io
import itertools
import os
import weakref
from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, check_size, cut_out
from hwr_core.io.codecs.decode import HEAD_BYTES, ImageFile, format_of
from hwr_core.io.codecs.pixels import crop_from_image, image_from_array
from hwr_core.io.codecs.ranges import BLOCK_BYTES
from hwr_core.io.sources.boxes import FRACTIONS
from hwr_core.io.sources.files import Files, fetch_ahead
from hwr_core.io.storage import Storage
from hwr_core.io.uris import absolute
from schemas.words import Location, Word

ImageLike = str | os.PathLike[str] | bytes | Image.Image | np.ndarray

SAME_SIZE_TURNS = (2, 3, 4)
"""EXIF's numbers for a half turn and for the two mirrors, which keep the width and the height."""
TURN_REMEDY = (
    "If the boxes were drawn on the upright photo, turn its pixels, as `mogrify -auto-orient` "
    "does; if on the stored pixels, remove the turn, as `exiftool -Orientation=` does."
)

_MAX_WHOLE_PDF_BYTES = 8 * 2**20
"""A PDF up to this size is fetched in one request, and a larger one in the pieces needed."""

_last_opened: weakref.WeakKeyDictionary[Files, dict[Location, ImageFile]]
_last_opened = weakref.WeakKeyDictionary()
"""Each reader's latest file of many pages, which its next words are likely to be in too."""


def crop_of(
    image: ImageLike,
    storage: Storage,
    page: int | None = None,
    max_pixels: int = limits.WORD_PIXELS,
) -> Crop:
    """The whole of an image that a user gave; of a file with several, `page` (from 1)."""
    if isinstance(image, str | os.PathLike):
        return _open(Location(absolute(image)), Files(storage)).crop(page, max_pixels)
    if isinstance(image, bytes | bytearray | memoryview):
        return ImageFile(bytes(image)).crop(page, max_pixels)
    if isinstance(image, np.ndarray):
        _check_array(image, max_pixels)
        image = image_from_array(image)
    if not isinstance(image, Image.Image):
        raise InputError(
            f"An image is a path, bytes, a Pillow image or an array, not {type(image).__name__}."
        )
    check_size(*image.size, max_pixels)
    try:
        return crop_from_image(image)
    except OSError as error:
        raise InputError(f"The image is damaged or cut short ({error}).") from error


def count_pages(location: Location, files: Files) -> int:
    return _open(location, files).pages


def page_size(word: Word, files: Files) -> tuple[int, ...]:
    """The width and the height of the upright image that `word` is on. This decodes it."""
    image = word.image or b""
    file = _open(image, files) if isinstance(image, Location) else ImageFile(image)
    return file.crop(word.page).placement.bounds[2:]


def load_images(
    words: Sequence[Word], files: Files, max_pixels: int = limits.WORD_PIXELS
) -> Iterator[tuple[int, Crop | InputError]]:
    """The index of each word with its pixels, or with what is wrong with them, file by file.

    A word without an outline is its whole page, which may have `max_pixels`.
    """
    by_file: dict[bytes | Location, list[int]] = {}
    for index, word in enumerate(words):
        if word.error or word.image is None:
            yield index, InputError(word.error or "The word has no image.")
        else:
            by_file.setdefault(word.image, []).append(index)
    for indices, file in zip(by_file.values(), _open_all(list(by_file), files), strict=True):
        if isinstance(file, InputError):
            yield from ((index, file) for index in indices)
            continue
        indices.sort(key=lambda index: words[index].page or 0)
        crops = _crops_of_file(file, [words[index] for index in indices], max_pixels)
        yield from zip(indices, crops, strict=True)


def _open_all(images: Sequence[bytes | Location], files: Files) -> Iterator[ImageFile | InputError]:
    kept = _last_opened.get(files, {})
    locations = (image for image in images if isinstance(image, Location))
    opened = fetch_ahead(lambda location: kept.get(location) or _open(location, files), locations)
    for image in images:
        try:
            file = next(opened) if isinstance(image, Location) else ImageFile(image)
        except InputError as error:
            file = error
        if isinstance(image, Location) and isinstance(file, ImageFile) and file.pages > 1:
            _last_opened[files] = {image: file}
        yield file


def _open(location: Location, files: Files) -> ImageFile:
    if location.member is None and location.uri.lower().endswith(".pdf"):
        file = files.storage.open(location.uri, BLOCK_BYTES)
        is_large = file.seek(0, io.SEEK_END) > _MAX_WHOLE_PDF_BYTES
        file.seek(0)
        if is_large and format_of(file.read(HEAD_BYTES)) == "PDF":
            return ImageFile(file)
        file.close()
    return ImageFile(files.read(location, limits.IMAGE_FILE_BYTES))


def _check_array(image: np.ndarray, max_pixels: int) -> None:
    has_image_shape = image.ndim == 2 or (image.ndim == 3 and 1 <= image.shape[2] <= 4)
    if not has_image_shape or image.dtype.kind not in "buif":
        raise InputError(
            "An image array is (height, width) or (height, width, 1 to 4) numbers, "
            f"not {image.shape} of {image.dtype}."
        )
    check_size(image.shape[1], image.shape[0], max_pixels)


def _crops_of_file(
    file: ImageFile, words: Sequence[Word], max_pixels: int
) -> Iterator[Crop | InputError]:
    def page_of(word: Word) -> int | None:
        return 1 if file.pages == 1 else word.page

    for _, on_page in itertools.groupby(words, page_of):
        yield from _crops_of_page(file, list(on_page), max_pixels)


def _crops_of_page(
    file: ImageFile, words: Sequence[Word], max_pixels: int
) -> Iterator[Crop | InputError]:
    is_cut = any(word.outline for word in words)
    try:
        page = file.crop(words[0].page, limits.PAGE_PIXELS if is_cut else max_pixels)
    except InputError as error:
        yield from [error] * len(words)
        return
    for word in words:
        try:
            if word.outline is None:
                check_size(*page.placement.bounds[2:], max_pixels)
                yield page
            else:
                _refuse_unclear_turn(page, word)
                yield cut_out(page, word.outline, word.canvas, word.angle)
        except InputError as error:
            yield error


def _refuse_unclear_turn(page: Crop, word: Word) -> None:
    """A stated size shows whether its tool heeded EXIF, unless the turn leaves the size alone."""
    if word.canvas in (None, FRACTIONS) or page.exif_orientation == 1:
        return
    width, height = page.placement.bounds[2:]
    if page.exif_orientation in SAME_SIZE_TURNS or width == height:
        raise InputError(
            "The photo's EXIF turns it without changing its size, so nothing tells whether the "
            f"coordinates are those before or after the turn. {TURN_REMEDY}"
        )

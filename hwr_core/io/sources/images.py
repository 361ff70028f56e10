"""Fetching and decoding the images of many words, each file and page once."""

from collections.abc import Iterator, Sequence

from hwr_core import limits
from hwr_core.arrays import Bytes
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, cut_out
from hwr_core.io.codecs.decode import ImageFile
from hwr_core.io.sources.files import Files, fetch_ahead
from schemas.words import Location, Word


def load_images(words: Sequence[Word], files: Files) -> Iterator[tuple[int, Crop | InputError]]:
    """The index of each word with its pixels, or with what is wrong with them. The order is that of the files."""
    by_file: dict[bytes | Location, list[int]] = {}
    for index, word in enumerate(words):
        if word.error or word.image is None:
            yield index, InputError(word.error or "The word has no image.")
        else:
            by_file.setdefault(word.image, []).append(index)
    locations = (image for image in by_file if isinstance(image, Location))
    fetched = fetch_ahead(lambda location: files.read(location, limits.IMAGE_FILE_BYTES), locations)
    for image, indices in by_file.items():
        data = image if isinstance(image, bytes) else next(fetched)
        indices.sort(key=lambda index: words[index].page or 0)
        yield from zip(indices, _crops(data, [words[index] for index in indices]), strict=True)


def _crops(data: bytes | InputError, words: Sequence[Word]) -> Iterator[Crop | InputError]:
    try:
        if isinstance(data, InputError):
            raise data
        file = ImageFile(data)
    except InputError as error:
        yield from [error] * len(words)
        return
    max_pixels = (
        limits.PAGE_PIXELS
        if any(word.outline or word.page for word in words)
        else limits.WORD_PIXELS
    )
    page: Bytes | InputError | None = None
    for previous, word in zip([words[0], *words], words, strict=False):
        if page is None or (file.pages > 1 and word.page != previous.page):
            try:
                page = file.grey(word.page, max_pixels)
            except InputError as error:
                page = error
        try:
            yield page if isinstance(page, InputError) else cut_out(page, word.outline, word.canvas)
        except InputError as error:
            yield error

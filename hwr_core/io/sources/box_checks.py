"""Warnings of what a table's header does not tell: unknown boxes, other units, turned photos."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from hwr_core.errors import InputError, StoreError, warn
from hwr_core.io.codecs.pictures import EXIF_BYTES, jpeg_orientation
from hwr_core.io.sources.boxes import CORNERS, FRACTIONS
from hwr_core.io.sources.columns import FileColumns
from hwr_core.io.sources.files import Files, fetch_ahead
from hwr_core.io.sources.images import SAME_SIZE_TURNS, TURN_REMEDY, page_size
from hwr_core.io.sources.kinds import suffix_of
from hwr_core.io.sources.numbers import looks_numeric
from hwr_core.io.storage import Storage
from schemas.words import Location, Word

FIRST_ROWS = 20
"""So many rows show what a column holds."""
_ROWS_COMPARED = 1000
_PHOTOS_CHECKED = 1000
_JPEG_SUFFIXES = ("jpg", "jpeg", "jpe", "jfif")
_BETWEEN_NUMBERS = re.compile(r"[\s,;'()\[\]]+")
_LONGEST_BOX_TEXT = 200
_WHOLE_PAGE_IN_PERCENT = 100

Rows = Callable[[Sequence[str]], Iterable[Mapping[str, Any]]]
"""Gives a table's first rows, with at least the columns asked for."""


@dataclass(frozen=True)
class _BoxesInPoints:
    """What boxes in points look like as pixels. Those in millimetres or inches are smaller yet."""

    longest_side: float = 1200
    """That of an A3 sheet."""
    mean_height: float = 48
    """Two thirds of an inch."""
    share_of_page: float = 0.5
    """They reach 72/150 of the way across a scan at 150 dpi, and less far across a finer one."""
    least_page_pixels: int = 800
    """An image whose longer side has fewer is no scan of a page."""


_IN_POINTS = _BoxesInPoints()


def warn_of_unknown_boxes(
    rows: Rows, unused: Sequence[str], columns: FileColumns, uri: str
) -> None:
    """A box under any names at all shows in rows that share an image and differ in four numbers."""
    first = list(itertools.islice(rows(unused), FIRST_ROWS))
    counts = {
        name: max((_count_numbers(row.get(name)) for row in first), default=0) for name in unused
    }
    if sum(counts.values()) < len(CORNERS):
        return
    numeric = [name for name in unused if counts[name]]
    naming = [columns.names[role] for role in ("path", "image", "page") if role in columns.names]
    numbers_of_image: dict[int, str] = {}
    for row in itertools.islice(rows([*naming, *numeric]), _ROWS_COMPARED):
        image = [row.get(name) for name in naming]
        numbers = repr([row.get(name) for name in numeric])
        if any(image) and numbers_of_image.setdefault(hash(repr(image)), numbers) != numbers:
            warn(
                f"Several rows of {uri} name one image, and each reads all of it; if the columns "
                f"{', '.join(numeric):.200} hold a box, give it as x0, y0, x1 and y1, and if each "
                "image is one word, give --no_boxes."
            )
            return


def _count_numbers(cell: object) -> int:
    """How many numbers a cell starts with, be it a list, a struct or text; 0 if it has words."""
    if isinstance(cell, Mapping):
        cell = list(cell.values())
    text = str(cell)[:_LONGEST_BOX_TEXT]
    pieces = list(filter(None, _BETWEEN_NUMBERS.split(text)))
    return len(pieces) if all(map(looks_numeric, pieces)) else 0


def with_boxes_checked(
    words: Iterable[Word], columns: FileColumns, uri: str, storage: Storage
) -> Iterator[Word]:
    """`words` as they are, and then a warning if their boxes may not be in upright pixels."""
    extent = _Extent()
    photos: dict[Location, None] = {}
    for word in words:
        if word.outline and word.canvas != FRACTIONS:
            extent.add(word, word.outline)
        if len(photos) < _PHOTOS_CHECKED and (photo := _photo_of_unstated_size(word)):
            photos[photo] = None
        yield word
    try:
        if columns.box and not columns.box.states_unit:
            _warn_of_other_units(extent, uri, storage)
        _warn_of_turned_photos(list(photos), uri, storage)
    except StoreError as error:  # The workers may have rights that the command lacks.
        warn(f"The boxes of {uri} were not checked against their images: {error}")


@dataclass
class _Extent:
    """Of all boxes of a table."""

    first: Word | None = None
    count: int = 0
    right: float = 0
    bottom: float = 0
    summed_heights: float = 0
    has_decimals: bool = False

    def add(self, word: Word, box: Sequence[float]) -> None:
        _, top, right, bottom = box
        self.first = self.first or word
        self.count += 1
        self.right = max(self.right, right)
        self.bottom = max(self.bottom, bottom)
        self.summed_heights += bottom - top
        self.has_decimals = self.has_decimals or any(value % 1 for value in box)


def _warn_of_other_units(extent: _Extent, uri: str, storage: Storage) -> None:
    largest = max(extent.right, extent.bottom)
    if extent.first is None or largest > _IN_POINTS.longest_side:
        return
    remedy = (
        "if they are in millimetres, points or percent, add the columns page_width and page_height "
        "in that unit, and if they are in pixels, add a column unit that says px"
    )
    if extent.has_decimals and largest <= _WHOLE_PAGE_IN_PERCENT and not extent.first.canvas:
        warn(f"The boxes of {uri} were read as pixels, but none goes past {largest:g}; {remedy}.")
        return
    if extent.summed_heights / extent.count > _IN_POINTS.mean_height:
        return
    with suppress(InputError):  # The image gets its error rows later.
        width, height = extent.first.canvas or page_size(extent.first, Files(storage))
        share = max(extent.right / width, extent.bottom / height)
        if max(width, height) >= _IN_POINTS.least_page_pixels and share <= _IN_POINTS.share_of_page:
            warn(
                f"The boxes of {uri} were read as pixels, but all are small and lie in the top "
                f"left {extent.right:g} x {extent.bottom:g} of a page of {width:g} x {height:g}; "
                f"{remedy}."
            )


def _photo_of_unstated_size(word: Word) -> Location | None:
    """A worker checks the others, as it does the words of a layout."""
    if word.outline and word.canvas in (None, FRACTIONS) and isinstance(word.image, Location):
        return word.image if suffix_of(word.image.uri) in _JPEG_SUFFIXES else None
    return None


def _warn_of_turned_photos(photos: Sequence[Location], uri: str, storage: Storage) -> None:
    """Boxes in stored pixels tend to fall off the page after a quarter turn, but not a half."""
    heads = fetch_ahead(lambda photo: storage.head(photo.uri, EXIF_BYTES), photos)
    for photo, head in zip(photos, heads, strict=True):
        if isinstance(head, bytes) and jpeg_orientation(head) in SAME_SIZE_TURNS:
            warn(
                f"EXIF turns over photos such as {photo.name}, and the boxes of {uri} were read on "
                f"the upright image, though some tools mark the stored pixels. {TURN_REMEDY}"
            )
            return

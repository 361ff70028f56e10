"""The words in a set of image files, and sorting a folder's or an archive's files by kind."""

import itertools
import posixpath
import re
from collections.abc import Iterable, Iterator
from functools import partial

from hwr_core.errors import InputError, warn
from hwr_core.io.sources.catalogue import Collection
from hwr_core.io.sources.files import Files, fetch_ahead, fetch_each
from hwr_core.io.sources.images import count_pages
from hwr_core.io.sources.kinds import Item, Kind, kind_by_content, kind_by_name, suffix_of
from hwr_core.io.sources.sidecars import Sidecars
from schemas.words import Word

_ITEMS_AT_A_TIME = 1024
_TEXT_FILES_CHECKED = 100
_LIKE_TRUTHS = re.compile(
    r"(^|[/_-])(gt|labels?|truths?|ground_?truth|annotations?|transcriptions?)"
    r"([_-][^/]*)?\.(txt|json)$",
    re.IGNORECASE,
)


def with_kinds(items: Iterable[Item], files: Files) -> Iterator[tuple[Item, Kind]]:
    """Each item with its kind, by its extension or, where that says nothing, by its content."""
    items = iter(items)
    while batch := list(itertools.islice(items, _ITEMS_AT_A_TIME)):
        named = [(item, kind_by_name(item.name)) for item in batch]
        heads = fetch_ahead(files.head, [item.location for item, kind in named if kind is None])
        for item, kind in named:
            yield item, kind or _kind_of_head(item, next(heads))


def image_words(collection: Collection, files: Files, encoding: str | None) -> Iterator[Word]:
    """A word for each image, and for each page of a file that has several."""
    sidecars = Sidecars(collection.of_kind(Kind.TRUTH), files, encoding)
    for item in collection.of_kind(Kind.IMAGE):
        try:
            (truth,) = sidecars.truths(item, 1)
            yield Word(item.name, item.location, truth=truth)
        except InputError as error:
            yield Word(item.name, error=str(error))

    counted = fetch_each(partial(count_pages, files=files), collection.of_kind(Kind.PAGES))
    for item, pages in counted:
        try:
            if isinstance(pages, InputError):
                raise pages
            for page, truth in enumerate(sidecars.truths(item, pages), 1):
                word_id = f"{item.name}#{page}" if pages > 1 else item.name
                yield Word(word_id, item.location, page, truth=truth)
        except InputError as error:
            yield Word(item.name, error=str(error))


def warn_of_unread_truths(collection: Collection) -> None:
    """Warn of the first text file among images that may hold truths but cannot be trusted to."""
    checked = 0
    for item in collection.of_kind(Kind.OTHER):
        if _LIKE_TRUTHS.search(item.name):
            warn(f"{item.name} was not read; if it lists images and truths, give it as --input.")
            return
        if suffix_of(item.name) in ("xml", "json") and checked < _TEXT_FILES_CHECKED:
            checked += 1
            if collection.images_called(item.name):
                warn(
                    f"Files such as {item.name} were not read; if they hold the boxes of words, "
                    "as Pascal VOC's do, list those in a table."
                )
                return
        if suffix_of(item.name) == "txt" and checked < _TEXT_FILES_CHECKED:
            checked += 1
            folder = posixpath.dirname(item.location.name)
            if collection.images_called(item.name, under=f"{folder}/"):
                warn(
                    f"Text files such as {item.name} were not read; if they are the truths of "
                    "the images beside them, end their names in .gt.txt."
                )
                return


def _kind_of_head(item: Item, head: bytes | InputError) -> Kind:
    """A file that cannot be opened is taken for what gives it an error row."""
    is_xml = suffix_of(item.name) == "xml"
    if isinstance(head, InputError):
        return Kind.LAYOUT if is_xml else Kind.IMAGE
    if is_xml and not head.strip():
        return Kind.LAYOUT
    return kind_by_content(head)

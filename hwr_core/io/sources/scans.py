"""Finding the scan that a layout file describes, and never that of another document."""

import functools
import itertools
import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from urllib.parse import unquote

from hwr_core import limits
from hwr_core.errors import InputError, warn
from hwr_core.io.sources.files import Files, fetch_ahead
from hwr_core.io.sources.images import count_pages
from hwr_core.io.sources.kinds import Item, Kind, kind_by_name, stem_of
from hwr_core.io.sources.layouts import Layout, parse_layout
from hwr_core.io.storage import Storage
from hwr_core.io.uris import resolve
from schemas.words import Location, Word

_KIND_WORDS = (
    "pages?|altos?|xmls?|layouts?|gt|ground|truth|ocr|htr|annotations?|labels?|"
    "transcri(pts?|ptions?)|texts?|images?|imgs?|scans?|photos?|pictures?|facsimiles?|masters?|"
    "originals?|jpe?gs?|pngs?|tiff?s?|jp2s?|pdfs?"
)
_KIND_FOLDER = re.compile(rf"ocr-d-.+|(({_KIND_WORDS})[-_. ]?)+", re.IGNORECASE)
"""The name of a folder that sorts a document's files by kind, like `page`, `alto` or `images`."""
_LISTED_FOLDERS = 16

_ImagesCalled = Callable[[str, str], list[Item]]
"""The input's images that have the stem of a file's name, under a folder or, for "", anywhere."""


def layout_words(
    layouts: Iterable[Item], images_called: _ImagesCalled, files: Files
) -> Iterator[Word]:
    """The words of each layout file, on its scan."""
    finder = _ScanFinder(images_called, files.storage)
    items, ahead = itertools.tee(layouts)
    contents = fetch_ahead(
        lambda location: files.read(location, limits.LAYOUT_FILE_BYTES),
        (item.location for item in ahead),
    )
    machine_truths = 0
    example = None
    for item, data in zip(items, contents, strict=True):
        try:
            if isinstance(data, InputError):
                raise data
            layout = parse_layout(data, item.location.name)
        except InputError as error:
            yield Word(item.name, error=str(error))
            continue
        if layout.machine_truths:
            machine_truths += layout.machine_truths
            example = example or item.name
        try:
            words = _on_scan(layout, finder.find(item, layout.image_name or ""), files)
        except InputError as error:
            words = [replace(word, error=word.error or str(error)) for word in layout.words]
        yield from (replace(word, id=f"{item.name}#{word.id}") for word in words)
    if machine_truths:
        warn(
            f"{machine_truths:,} text(s) in layout files, such as {example}, have a confidence, so "
            "a program read them. They are taken for truths: unless someone has checked them, "
            "trust no accuracy or threshold that rests on them, and do not train on them."
        )


def _on_scan(layout: Layout, scan: Location, files: Files) -> list[Word]:
    """The words on `scan`. An ALTO file may describe all of its pages, or some by their numbers."""
    words = [replace(word, image=scan) for word in layout.words]
    if layout.physical_pages in ([], [1]):
        return words
    described = len(layout.physical_pages)
    pages = 1 if kind_by_name(scan.name) == Kind.IMAGE else count_pages(scan, files)
    if pages == described:
        return words
    if pages < described:
        raise InputError(
            f"The layout describes {described} pages and {scan.name} has {pages}; "
            "export a layout file for each image."
        )
    return [replace(word, page=layout.physical_pages[(word.page or 1) - 1]) for word in words]


class _ScanFinder:
    def __init__(self, images_called: _ImagesCalled, storage: Storage) -> None:
        self._images_called = images_called
        self._storage = storage
        self._images_in = functools.lru_cache(_LISTED_FOLDERS)(self._list_images)

    def find(self, layout: Item, image_name: str) -> Location:
        """The image with the name in the layout, in any format, or else with the layout's own.

        Exports often name another format than they hold, or a path on the scanning machine.
        """
        path = image_name.strip().replace("\\", "/")
        if "://" in path:
            path = unquote(path)
        wanted = posixpath.basename(path)
        stated = _stated_folders(path, layout.location)
        # Thousands of documents may each have a `0001.jpg`, so the likely folders come first.
        searched = [f"{folder}/" for folder in (*stated, _document_folder(layout.location))] + [""]
        namesakes: list[Location] = []
        for name in filter(None, (wanted, posixpath.basename(layout.name))):
            for folder in searched:
                listed = [image.location for image in self._images_called(name, folder)]
                if scan := _nearest(listed, layout.location, stated, wanted):
                    break
            if scan is None and layout.location.member is None:
                nearby = self._images_near(layout.location.uri, stated, name)
                scan = _nearest(nearby, layout.location, stated, wanted)
                listed += nearby
            if scan is not None:
                return scan
            namesakes += listed
        message = f"The page image {wanted or '(not named)'} is not beside {layout.name}."
        if namesakes:
            message += (
                f" {namesakes[0].name} seems to belong to another document; if it is the right "
                "one, give its relative path in the layout, or keep the two in one folder or in "
                "its subfolders `page` and `images`."
            )
        raise InputError(message)

    def _images_near(self, uri: str, stated: Sequence[str], name: str) -> list[Location]:
        """Images that may be outside the input: where the layout says, beside it, or above it."""
        folders = dict.fromkeys([*stated, resolve(".", uri), resolve("..", uri)])
        return [
            image for folder in folders for image in self._images_in(folder).get(stem_of(name), ())
        ]

    def _list_images(self, folder: str) -> Mapping[str, list[Location]]:
        by_stem = defaultdict(list)
        is_above_bucket = folder.endswith((".", "//"))
        if not is_above_bucket and self._storage.is_folder(folder):
            for file in self._storage.list(folder, depth=1):
                if kind_by_name(file.uri) in (Kind.IMAGE, Kind.PAGES):
                    by_stem[stem_of(posixpath.basename(file.uri))].append(Location(file.uri))
        return by_stem


def _stated_folders(path: str, layout: Location) -> list[str]:
    """Where a relative path leads from the layout, or as in OCR-D from above its kind's folder.

    A URL is never followed, and no path leads out of the layout's bucket.
    """
    folder = posixpath.dirname(path)
    if not folder or folder.startswith("/") or ":" in folder:
        return []
    folders = [resolve(folder, layout.name)]
    if _document_folder(layout) != posixpath.dirname(layout.name):
        folders.append(resolve(f"../{folder}", layout.name))
    if bucket := re.match(r"\w+://[^/]+/", layout.uri):
        return [folder for folder in folders if f"{folder}/".startswith(bucket.group())]
    return folders


def _nearest(
    images: Sequence[Location], layout: Location, stated: Sequence[str], wanted: str
) -> Location | None:
    """The image that belongs with `layout`; None if none does.

    Nothing tells a folder of this document's scans from another document but its name, be it ever
    so near.
    """
    folder = posixpath.dirname(layout.name)
    by_folder = defaultdict(list)
    for image in images:
        by_folder[_composed(posixpath.dirname(image.name))].append(image)
    for place in map(_composed, [*stated, folder]):
        if place in by_folder:
            return _best_named(by_folder[place], wanted)

    document = _document_of(_composed(folder))
    own = [place for place in sorted(by_folder, key=len) if _document_of(place) == document]
    if not own:
        return None
    return _best_named([image for place in own for image in by_folder[place]], wanted)


def _document_folder(layout: Location) -> str:
    folder = posixpath.dirname(layout.name)
    while _KIND_FOLDER.fullmatch(posixpath.basename(folder)):
        folder = posixpath.dirname(folder)
    return folder


def _document_of(folder: str) -> tuple[str, ...]:
    """The same for `a/page` and `a/images`, and for `xml/a` and `jpg/a`."""
    return tuple(name for name in folder.split("/") if not _KIND_FOLDER.fullmatch(name))


def _best_named(images: Sequence[Location], wanted: str) -> Location:
    exact = (
        image for image in images if _composed(posixpath.basename(image.name)) == _composed(wanted)
    )
    return next(exact, images[0])


def _composed(name: str) -> str:
    """macOS stores an accent apart from its letter, and XML files mostly have the two as one."""
    return unicodedata.normalize("NFC", name)

"""The words in a set of files: a folder, a glob or an archive."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.io.codecs.decode import ImageFile, format_of
from hwr_core.io.sources import archives, tables
from hwr_core.io.sources.files import Files, fetch_ahead
from hwr_core.io.sources.layouts import is_layout, parse_layout
from schemas.words import Location, Word

_PAGED_SUFFIXES = ("tif", "tiff", "mis", "hips", "hips2", "hip")
_IMAGE_SUFFIXES = (*_PAGED_SUFFIXES, "png", "jpg", "jpeg", "jpe", "jfif", "jp2", "j2k", "jpx", "jpf", "webp", "bmp",
                   "gif", "pnm", "pbm", "pgm", "ppm", "pct", "heic", "heif", "avif", "jxl", "djvu", "djv", "psd",
                   "tga", "pcx", "dng", "cr2", "cr3", "nef", "arw")  # fmt: skip
"""Those from heic on cannot be read, and are here so that each such file gets an error row."""
_KIND_OF_SUFFIX = {
    **dict.fromkeys(("txt", "md", "json", "html", "cls", "ref"), "other"),
    **dict.fromkeys(_IMAGE_SUFFIXES, "image"),
    **dict.fromkeys(_PAGED_SUFFIXES, "pages"),
    **dict.fromkeys(tables.SUFFIXES, "table"),
    **dict.fromkeys(archives.SUFFIXES, "archive"),
    **dict.fromkeys(("parquet", "pq"), "parquet"),
}
_LITTER = re.compile(
    r"(^|/)(\.[^/.][^/]*|__MACOSX|@eaDir|Thumbs\.db|desktop\.ini|~\$[^/]*)(/|$)", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class Item:
    """A file and its name within the collection, which its words' ids start with."""

    name: str
    location: Location


def kind_by_name(name: str) -> str | None:
    return _KIND_OF_SUFFIX.get(_suffix(name))


def kind_of(head: bytes) -> str:
    """What a file is, by its first bytes."""
    if image_format := format_of(head):
        return "pages" if image_format in ("TIFF", "IHEAD", "HIPS") else "image"
    if head.startswith(b"PAR1"):
        return "parquet"
    return "layout" if is_layout(head) else "other"


def sort_by_kind(items: Sequence[Item], files: Files) -> dict[str, list[Item]]:
    """Group `items` by their suffix or, where that says nothing, their content. Hidden files are dropped."""
    items = [item for item in items if not _LITTER.search(item.name)]
    kinds = [kind_by_name(item.name) for item in items]
    heads = fetch_ahead(
        files.head, (item.location for item, kind in zip(items, kinds, strict=True) if kind is None)
    )
    sorted_items = defaultdict(list)
    for item, kind in zip(items, kinds, strict=True):
        if kind is None:
            head = next(heads)
            # An XML file too broken to tell is read as a layout, so that it gets its error row.
            broken = "layout" if _suffix(item.name) == "xml" else "other"
            kind = broken if isinstance(head, InputError) or not head.strip() else kind_of(head)
        sorted_items[kind].append(item)
    return sorted_items


def image_words(kinds: dict[str, list[Item]], files: Files) -> Iterator[Word]:
    """A word for each image, and for each page of a file that has several."""
    for item in kinds["image"]:
        yield Word(item.name, item.location)

    def count_pages(location: Location) -> int:
        return ImageFile(files.read(location, limits.IMAGE_FILE_BYTES)).pages

    class_files = {
        _stem(item.name): item.location for item in kinds["other"] if _suffix(item.name) == "cls"
    }
    paged = kinds["pages"]
    for item, pages in zip(
        paged, fetch_ahead(count_pages, (item.location for item in paged)), strict=True
    ):
        if isinstance(pages, InputError):
            yield Word(item.name, error=str(pages))
            continue
        classes = class_files.get(_stem(item.name))
        truths = _read_classes(files, classes, pages) if classes else [None] * pages
        for page, truth in enumerate(truths, 1):
            yield Word(
                f"{item.name}#{page}" if pages > 1 else item.name, item.location, page, truth=truth
            )


def layout_words(layouts: Sequence[Item], images: Sequence[Item], files: Files) -> Iterator[Word]:
    """The words of each layout file, on the one of `images` that it names."""
    by_stem = defaultdict(list)
    for image in images:
        by_stem[posixpath.basename(_stem(image.name))].append(image)
    contents = fetch_ahead(
        lambda at: files.read(at, limits.LAYOUT_FILE_BYTES), (item.location for item in layouts)
    )
    for item, data in zip(layouts, contents, strict=True):
        try:
            if isinstance(data, InputError):
                raise data
            layout = parse_layout(data, item.location.name)
        except InputError as error:
            yield Word(item.name, error=str(error))
            continue
        # Exports often name another format than they hold, or the path on the scanning machine.
        wanted = posixpath.basename((layout.image_name or "").strip().replace("\\", "/"))
        candidates = by_stem[_stem(wanted)] or by_stem[posixpath.basename(_stem(item.name))]
        nearest = max(
            candidates,
            key=lambda image: _closeness(image.location, item.location, wanted),
            default=None,
        )
        for word in layout.words:
            missing = (
                None
                if nearest
                else f"The page image {wanted or '(not named)'} is not beside {item.name}."
            )
            yield replace(
                word,
                id=f"{item.name}#{word.id}",
                image=nearest.location if nearest else None,
                error=word.error or missing,
            )


def _closeness(image: Location, layout: Location, wanted: str) -> tuple[int, int, bool]:
    image_folders, layout_folders = image.name.split("/")[:-1], layout.name.split("/")[:-1]
    shared = len(posixpath.commonprefix([image_folders, layout_folders]))
    return shared, -len(image_folders), posixpath.basename(image.name) == wanted


def _read_classes(files: Files, location: Location, count: int) -> Sequence[str | None]:
    """NIST's labels for a stack of characters: their number, then each one's code in hexadecimal."""
    declared, *codes = files.read(location, limits.LAYOUT_FILE_BYTES).split() or [b""]
    if (
        declared != b"%d" % count
        or len(codes) != count
        or not all(re.fullmatch(rb"[0-9a-fA-F]{2}", c) for c in codes)
    ):
        raise InputError(
            f"{location.name} must hold the number {count}, then that many hexadecimal character codes."
        )
    return [chr(int(code, 16)) for code in codes]


def _suffix(name: str) -> str:
    found = re.search(r"\.((tar\.)?[^./]+)$", name.lower())
    return found.group(1) if found else ""


def _stem(name: str) -> str:
    return posixpath.splitext(name)[0].lower()

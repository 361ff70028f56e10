"""What a file in an input is, told by its name or else by its first bytes."""

import posixpath
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from hwr_core.io.codecs.decode import format_of
from hwr_core.io.sources.layouts import is_layout
from schemas.words import Location


class Kind(StrEnum):
    IMAGE = "image"
    PAGES = "pages"
    """An image file that may have several pages."""
    LAYOUT = "layout"
    PARQUET = "parquet"
    TABLE = "table"
    ARCHIVE = "archive"
    TRUTH = "truth"
    """The truth of the image beside it."""
    LEFTOVER = "leftover"
    """A Parquet file that its writer did not finish, or put aside."""
    OTHER = "other"


@dataclass(frozen=True, slots=True)
class Item:
    """A file and its name within the input, which its words' ids start with."""

    name: str
    location: Location


_SUFFIXES = {
    Kind.IMAGE: (
        "png jpg jpeg jpe jfif jp2 j2k jpx jpf webp bmp gif pnm pbm pgm ppm pct heic heif avif "
        # These cannot be read. They are here so that each such file gets an error row.
        "jxl djvu djv psd tga pcx dng cr2 cr3 nef arw"
    ),
    Kind.PAGES: "pdf tif tiff mis hips hips2 hip",
    Kind.PARQUET: "parquet pq",
    Kind.TABLE: "csv tsv jsonl ndjson xlsx xlsm",
    Kind.ARCHIVE: "zip tar tgz tar.gz tbz2 tar.bz2 txz tar.xz",
    Kind.TRUTH: "gt.txt cls",
    Kind.OTHER: "txt md json html ref",
}
_KIND_OF_SUFFIX = {
    suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()
}
_SUFFIX = re.compile(r"\.(gt\.txt|(tar\.)?[^./]+)$")
_PAGED_FORMATS = ("TIFF", "IHEAD", "HIPS", "PDF")
_LITTER = re.compile(
    r"(^|/)(\.[^/.][^/]*|~\$[^/]*|Thumbs\.db|desktop\.ini|__MACOSX|@eaDir"
    r"|lost\+found|\$RECYCLE\.BIN|System Volume Information)(/|$)",
    re.IGNORECASE,
)


def suffix_of(name: str) -> str:
    """The extension in small letters and without its dot, such as `png` or `tar.gz`."""
    found = _SUFFIX.search(name.lower())
    return found.group(1) if found else ""


def stem_of(name: str) -> str:
    """`name` without its last extension, in a form that ignores letter case and Unicode form."""
    return unicodedata.normalize("NFC", posixpath.splitext(name)[0]).lower()


def is_litter(name: str) -> bool:
    """Whether the path `name` is hidden, or is something that operating systems leave about."""
    return _LITTER.search(name) is not None


def kind_by_name(name: str) -> Kind | None:
    return _KIND_OF_SUFFIX.get(suffix_of(name))


def kind_by_content(head: bytes) -> Kind:
    if image_format := format_of(head):
        return Kind.PAGES if image_format in _PAGED_FORMATS else Kind.IMAGE
    if head.startswith(b"PAR1"):
        return Kind.PARQUET
    return Kind.LAYOUT if is_layout(head) else Kind.OTHER

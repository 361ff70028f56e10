"""Truths in files beside the images: `0.gt.txt` for `0.png`, and NIST's `u.cls` for `u.mis`."""

import posixpath
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.io.sources.files import Files, fetch_each
from hwr_core.io.sources.kinds import Item, suffix_of
from hwr_core.io.sources.scratch import scratch_database
from hwr_core.io.sources.text import decode_text

_TEXT = ".gt.txt"
_CLASSES = ".cls"
_OCROPUS_STAGES = (".bin", ".nrm")
"""OCRopus calls a line's images `0.bin.png` and `0.nrm.png`."""


def sidecar_names(image_name: str) -> list[str]:
    """What the file with an image's truth may be called."""
    stem = posixpath.splitext(image_name)[0]
    names = [stem + _TEXT, image_name + _TEXT, stem + _CLASSES]
    if stem.endswith(_OCROPUS_STAGES):
        names.append(posixpath.splitext(stem)[0] + _TEXT)
    return names


class Sidecars:
    """The truth files of one collection.

    They are read first, in their own order, since a compressed archive can only be read forwards.
    """

    def __init__(self, items: Iterable[Item], files: Files, encoding: str | None) -> None:
        self._encoding = encoding
        self._database = scratch_database()
        self._database.execute("CREATE TABLE sidecars (name PRIMARY KEY, data, error)")
        rows = _contents(items, files)
        insert = "INSERT OR IGNORE INTO sidecars VALUES (?, ?, ?)"
        self._count = self._database.executemany(insert, rows).rowcount

    def truths(self, image: Item, pages: int) -> Sequence[str | None]:
        """The truth of each page of `image`. A truth file that does not fit it is an error."""
        if self._count <= 0:
            return [None] * pages
        query = "SELECT data, error FROM sidecars WHERE name = ?"
        for name in sidecar_names(image.name):
            for data, error in self._database.execute(query, [_key(name)]):
                if error:
                    raise InputError(error)
                if name.endswith(_CLASSES):
                    return _classes(data, name, pages)
                if pages > 1:
                    raise InputError(
                        f"{name} is one truth for {pages:,} pages; give each its own in a table."
                    )
                return [" ".join(decode_text(data, name, self._encoding).split()) or None]
        return [None] * pages


def _contents(
    items: Iterable[Item], files: Files
) -> Iterator[tuple[str, bytes | None, str | None]]:
    read = partial(files.read, limit=limits.TRUTH_FILE_BYTES)
    for item, data in fetch_each(read, items):
        if isinstance(data, InputError):
            yield _key(item.name), None, str(data)
        else:
            yield _key(item.name), data, None


def _key(name: str) -> str:
    """Letter case counts but in the extension: `A.png` and `a.png` are different letters."""
    suffix = suffix_of(name)
    return unicodedata.normalize("NFC", name[: -len(suffix)] + suffix)


def _classes(data: bytes, name: str, count: int) -> list[str]:
    """NIST's labels of a stack of characters: their number, then each one's code in hexadecimal."""
    declared, *codes = data.split() or [b""]
    are_codes = all(re.fullmatch(rb"[0-9a-fA-F]{2}", code) for code in codes)
    if declared != b"%d" % count or len(codes) != count or not are_codes:
        raise InputError(
            f"{name} must hold the number {count}, then that many hexadecimal character codes."
        )
    return [chr(int(code, 16)) for code in codes]

"""From the bytes of an image file to the pixels of its pages. The format is told by content."""

import io
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Protocol

from PIL import Image

from hwr_core import limits
from hwr_core.errors import InputError, StoreError
from hwr_core.imaging.crop import Crop
from hwr_core.io.codecs.hips import HipsReader, is_hips
from hwr_core.io.codecs.ihead import IHeadReader, is_ihead
from hwr_core.io.codecs.pdf import PdfReader, is_pdf
from hwr_core.io.codecs.pictures import PictureReader
from hwr_core.io.codecs.tiff import TiffReader

HEAD_BYTES = 1024
"""This much of a file's start tells its format."""

_SIGNATURES = {
    "PNG": (b"\x89PNG",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "JPEG2000": (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"),
    "GIF": (b"GIF87a", b"GIF89a"),
    "PPM": tuple(f"P{kind}{space}".encode() for kind in "123456" for space in " \t\r\n#"),
}
_BRANDS = {"AVIF": {b"avif", b"avis"}, "HEIC": {b"heic", b"heix", b"heim", b"heis", b"hevc"}}

# Decoders have no one exception for bad data.
_DAMAGE = (
    ArithmeticError,
    EOFError,
    Image.DecompressionBombError,
    LookupError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    struct.error,
)


class _Reader(Protocol):
    pages: int

    def crop(self, index: int, max_pixels: int) -> Crop: ...


_PAGED_READERS: dict[str, Callable[[bytes], _Reader]] = {
    "HIPS": HipsReader,
    "IHEAD": IHeadReader,
    "PDF": lambda data: PdfReader(io.BytesIO(data)),
    "TIFF": TiffReader,
}


def format_of(head: bytes) -> str | None:
    """The name of the format of a file that starts with `head`; None if it is no image."""
    for name, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return name
    if head.startswith(b"RIFF") and head[8:12] == b"WEBP":
        return "WEBP"
    if head.startswith(b"BM") and head[15:18] == bytes(3):
        return "BMP"
    if head[4:8] == b"ftyp":
        return _format_by_brand(head)
    if is_pdf(head):
        return "PDF"
    if is_ihead(head):
        return "IHEAD"
    return "HIPS" if is_hips(head) else None


class ImageFile:
    """The pages of one file. Sizes are checked on the header, before anything is decoded.

    `data` is the file's bytes, or an open PDF, of which only the parts that are needed are read.
    """

    def __init__(self, data: bytes | IO[bytes]) -> None:
        self._format = _known_format(data) if isinstance(data, bytes) else "PDF"
        self._reader: _Reader
        with self._damage_explained():
            if not isinstance(data, bytes):
                self._reader = PdfReader(data)
            elif self._format in _PAGED_READERS:
                self._reader = _PAGED_READERS[self._format](data)
            else:
                self._reader = PictureReader(data, self._format)
        self.pages = self._reader.pages
        if self.pages > limits.PAGES_IN_A_FILE:
            raise InputError(
                f"The file has more than the limit of {limits.PAGES_IN_A_FILE:,} pages; split it."
            )

    def crop(self, page: int | None = None, max_pixels: int = limits.PAGE_PIXELS) -> Crop:
        """The whole of `page` (from 1), which only a file of several pages needs or heeds."""
        if self.pages == 1:
            page = 1
        if page is None:
            raise InputError(
                f"The file has {self.pages} pages, and nothing says which to read. Name one in a "
                "table's `page` column, or save each page as a file of its own."
            )
        if not 1 <= page <= self.pages:
            raise InputError(f"The file has {self.pages} pages; there is no page {page}.")
        with self._damage_explained():
            return self._reader.crop(page - 1, max_pixels)

    @contextmanager
    def _damage_explained(self) -> Iterator[None]:
        try:
            yield
        except (InputError, StoreError):
            raise
        except _DAMAGE as error:
            raise InputError(
                f"The {self._format} image is damaged or cut short ({error})."
            ) from error


def _known_format(data: bytes) -> str:
    if not data:
        raise InputError("The file is empty.")
    name = format_of(data[:HEAD_BYTES])
    if name is None:
        raise InputError(
            "The file is not a PNG, JPEG, TIFF, PDF, JPEG 2000, WebP, HEIC, AVIF, BMP, GIF, PNM, "
            "IHead or HIPS image."
        )
    return name


def _format_by_brand(head: bytes) -> str | None:
    """AVIF and HEIC share their container with video. Its first box lists what is inside."""
    box = head[: int.from_bytes(head[:4])]
    brands = {box[start : start + 4] for start in range(8, len(box), 4)}
    return next((name for name, known in _BRANDS.items() if brands & known), None)

"""From the bytes of an image file to 8-bit grey, the right way up. The format is told by content."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image

from hwr_core import limits
from hwr_core.arrays import Bytes
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.crop import check_size as check_size
from hwr_core.io.codecs import hips, ihead
from hwr_core.io.codecs.pixels import choose_jpeg_planes, crop_from_image
from hwr_core.io.codecs.pixels import scale_to_bytes as scale_to_bytes

_SIGNATURES = {
    "PNG": (b"\x89PNG",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "JPEG2000": (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"),
    "GIF": (b"GIF87a", b"GIF89a"),
    "PPM": tuple(f"P{kind}{space}".encode() for kind in "123456" for space in " \t\r\n#"),
}
_MOST_CHUNKS = 100
_SUBFILE_TYPE, _THUMBNAIL = 254, 1


def format_of(head: bytes) -> str | None:
    """The name of the format of a file that starts with `head` (1 kB is enough); None if it is no image."""
    for name, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return name
    if head.startswith(b"RIFF") and head[8:12] == b"WEBP":
        return "WEBP"
    if head.startswith(b"BM") and head[15:18] == bytes(3):
        return "BMP"
    return "IHEAD" if ihead.is_ihead(head) else "HIPS" if hips.is_hips(head) else None


class ImageFile:
    """The pages of one file. Sizes are checked on the header, before anything is decoded."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._format = format_of(data[:1024])
        self._stack: Bytes | None = None
        if self._format is None:
            raise InputError(
                "The file is empty."
                if not data
                else "The file is not a PNG, JPEG, TIFF, JPEG 2000, WebP, BMP, GIF, PNM, IHead or HIPS image."
            )
        with self._damage_explained():
            if self._format == "IHEAD":
                self.pages = ihead.read_header(data).entries
            elif self._format == "HIPS":
                self.pages = hips.read_header(data).frames
            else:
                self._image = _open(data, self._format)
                self._frames = _tiff_pages(self._image) if self._format == "TIFF" else [0]
                self.pages = len(self._frames)
        if self.pages > limits.PAGES_IN_A_FILE:
            raise InputError(
                f"The file has more than the limit of {limits.PAGES_IN_A_FILE:,} pages."
            )

    def grey(self, page: int | None = None, max_pixels: int = limits.PAGE_PIXELS) -> Bytes:
        return self.crop(page, max_pixels).grey

    def crop(self, page: int | None = None, max_pixels: int = limits.PAGE_PIXELS) -> Crop:
        """Decode `page` (from 1), which only a file of several pages needs or heeds."""
        if self.pages > 1 and not 1 <= (page or 0) <= self.pages:
            wanted = (
                "a `page` column must say which to read"
                if page is None
                else f"there is no page {page}"
            )
            raise InputError(f"The file has {self.pages} pages; {wanted}.")
        index = page - 1 if page and self.pages > 1 else 0
        with self._damage_explained():
            if self._format == "IHEAD":
                return Crop(self._ihead_entry(index, max_pixels))
            if self._format == "HIPS":
                header = hips.read_header(self._data)
                check_size(header.width, header.height, max_pixels)
                return crop_from_image(hips.read_pixels(self._data, header, index))
            self._image.seek(self._frames[index])
            check_size(*self._image.size, max_pixels)
            if self._format == "JPEG":
                choose_jpeg_planes(self._image)
            return crop_from_image(self._image)

    def _ihead_entry(self, index: int, max_pixels: int) -> Bytes:
        header = ihead.read_header(self._data)
        check_size(header.width, header.height, max_pixels)
        if self._stack is None:
            self._stack = to_grey(ihead.read_pixels(self._data, header))
        return self._stack[index * header.entry_height : (index + 1) * header.entry_height]

    @contextmanager
    def _damage_explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, ValueError, SyntaxError, EOFError, TypeError, LookupError, ArithmeticError, struct.error,
                Image.DecompressionBombError) as error:  # fmt: skip
            raise InputError(
                f"The {self._format} image is damaged or cut short ({error})."
            ) from error


def to_grey(image: Image.Image) -> Bytes:
    return crop_from_image(image).grey


def _open(data: bytes, name: str) -> Image.Image:
    """Like Image.open, without its guard against large images: that is a global setting, and we have our own."""
    if name not in Image.OPEN:
        Image.preinit() if name in ("PNG", "JPEG") else Image.init()
    return Image.OPEN[name][0](io.BytesIO(_without_notes(data) if name == "PNG" else data), "")


def _without_notes(png: bytes) -> bytes:
    """Pillow unpacks a scanner's compressed notes, which can take as long as the pixels, and refuses long ones."""
    kept, start = [png[:8]], 8
    while (kind := png[start + 4 : start + 8]) not in (b"IDAT", b"") and len(kept) < _MOST_CHUNKS:
        end = start + 12 + int.from_bytes(png[start : start + 4])
        kept.append(b"" if kind == b"zTXt" else png[start:end])
        start = end
    return b"".join([*kept, png[start:]])


def _tiff_pages(image: Image.Image) -> list[int]:
    pages: list[int] = []
    for frame in range(2 * limits.PAGES_IN_A_FILE + 1):
        try:
            image.seek(frame)
        except EOFError:
            break
        if not image.tag_v2.get(_SUBFILE_TYPE, 0) & _THUMBNAIL:  # type: ignore[attr-defined]
            pages.append(frame)
    return pages or [0]

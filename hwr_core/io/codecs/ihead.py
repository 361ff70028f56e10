"""NIST's IHead images: forms (.pct) and stacks of characters (.mis)."""

import io
import struct
from dataclasses import dataclass
from functools import cached_property

from PIL import ExifTags, Image

from hwr_core import limits
from hwr_core.arrays import Bytes
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, check_size
from hwr_core.io.codecs.pictures import open_picture
from hwr_core.io.codecs.pixels import crop_from_image

_HEADER_BYTES = 296
_FIELD_BYTES = 8

# Where the header's fields start.
_WIDTH = 114
_HEIGHT = 122
_DEPTH = 130
_COMPRESSION = 146
_COMPRESSED_BYTES = 154
_BITS_REVERSED = 178
_ENTRY_WIDTH = 280
_ENTRY_HEIGHT = 288

_UNCOMPRESSED = 0
_GROUP_4 = 2
_DEPTHS = {_UNCOMPRESSED: (1, 8), _GROUP_4: (1,)}
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class _Header:
    width: int
    height: int
    depth: int
    is_compressed: bool
    body_bytes: int
    entry_height: int
    """The height of one character in a stack; the whole height otherwise."""
    bits_reversed: bool


def is_ihead(head: bytes) -> bool:
    return head.startswith(b"288\0")


class IHeadReader:
    """A form as one page, or a stack as a page for each character."""

    def __init__(self, data: bytes) -> None:
        self._header = _read_header(data)
        self._body = data[_HEADER_BYTES:]
        self.pages = self._header.height // self._header.entry_height

    def crop(self, index: int, max_pixels: int) -> Crop:
        height = self._header.entry_height
        check_size(self._header.width, height, max_pixels)
        return Crop(self._stack[index * height : (index + 1) * height])

    @cached_property
    def _stack(self) -> Bytes:
        check_size(self._header.width, self._header.height, limits.PAGE_PIXELS)
        return crop_from_image(_read_pixels(self._body, self._header)).grey


def _read_header(data: bytes) -> _Header:
    if len(data) < _HEADER_BYTES:
        raise InputError("The IHead header is cut short.")
    width = _number(data, _WIDTH)
    height = _number(data, _HEIGHT)
    depth = _number(data, _DEPTH)
    compression = _number(data, _COMPRESSION)
    if not width or not height:
        raise InputError("The IHead header gives no width or height.")
    if depth not in _DEPTHS.get(compression, ()):
        raise InputError(
            f"IHead compression {compression} at {depth} bits a pixel is not supported."
        )
    is_compressed = compression != _UNCOMPRESSED
    plain_bytes = (width * depth + 7) // 8 * height
    return _Header(
        width=width,
        height=height,
        depth=depth,
        is_compressed=is_compressed,
        body_bytes=_number(data, _COMPRESSED_BYTES) if is_compressed else plain_bytes,
        entry_height=_entry_height(data, width, height),
        bits_reversed=data.startswith(b"1", _BITS_REVERSED),
    )


def _entry_height(data: bytes, width: int, height: int) -> int:
    """Forms use the entry fields for something else, so they count only if they tile the image."""
    if _field(data, _ENTRY_WIDTH) != b"%d" % width or not _field(data, _ENTRY_HEIGHT).isdigit():
        return height
    entry_height = _number(data, _ENTRY_HEIGHT)
    return entry_height if entry_height and height % entry_height == 0 else height


def _field(data: bytes, start: int) -> bytes:
    return data[start : start + _FIELD_BYTES].partition(b"\0")[0].strip()


def _number(data: bytes, start: int) -> int:
    field = _field(data, start) or b"0"
    if not field.isdigit():
        raise InputError(f"The IHead header has {field!r} where a number belongs.")
    return int(field)


def _read_pixels(body: bytes, header: _Header) -> Image.Image:
    if len(body) < header.body_bytes or not body:
        raise InputError(
            f"The IHead image is cut short: it has {len(body):,} bytes of {header.body_bytes:,}."
        )
    size = (header.width, header.height)
    if header.depth == 8:
        return Image.frombytes("L", size, body)
    if header.bits_reversed:
        body = body.translate(_REVERSED_BITS)
    if header.is_compressed:
        return open_picture(io.BytesIO(_group_4_tiff(body, *size)), "TIFF")
    return Image.frombytes("1", size, body, "raw", "1;I")


def _group_4_tiff(strip: bytes, width: int, height: int) -> bytes:
    """The smallest TIFF around one strip of fax data, in which a set bit is black."""
    header_bytes = 8
    tags = {
        ExifTags.Base.ImageWidth: width,
        ExifTags.Base.ImageLength: height,
        ExifTags.Base.BitsPerSample: 1,
        ExifTags.Base.Compression: 4,
        ExifTags.Base.PhotometricInterpretation: 0,
        ExifTags.Base.StripOffsets: header_bytes,
        ExifTags.Base.RowsPerStrip: height,
        ExifTags.Base.StripByteCounts: len(strip),
    }
    header = b"II*\0" + struct.pack("<I", header_bytes + len(strip))
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return header + strip + struct.pack("<H", len(tags)) + entries + bytes(4)

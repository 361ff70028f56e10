"""NIST's IHead images: forms (.pct) and stacks of characters (.mis)."""

import io
import struct
from dataclasses import dataclass

from PIL import Image

from hwr_core.errors import InputError

HEADER_BYTES = 296
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_UNCOMPRESSED, _GROUP_4 = 0, 2


@dataclass(frozen=True)
class IHead:
    width: int
    height: int
    depth: int
    compression: int
    entry_height: int
    """The height of one character in a stack; the whole height otherwise."""
    bits_reversed: bool

    @property
    def entries(self) -> int:
        return self.height // self.entry_height


def is_ihead(data: bytes) -> bool:
    return data.startswith(b"288\0")


def read_header(data: bytes) -> IHead:
    if len(data) < HEADER_BYTES:
        raise InputError("The IHead header is cut short.")
    width, height, depth, compression, entry_height = (
        _number(data, at) for at in (114, 122, 130, 146, 288)
    )
    if not width or not height:
        raise InputError("The IHead header gives no width or height.")
    if compression not in (_UNCOMPRESSED, _GROUP_4) or depth not in (
        (1,) if compression else (1, 8)
    ):
        raise InputError(
            f"IHead compression {compression} at {depth} bits a pixel is not supported."
        )
    # Forms use the entry fields for something else.
    stacked = (
        data[280:288].partition(b"\0")[0].strip() == str(width).encode()
        and entry_height
        and not height % entry_height
    )
    return IHead(
        width,
        height,
        depth,
        compression,
        entry_height if stacked else height,
        data[178:179] == b"1",
    )


def read_pixels(data: bytes, header: IHead) -> Image.Image:
    body, size = data[HEADER_BYTES:], (header.width, header.height)
    expected = (
        _number(data, 154)
        if header.compression
        else -(-header.width * header.depth // 8) * header.height
    )
    if len(body) < expected or not body:
        raise InputError(
            f"The IHead image is cut short: it has {len(body):,} bytes of {expected:,}."
        )
    if header.depth == 8:
        return Image.frombytes("L", size, body)
    if header.bits_reversed:
        body = body.translate(_REVERSED_BITS)
    if header.compression == _UNCOMPRESSED:
        return Image.frombytes("1", size, body, "raw", "1;I")
    return Image.open(io.BytesIO(_group_4_tiff(body, *size)), formats=["TIFF"])


def _number(data: bytes, offset: int) -> int:
    field = data[offset : offset + 8].partition(b"\0")[0].strip()
    if field and not field.isdigit() and offset != 288:
        raise InputError(f"The IHead header has {field!r} where a number belongs.")
    return int(field) if field.isdigit() else 0


def _group_4_tiff(strip: bytes, width: int, height: int) -> bytes:
    """The smallest TIFF around one strip of fax data, in which a set bit is black."""
    tags = {
        256: width,
        257: height,
        258: 1,
        259: 4,
        262: 0,
        273: 8 + 2 + 8 * 12 + 4,
        278: height,
        279: len(strip),
    }
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(4) + strip

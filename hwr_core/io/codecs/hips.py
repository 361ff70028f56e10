"""Uncompressed HIPS-1 and HIPS-2 images."""

import io
import re
from dataclasses import dataclass

from PIL import Image

from hwr_core.errors import InputError

# HIPS-1 has no signature: it is known by two lines of text, the frames, a date and five numbers.
_VERSION_1 = re.compile(rb"(?:[^\n\0]*\n){2} *\d+ *\n[^\n\0]*\n(?: *\d+ *\n){5}")
_BYTES, _HIGH_BIT_FIRST, _LOW_BIT_FIRST = "L", "1;I", "1;IR"


@dataclass(frozen=True)
class Hips:
    width: int
    height: int
    frames: int
    packing: str
    """Pillow's name for the layout of the pixels."""
    start: int


def is_hips(data: bytes) -> bool:
    return data.startswith(b"HIPS\n") or _VERSION_1.match(data[:1024]) is not None


def read_header(data: bytes) -> Hips:
    """Read the header, and refuse a file whose size disagrees with it."""
    file = io.BytesIO(data)
    header = _read_version_2(file) if data.startswith(b"HIPS\n") else _read_version_1(file)
    expected, found = header.frames * _frame_bytes(header), len(data) - header.start
    if found != expected or not expected:
        raise InputError(
            f"The HIPS header calls for {expected:,} bytes of pixels and the file has {max(found, 0):,}: "
            "it is damaged, or compressed, which is not supported."
        )
    return header


def read_pixels(data: bytes, header: Hips, frame: int) -> Image.Image:
    start = header.start + frame * _frame_bytes(header)
    mode = "L" if header.packing == _BYTES else "1"
    return Image.frombytes(mode, (header.width, header.height), data[start:], "raw", header.packing)


def _frame_bytes(header: Hips) -> int:
    return header.height * (header.width if header.packing == _BYTES else -(-header.width // 8))


def _read_version_1(file: io.BytesIO) -> Hips:
    frames = _read_frames(file)
    height, width, _bits, packing, pixel_format = (_number(file.readline()) for _ in range(5))
    while (line := file.readline()) != b".\n":
        if not line:
            raise InputError("The HIPS header has no end.")
    if pixel_format != 0 or packing > 2:
        raise InputError(
            f"HIPS pixel format {pixel_format} with packing {packing} is not supported."
        )
    return Hips(
        width, height, frames, (_BYTES, _HIGH_BIT_FIRST, _LOW_BIT_FIRST)[packing], file.tell()
    )


def _read_version_2(file: io.BytesIO) -> Hips:
    file.readline()
    frames = _read_frames(file)
    height, width, *_region, pixel_format, colours = (_number(file.readline()) for _ in range(8))
    for _ in ("history", "description"):
        file.seek(_number(file.readline()), io.SEEK_CUR)
    for _ in range(_number(file.readline())):
        if not file.readline():
            raise InputError("The HIPS header has no end.")
    file.seek(_number(file.readline()), io.SEEK_CUR)
    packing = {0: _BYTES, 30: _HIGH_BIT_FIRST, 31: _LOW_BIT_FIRST}.get(pixel_format)
    if packing is None or colours > 1:
        raise InputError(
            f"HIPS pixel format {pixel_format} with {colours} colour planes is not supported."
        )
    return Hips(width, height, frames, packing, file.tell())


def _read_frames(file: io.BytesIO) -> int:
    _origin, _name, frames, _date = (file.readline() for _ in range(4))
    return _number(frames)


def _number(line: bytes) -> int:
    if not line.strip().isdigit() or len(line) > 16:
        raise InputError(f"The HIPS header has {line[:20]!r} where a number belongs.")
    return int(line)

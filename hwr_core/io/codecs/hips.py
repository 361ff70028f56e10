"""Uncompressed HIPS-1 and HIPS-2 images."""

import io
import re
from dataclasses import dataclass

from PIL import Image

from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, check_size
from hwr_core.io.codecs.pixels import crop_from_image

# HIPS-1 has no signature: it is known by two lines of text, the frames, a date and five numbers.
_VERSION_1 = re.compile(rb"(?:[^\n\0]*\n){2} *\d+ *\n[^\n\0]*\n(?: *\d+ *\n){5}")
_VERSION_2 = b"HIPS\n"
_MAX_NUMBER_BYTES = 16

# Pillow's names for the layouts of pixels, and each version's numbers for them.
_BYTES = "L"
_HIGH_BIT_FIRST = "1;I"
_LOW_BIT_FIRST = "1;IR"
_VERSION_1_PACKINGS = {0: _BYTES, 1: _HIGH_BIT_FIRST, 2: _LOW_BIT_FIRST}
_VERSION_2_FORMATS = {0: _BYTES, 30: _HIGH_BIT_FIRST, 31: _LOW_BIT_FIRST}


@dataclass(frozen=True)
class _Header:
    width: int
    height: int
    frames: int
    packing: str

    @property
    def frame_bytes(self) -> int:
        row_bytes = self.width if self.packing == _BYTES else (self.width + 7) // 8
        return self.height * row_bytes


def is_hips(head: bytes) -> bool:
    return head.startswith(_VERSION_2) or _VERSION_1.match(head) is not None


class HipsReader:
    """The frames of a file. One whose size disagrees with its header is refused."""

    def __init__(self, data: bytes) -> None:
        file = io.BytesIO(data)
        read_header = _read_version_2 if data.startswith(_VERSION_2) else _read_version_1
        self._header = read_header(file)
        self._pixels = file.read()
        self.pages = self._header.frames
        expected = self.pages * self._header.frame_bytes
        if len(self._pixels) != expected or not expected:
            raise InputError(
                f"The HIPS header calls for {expected:,} bytes of pixels and the file has "
                f"{len(self._pixels):,}: it is damaged, or compressed, which is not supported."
            )

    def crop(self, index: int, max_pixels: int) -> Crop:
        header = self._header
        size = (header.width, header.height)
        check_size(*size, max_pixels)
        frame = self._pixels[index * header.frame_bytes : (index + 1) * header.frame_bytes]
        mode = "L" if header.packing == _BYTES else "1"
        return crop_from_image(Image.frombytes(mode, size, frame, "raw", header.packing))


def _read_version_1(file: io.BytesIO) -> _Header:
    frames = _read_frames(file)
    height, width, bits, packing, pixel_format = (_read_number(file) for _ in range(5))
    while _read_line(file) != b".\n":  # The history and the description end at a full stop.
        pass
    if pixel_format != 0 or packing not in _VERSION_1_PACKINGS:
        raise InputError(
            f"HIPS pixel format {pixel_format} with {bits} bits and packing {packing} "
            "is not supported."
        )
    return _Header(width, height, frames, _VERSION_1_PACKINGS[packing])


def _read_version_2(file: io.BytesIO) -> _Header:
    _read_line(file)
    frames = _read_frames(file)
    height, width, *_region, pixel_format, colours = (_read_number(file) for _ in range(8))

    # Pass over the history, the description, the parameters and their binary area.
    file.seek(_read_number(file), io.SEEK_CUR)
    file.seek(_read_number(file), io.SEEK_CUR)
    for _ in range(_read_number(file)):
        _read_line(file)
    file.seek(_read_number(file), io.SEEK_CUR)

    if pixel_format not in _VERSION_2_FORMATS or colours > 1:
        raise InputError(
            f"HIPS pixel format {pixel_format} with {colours} colour planes is not supported."
        )
    return _Header(width, height, frames, _VERSION_2_FORMATS[pixel_format])


def _read_frames(file: io.BytesIO) -> int:
    """The number of frames, which stands after the origin and the name and before the date."""
    _read_line(file)
    _read_line(file)
    frames = _read_number(file)
    _read_line(file)
    return frames


def _read_number(file: io.BytesIO) -> int:
    line = _read_line(file)
    if not line.strip().isdigit() or len(line) > _MAX_NUMBER_BYTES:
        raise InputError(f"The HIPS header has {line[:20]!r} where a number belongs.")
    return int(line)


def _read_line(file: io.BytesIO) -> bytes:
    line = file.readline()
    if not line:
        raise InputError("The HIPS header is cut short.")
    return line

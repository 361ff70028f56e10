"""The formats of which one picture is read, through Pillow: PNG, JPEG, HEIC and the like."""

import io
import struct

from PIL import ExifTags, Image

from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, check_size
from hwr_core.io.codecs.pixels import MAX_COLOUR_PIXELS, crop_from_image

EXIF_BYTES = 2**17
"""A JPEG has its EXIF within this much of its start."""
_PNG_SIGNATURE_BYTES = 8
_PNG_CHUNK_FRAME_BYTES = 12
_PNG_NOTES = (b"iCCP", b"iTXt", b"tEXt", b"zTXt")


class PictureReader:
    pages = 1

    def __init__(self, data: bytes, format_name: str) -> None:
        self._data = data
        self._format = format_name

    def crop(self, index: int, max_pixels: int) -> Crop:
        data = _without_notes(self._data) if self._format == "PNG" else self._data
        image = open_picture(io.BytesIO(data), self._format)
        check_size(*image.size, max_pixels)
        return _jpeg_crop(image, data) if self._format == "JPEG" else crop_from_image(image)


def open_picture(file: io.BytesIO, format_name: str) -> Image.Image:
    """Like `Image.open`, without its limit on size, which is a global setting. We have our own."""
    if format_name == "HEIC":
        return _open_heic(file)
    Image.preinit()
    if format_name not in Image.OPEN:
        Image.init()
    factory, _ = Image.OPEN[format_name]
    return factory(file, "")


def jpeg_orientation(head: bytes) -> int:
    """EXIF's number for the turn of the JPEG that starts with `head`; 1 if it tells none."""
    exif = Image.Exif()
    try:
        exif.load(head.partition(b"Exif\0\0")[2])
        return int(exif.get(ExifTags.Base.Orientation, 1))
    except (SyntaxError, TypeError, ValueError, struct.error):
        return 1


def _open_heic(file: io.BytesIO) -> Image.Image:
    try:
        from pillow_heif import HeifImageFile
    except ImportError:
        raise InputError(
            "The file is a HEIC photo; install hwr with its `heic` extra to read it."
        ) from None
    image: Image.Image = HeifImageFile(file)
    return image


def _jpeg_crop(image: Image.Image, data: bytes) -> Crop:
    # This loads numba, which a command that only lists files need not wait for.
    from hwr_core.io.codecs.jpeg import is_damaged

    if is_damaged(data, image.size):
        raise InputError(
            "The JPEG image is damaged or cut short. Copy it again, or, if it looks whole in a "
            "viewer, save it anew from there."
        )
    if image.width * image.height > MAX_COLOUR_PIXELS:
        image.draft("L", None)
    return crop_from_image(image)


def _without_notes(png: bytes) -> bytes:
    """Drop text and colour profiles: Pillow is slow to unpack them, and refuses long ones."""
    kept = []
    kept_from = 0
    start = _PNG_SIGNATURE_BYTES
    while (kind := png[start + 4 : start + 8]).isalpha():
        end = start + _PNG_CHUNK_FRAME_BYTES + int.from_bytes(png[start : start + 4])
        if kind in _PNG_NOTES:
            kept.append(png[kept_from:start])
            kept_from = end
        start = end
    return b"".join([*kept, png[kept_from:]])

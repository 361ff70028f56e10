"""TIFF: Pillow decodes the common kinds, and tifffile those that Pillow refuses or gets wrong."""

import io
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, check_size
from hwr_core.io.codecs.pictures import open_picture
from hwr_core.io.codecs.pixels import crop_from_image, scale_to_bytes

_Tag = ExifTags.Base

_REDUCED_OR_MASK = 0b101
"""The bits of NewSubfileType that mark a thumbnail and a transparency mask."""
_LEADING_TAGS = 8
"""Tags are stored in order, so the two that tell a page from a mask are among the first."""
_SHORT = 3
_MAX_SAMPLES = 8

# The values of PhotometricInterpretation, and of ExtraSamples for transparency.
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _MASK, _CMYK, _YCBCR = range(7)
_ALPHA_SAMPLES = (1, 2)

_JPEG = 7
_COMMON_COMPRESSIONS = {1, 2, 3, 4, 5, 6, _JPEG, 8, 32771, 32773, 32946}
"""None, fax, LZW, JPEG, Deflate and PackBits, which every build of Pillow reads."""


@dataclass(frozen=True)
class _Structure:
    """The `struct` formats of a file's numbers, which depend on its byte order and on BigTIFF."""

    order: str
    tag_count: str
    offset: str

    @classmethod
    def of(cls, data: bytes) -> "_Structure":
        order = "<" if data.startswith(b"II") else ">"
        is_big = b"+" in data[2:4]
        return cls(order, order + ("Q" if is_big else "H"), order + ("Q" if is_big else "I"))

    @property
    def offset_bytes(self) -> int:
        """The size of an offset, which is also where the header has the first directory's."""
        return struct.calcsize(self.offset)


class TiffReader:
    def __init__(self, data: bytes) -> None:
        self._structure = _Structure.of(data)
        self._directories = _page_directories(data, self._structure)
        self._data = data
        self.pages = len(self._directories)

    def crop(self, index: int, max_pixels: int) -> Crop:
        file = self._starting_at(self._directories[index])
        try:
            image = open_picture(file, "TIFF")
        except (SyntaxError, ValueError, OSError):
            image = None
        if image is None or not _pillow_decodes(image):
            image = _decode_with_tifffile(file, max_pixels)
        check_size(*image.size, max_pixels)
        if _is_preview(image):
            raise InputError("The file holds a camera's raw data or a pyramid; save it as a TIFF.")
        return crop_from_image(image)

    def _starting_at(self, directory: int) -> io.BytesIO:
        """The file with `directory` as its first, so that no decoder meets the pages before it."""
        pointer = struct.pack(self._structure.offset, directory)
        file = io.BytesIO(self._data)
        if not self._data.startswith(pointer, len(pointer)):
            self._data = b""  # With no other reference to them, the bytes are changed in place.
            file.seek(len(pointer))
            file.write(pointer)
            file.seek(0)
            self._data = file.getvalue()
        return file


def _page_directories(data: bytes, structure: _Structure) -> list[int]:
    """Where each page's tags start. If the file is cut short, the last is the first lost page."""
    (first,) = struct.unpack_from(structure.offset, data, structure.offset_bytes)
    pages: list[int] = []
    seen = {0}
    directory = first
    while directory not in seen and len(pages) <= limits.PAGES_IN_A_FILE:
        seen.add(directory)
        try:
            tags, following = _read_directory(data, directory, structure)
        except (struct.error, OverflowError):
            return [*pages, directory]
        is_mask = tags.get(_Tag.PhotometricInterpretation) == _MASK
        if not is_mask and not tags.get(_Tag.NewSubfileType, 0) & _REDUCED_OR_MASK:
            pages.append(directory)
        directory = following
    return pages or [first]


def _read_directory(data: bytes, start: int, structure: _Structure) -> tuple[dict[int, int], int]:
    """The values of the leading tags, and where the next directory starts."""
    (count,) = struct.unpack_from(structure.tag_count, data, start)
    start += struct.calcsize(structure.tag_count)
    entry_bytes = 4 + 2 * structure.offset_bytes
    tags = {}
    for entry in range(start, start + entry_bytes * min(count, _LEADING_TAGS), entry_bytes):
        tag, kind = struct.unpack_from(structure.order + "HH", data, entry)
        value = structure.order + ("H" if kind == _SHORT else "I")
        (tags[tag],) = struct.unpack_from(value, data, entry + 4 + structure.offset_bytes)
    (following,) = struct.unpack_from(structure.offset, data, start + entry_bytes * count)
    return tags, following


def _pillow_decodes(image: Any) -> bool:
    """Whether Pillow is right about a page that it has opened. Past 8 bits it often is not."""
    tags = image.tag_v2
    if tags.get(_Tag.Compression, 1) not in _COMMON_COMPRESSIONS:
        return False
    bits = max(tags.get(_Tag.BitsPerSample, (1,)))
    in_planes = tags.get(_Tag.PlanarConfiguration, 1) != 1 and tags.get(_Tag.SamplesPerPixel, 1) > 1
    is_unsigned = set(tags.get(_Tag.SampleFormat, (1,))) == {1}
    if bits <= 8:
        return is_unsigned and not (in_planes and image.mode not in ("RGB", "CMYK"))
    is_inverted = tags.get(_Tag.PhotometricInterpretation) == _WHITE_IS_ZERO
    return bits <= 16 and is_unsigned and not in_planes and not is_inverted


def _is_preview(image: Image.Image) -> bool:
    """Whether the picture is a thumbnail whose full image lies in a directory of its own."""
    tags = getattr(image, "tag_v2", {})
    return _Tag.SubIFDs in tags and tags.get(_Tag.NewSubfileType) == 1


def _decode_with_tifffile(file: io.BytesIO, max_pixels: int) -> Image.Image:
    import tifffile

    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        page = tiff.pages.first
        check_size(page.imagewidth, page.imagelength, max_pixels)
        if page.is_tiled:
            check_size(page.tilewidth, page.tilelength, limits.PAGE_PIXELS)
        if page.samplesperpixel > _MAX_SAMPLES or max(page.imagedepth, page.tiledepth) > 1:
            raise InputError("The TIFF holds a volume or a spectrum; save it as grey or RGB.")
        if not any(page.databytecounts):
            raise ValueError("it has no pixels")
        try:
            samples = page.asarray(squeeze=False, maxworkers=1)
        except (ValueError, NotImplementedError, ImportError) as error:
            if "imagecodecs" not in str(error):
                raise
            raise InputError(
                "The TIFF is of a rare kind; install hwr with its `tiff` extra to read it."
            ) from error

        # The axes are planes, depth, rows, columns and samples; either the first or last has one.
        samples = np.moveaxis(samples, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
        image = _image_from_samples(samples, page)
        exif = Image.Exif()
        exif[_Tag.Orientation] = int(page.tags.valueof(_Tag.Orientation, 1))
        image.info.update(exif=exif.tobytes(), dpi=page.resolution)
    return image


def _image_from_samples(samples: np.ndarray, page: Any) -> Image.Image:
    """An 8-bit image of `samples` (height, width, channels), as the page's tags interpret them."""
    photometric = page.photometric
    if photometric == _PALETTE:
        return Image.fromarray(scale_to_bytes(page.colormap).T[samples[:, :, 0]])
    if photometric == _YCBCR and page.compression == _JPEG:
        photometric = _RGB
    mode = {_WHITE_IS_ZERO: "L", _BLACK_IS_ZERO: "L", _RGB: "RGB", _CMYK: "CMYK"}.get(photometric)
    if mode is None:
        raise InputError(
            f"The TIFF's colours are of a kind that is not read ({int(photometric)}); "
            "save it as grey or RGB."
        )
    channels = Image.getmodebands(mode)
    levels = scale_to_bytes(samples[:, :, :channels])
    if photometric == _WHITE_IS_ZERO:
        levels = 255 - levels
    image = Image.frombytes(mode, (page.imagewidth, page.imagelength), levels.tobytes())
    if mode != "CMYK" and page.extrasamples and page.extrasamples[0] in _ALPHA_SAMPLES:
        alpha = samples[:, :, channels].astype(np.float32)
        image.putalpha(Image.fromarray(scale_to_bytes(alpha / (alpha.max() or 1))))
    return image

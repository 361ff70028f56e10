"""From a Pillow image or an array, in any mode and depth, to the upright 8-bit pixels of a Crop."""

from dataclasses import replace
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageOps

from hwr_core import limits
from hwr_core.arrays import Bytes
from hwr_core.imaging.crop import Crop, check_size
from hwr_core.imaging.placement import Placement

MAX_COLOUR_PIXELS = limits.WORD_PIXELS
"""A larger page is read in grey, since its colours would take over a gigabyte on their way."""
_GREY_MODES = ("1", "L", "LA", "La", "LAB")
_FULL_SCALES = (2**8 - 1, 2**10 - 1, 2**12 - 1, 2**14 - 1, 2**16 - 1)
_MAX_OVERSHOOT = 0.25
"""Resampling and sharpening leave samples up to this share beyond black and white."""
_BAND_ROWS = 512
_FIRST_TRANSPOSED_ORIENTATION = 5

# Resolutions that differ by less than the first are as good as equal, and those that differ by
# more than the second, or are as low as the third, are a writer's mistake and not a scanner's.
_MIN_STRETCH = 1.1
_MAX_STRETCH = 4.2
_MIN_DPI = 90

# The opaque part of a picture includes paper if it has this much contrast and covers this share.
_MIN_PAPER_CONTRAST = 40
_MIN_PAPER_SHARE = 0.45
_LIGHT_INK = 160


def crop_from_image(image: Image.Image) -> Crop:
    """The whole of `image`, turned as its EXIF says and with square pixels."""
    had_16_bits = ";16" in str(getattr(image, "tile", ""))
    dpi = image.info.get("dpi") or image.info.get("resolution")

    # Pillow turns a TIFF as it loads it, and then forgets the tag. It turns no other format.
    orientation = _orientation(image)
    image.load()
    if _orientation(image) != 1:
        orientation = _orientation(image)
        image = ImageOps.exif_transpose(image)
    grey, colour = _grey_and_colour(image)

    # Of 16-bit colour Pillow keeps the high bytes, which leaves 16 levels of a 12-bit scan.
    if had_16_bits and image.mode in ("RGB", "RGBA") and grey.max() < 16:
        grey = grey * np.uint8(17)
        colour = None if colour is None else np.minimum(colour, 15) * np.uint8(17)
    crop = _with_square_pixels(Crop(grey, colour=colour), _pixel_aspect(dpi, orientation))
    return crop if orientation == 1 else replace(crop, exif_orientation=orientation)


def image_from_array(values: np.ndarray) -> Image.Image:
    """An image of `values`: grey or RGB numbers of any type, with or without alpha."""
    if values.shape[2:] == (1,):
        values = values[:, :, 0]
    if values.dtype != np.uint8 or values.max() <= 1:
        values = scale_to_bytes(values)
    return Image.fromarray(values)


def is_grey(colour: Bytes) -> bool:
    middle_row = colour[len(colour) // 2]
    if (middle_row[:, 0] != middle_row[:, 2]).any():  # This settles most pictures at once.
        return False
    red, green, blue = colour.transpose(2, 0, 1)
    return np.array_equal(red, green) and np.array_equal(red, blue)


def _orientation(image: Image.Image) -> int:
    """EXIF's number for how the stored pixels are to be turned and mirrored; 1 is not at all."""
    if "exif" not in image.info and image.format != "TIFF":
        return 1
    orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
    return int(orientation) if orientation in range(1, 9) else 1


def scale_to_bytes(values: np.ndarray) -> Bytes:
    """Scale by the bits in use, so that 12 bits stored in 16 come out as bright as 16 would."""
    if values.dtype.kind == "f":
        values = np.nan_to_num(values, posinf=0, neginf=0)
    lowest = float(values.min())
    peak = float(values.max())
    if lowest < -_MAX_OVERSHOOT * abs(peak):  # Signed samples, or floats from -1 to 1.
        black, white = lowest, max(peak, lowest + 1e-6)
    elif peak <= 1 + _MAX_OVERSHOOT:
        black, white = 0, 1
    else:
        black, white = 0, next((scale for scale in _FULL_SCALES if peak <= scale), peak)
    scaled = np.empty(values.shape, np.uint8)
    for start in range(0, len(values), _BAND_ROWS):  # A whole page in floats takes a gigabyte.
        band = slice(start, start + _BAND_ROWS)
        levels = (values[band] - np.float64(black)) * (255 / (white - black))
        scaled[band] = np.rint(levels).clip(0, 255)
    return scaled


def _grey_and_colour(image: Image.Image) -> tuple[Bytes, Bytes | None]:
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        return scale_to_bytes(np.asarray(image)), None
    is_opaque = image.mode == "RGBA" and image.getchannel("A").getextrema() == (255, 255)
    if image.has_transparency_data and not is_opaque:
        return _on_paper(image)
    if image.mode in ("L", "LAB", "YCbCr"):
        grey = image if image.mode == "L" else image.getchannel(0)
    else:
        grey = image.convert("L")
    return np.array(grey), _colour(image)


def _colour(image: Image.Image) -> Bytes | None:
    """The red, green and blue of `image`; None if they are equal everywhere."""
    if image.mode in _GREY_MODES or image.width * image.height > MAX_COLOUR_PIXELS:
        return None
    colour = np.array(image if image.mode == "RGB" else image.convert("RGB"))
    return None if is_grey(colour) else colour


def _on_paper(image: Image.Image) -> tuple[Bytes, Bytes | None]:
    """The grey and colour of `image`, with paper behind what is transparent."""
    if image.mode != "LA":
        image = image.convert("RGBA")
    grey, alpha = image.convert("LA").split()
    level = _paper_level(grey, alpha)
    grey_paper = Image.new("L", image.size, level)
    grey_paper.paste(grey, mask=alpha)
    if image.mode == "LA":
        return np.array(grey_paper), None
    colour_paper = Image.new("RGB", image.size, (level, level, level))
    colour_paper.paste(image, mask=alpha)
    return np.array(grey_paper), _colour(colour_paper)


def _paper_level(grey: Image.Image, alpha: Image.Image) -> int:
    """The grey of the paper, if the opaque part has any, and else the opposite of the ink."""
    counts = np.cumsum(grey.histogram(alpha.point(lambda value: 255 * (value > 127))))
    opaque_pixels = counts[-1]
    if opaque_pixels:
        ink, median, lightest = np.searchsorted(counts, np.array([0.01, 0.5, 0.99]) * opaque_pixels)
        covers_picture = opaque_pixels > _MIN_PAPER_SHARE * grey.width * grey.height
        if covers_picture and lightest - ink > _MIN_PAPER_CONTRAST:
            return int(median)
    else:  # All of the ink is translucent.
        ink = np.argmax(grey.histogram(alpha.point(lambda value: 255 * (value > 0))))
    return 255 if ink < _LIGHT_INK else 0


def _pixel_aspect(dpi: Any, orientation: int) -> float:
    """The height of an upright pixel over its width: about 2 for a fax of 204 by 98 dpi."""
    try:
        across, down = map(float, dpi)
    except (TypeError, ValueError):
        return 1
    if not (across >= _MIN_DPI and down >= _MIN_DPI):
        return 1
    if not _MIN_STRETCH <= max(across / down, down / across) <= _MAX_STRETCH:
        return 1
    return down / across if orientation >= _FIRST_TRANSPOSED_ORIENTATION else across / down


def _with_square_pixels(crop: Crop, aspect: float) -> Crop:
    """Stretch `crop` along its coarser axis, so that no detail is lost."""
    if aspect == 1:
        return crop
    height, width = crop.grey.shape
    size = (width, round(height * aspect)) if aspect > 1 else (round(width / aspect), height)
    check_size(*size, limits.PAGE_PIXELS)

    def stretched(pixels: Bytes) -> Bytes:
        return np.array(Image.fromarray(pixels).resize(size, Image.Resampling.BILINEAR))

    matrix = np.array([[width / size[0], 0, 0], [0, height / size[1], 0]])
    return Crop(
        stretched(crop.grey),
        colour=None if crop.colour is None else stretched(crop.colour),
        warp=Placement(matrix, (0, 0, width, height)),
    )

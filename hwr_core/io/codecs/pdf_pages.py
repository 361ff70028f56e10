"""Rendering a page of a PDF as a viewer shows it, at the resolution of the scan on it."""

import math
import zlib
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from pypdfium2 import raw

from hwr_core import limits
from hwr_core.arrays import Bytes
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, check_size
from hwr_core.io.codecs.jpeg import is_damaged
from hwr_core.io.codecs.pixels import MAX_COLOUR_PIXELS, is_grey

_MIN_SCAN_SHARE = 0.1
"""Images that cover less of the page than this are logos or stamps, and set no resolution."""
_MIN_LAYERED_SHARE = 1.5
"""Images that cover more of the page than this lie on top of each other."""
_DEFAULT_SCALE = 300 / 72
_MAX_DEFAULT_SIDE = 5000
"""Some writers make a point of each pixel, and at 300 dpi their pages would be huge."""
_MAX_BACKGROUND_SHARE = 0.4
"""An image with less than this share of the default resolution may be a mere background."""
_GREY_SPACES = (raw.FPDF_COLORSPACE_DEVICEGRAY, raw.FPDF_COLORSPACE_CALGRAY)
_INSET = 0.05
"""PDFium rounds an image's edges outwards. With no inset, it may blur a scan to gain a pixel."""
_MAX_LAYERS = 3
"""More images than this are strips, whose inner edges an inset would only move off the grid."""
_INFLATE_STEP = 2**14
_JPEG_SCAN = b"\xff\xda"
_JPEG_END = b"\xff\xd9"


@dataclass(frozen=True)
class _PlacedImage:
    scale: float
    """Pixels for each point of the page, along the finer axis."""
    area: float
    """In square points."""
    is_grey: bool


def render_page(page: Any, forms: Any, max_pixels: int) -> Crop:
    """The page's pixels. `forms` is PDFium's handle on the form fields of its document.

    PDFium would leave a damaged image white, so each is checked first.
    """
    images = [_placed(image) for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE])]
    page_width, page_height = page.get_size()
    scale = _scale(page, images)
    width = round(page_width * scale)
    height = round(page_height * scale)
    check_size(width, height, max_pixels)

    inset = 0 if len(images) > _MAX_LAYERS else _INSET
    is_grey_scan = images and all(image.is_grey for image in images)
    if is_grey_scan or width * height > MAX_COLOUR_PIXELS:
        return Crop(_rendered(page, forms, width, height, inset, in_colour=False))
    colour = _rendered(page, forms, width, height, inset, in_colour=True)
    if not images and colour.min() == 255:
        raise InputError("The PDF page has nothing on it, not even a scan: it may be damaged.")
    grey = np.asarray(cv2.cvtColor(colour, cv2.COLOR_RGB2GRAY), np.uint8)
    return Crop(grey, colour=None if is_grey(colour) else colour)


def _rendered(
    page: Any, forms: Any, width: int, height: int, inset: float, *, in_colour: bool
) -> Bytes:
    page_width, page_height = page.get_size()
    scale_x = (width - 2 * inset) / page_width
    scale_y = (height - 2 * inset) / page_height
    matrix = raw.FS_MATRIX(scale_x, 0, 0, scale_y, inset, inset)
    pixels = np.full((height, width, 3) if in_colour else (height, width), 255, np.uint8)
    bitmap_format = raw.FPDFBitmap_BGR if in_colour else raw.FPDFBitmap_Gray
    flags = raw.FPDF_ANNOT | (raw.FPDF_REVERSE_BYTE_ORDER if in_colour else 0)
    bitmap = raw.FPDFBitmap_CreateEx(
        width, height, bitmap_format, pixels.ctypes.data, pixels.strides[0]
    )
    if not bitmap:
        raise InputError(f"A PDF page of {width:,} x {height:,} pixels cannot be drawn.")
    clip = raw.FS_RECTF(0, 0, width, height)
    raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, flags)
    if raw.FPDFPage_GetAnnotCount(page):  # Form fields are among the annotations.
        raw.FORM_OnAfterLoadPage(page, forms)
        raw.FPDF_FFLDraw(forms, bitmap, page, 0, 0, width, height, 0, flags)
        raw.FORM_OnBeforeClosePage(page, forms)
    raw.FPDFBitmap_Destroy(bitmap)
    return pixels


def _scale(page: Any, images: list[_PlacedImage]) -> float:
    """Pixels for each point: the scan's own, unless that would lose something finer."""
    width, height = page.get_size()
    page_area = width * height
    default = min(_DEFAULT_SCALE, _MAX_DEFAULT_SIDE / max(width, height))
    scan_scale = _scan_scale(images, page_area)
    if scan_scale is None:
        return default

    # The writing of a layered scan may be in a finer mask, whose size PDFium does not tell.
    layers = sum(min(image.area / page_area, 1) for image in images)
    if layers > _MIN_LAYERED_SHARE:
        return max(scan_scale, default)

    # A coarse image may be only a background, with the writing pasted or drawn on it.
    coarse = _MAX_BACKGROUND_SHARE * default
    has_fine_image = any(image.scale >= coarse for image in images)
    if scan_scale < coarse and (has_fine_image or _shows_more_than_images(page)):
        return default
    return scan_scale


def _scan_scale(images: list[_PlacedImage], page_area: float) -> float | None:
    """The scale of the finest scan, which may be in strips; None if the page has no scan."""
    covered = 0.0
    for image in sorted(images, key=lambda image: image.scale, reverse=True):
        covered += image.area
        if covered >= _MIN_SCAN_SHARE * page_area:
            return image.scale
    return None


def _shows_more_than_images(page: Any) -> bool:
    """Whether the page has annotations, strokes or print. The hidden text of OCR does not count."""
    if raw.FPDFPage_GetAnnotCount(page):
        return True
    return any(
        raw.FPDFTextObj_GetTextRenderMode(drawn) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
        for drawn in page.get_objects([raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_TEXT])
    )


def _placed(image: Any) -> _PlacedImage:
    width, height = image.get_px_size()
    check_size(width, height, limits.PAGE_PIXELS)
    metadata = image.get_metadata()
    if not metadata.bits_per_pixel or not _is_whole(image):
        raise InputError(
            "The scan on the PDF page is damaged or cut short. Copy the file again, or, if the "
            "page looks whole in a viewer, save it from there as an image."
        )

    matrix = image.get_matrix()
    form = image.container
    while form is not None:
        matrix = matrix.multiply(form.get_matrix())
        form = form.container
    across = math.hypot(matrix.a, matrix.b)
    down = math.hypot(matrix.c, matrix.d)
    scale = max(width / across, height / down) if across and down else 0
    in_grey = metadata.bits_per_pixel == 1 or metadata.colorspace in _GREY_SPACES
    return _PlacedImage(scale, across * down, in_grey)


def _is_whole(image: Any) -> bool:
    """Whether the image's data is sound up to its end. Fax and JBIG2 data are not checked."""
    filters = image.get_filters()
    if "DCTDecode" in filters:
        jpeg = bytes(image.get_data(decode_simple=True))
        has_end = jpeg.rfind(_JPEG_END) > jpeg.rfind(_JPEG_SCAN)
        return has_end and not is_damaged(jpeg, image.get_px_size())
    if filters == ["FlateDecode"]:
        return _inflates(bytes(image.get_data()))
    return True


def _inflates(data: bytes) -> bool:
    inflater = zlib.decompressobj()
    try:
        for start in range(0, len(data), _INFLATE_STEP):
            inflater.decompress(data[start : start + _INFLATE_STEP])
    except zlib.error:
        return False
    return inflater.eof

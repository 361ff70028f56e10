"""Colour is kept, grey stays grey, and pixels come out square."""

import io

import numpy as np
import pytest
from PIL import ExifTags, Image

from hwr_core.imaging.crop import cut_out
from hwr_core.io.codecs.decode import ImageFile
from hwr_core.io.sources.images import crop_of
from hwr_core.io.storage import Storage
from tests.kit import encoded

NOISE = Image.fromarray(np.random.default_rng(0).integers(0, 256, (24, 40, 3), np.uint8))


def decoded(image, kind="PNG", **options):
    return ImageFile(encoded(image, kind, **options)).crop()


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "CMYK"])
def test_colour_is_kept_beside_the_grey(mode):
    image = NOISE.convert(mode)
    crop = decoded(image, "TIFF")
    assert np.array_equal(crop.colour, image.convert("RGB"))
    assert np.array_equal(crop.grey, image.convert("L"))


@pytest.mark.parametrize("keep_rgb", [False, True])
def test_the_grey_of_a_jpeg_is_its_own_luminance(keep_rgb):
    data = encoded(NOISE, "JPEG", keep_rgb=keep_rgb)
    luminance = Image.open(io.BytesIO(data))
    luminance.draft("L", None)
    crop = ImageFile(data).crop()
    assert np.abs(crop.grey.astype(int) - luminance).mean() < 1
    assert np.abs(crop.colour - np.array(Image.open(io.BytesIO(data)), int)).max() <= 2


@pytest.mark.parametrize(
    ("mode", "kind"), [("L", "PNG"), ("RGB", "PNG"), ("RGBA", "PNG"), ("P", "GIF"), ("RGB", "JPEG")]
)
def test_a_grey_image_has_no_colour_however_it_is_stored(mode, kind):
    assert decoded(NOISE.convert("L").convert(mode), kind).colour is None


def test_a_fax_is_stretched_and_its_boxes_stay_in_its_own_pixels():
    page = decoded(NOISE, "TIFF", dpi=(200, 100))
    assert page.grey.shape == page.colour.shape[:2] == (48, 40)
    word = cut_out(page, (4, 5, 14, 10))
    assert np.array_equal(word.grey, page.grey[10:20, 4:14])
    assert word.placement.bounds == (4, 5, 14, 10)
    assert word.placement.to_input(np.array([[2, 2, 6, 8]])).tolist() == [[6, 6, 10, 9]]


@pytest.mark.parametrize("kind", ["TIFF", "PNG", "JPEG"])
def test_the_resolutions_turn_with_the_image(kind):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    assert decoded(NOISE, kind, dpi=(200, 100), exif=exif).grey.shape == (40, 48)


@pytest.mark.parametrize("dpi", [(204, 196), (300, 72), (300, 1), (9000, 100)])
def test_resolutions_that_are_near_equal_or_absurd_change_nothing(dpi):
    assert decoded(NOISE, "TIFF", dpi=dpi).grey.shape == (24, 40)


@pytest.mark.parametrize("samples", [(0, 1), (-0.02, 1.03), (-1, 1), (0, 4095), (-32768, 32767)])
def test_an_array_runs_from_black_to_white_whatever_its_scale(samples):
    assert crop_of(np.array([samples], float), Storage()).grey.tolist() == [[0, 255]]

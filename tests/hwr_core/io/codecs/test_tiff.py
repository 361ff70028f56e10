"""Every kind of TIFF gives the picture that was written, and only its pages count."""

import io
import itertools

import numpy as np
import pytest
import tifffile

from hwr_core.errors import InputError
from hwr_core.io.codecs.decode import ImageFile
from tests.kit import needs

LEVELS = np.linspace(0, 255, 32 * 48).round().astype(np.uint8).reshape(32, 48)
SAMPLES = {
    "8 bits": LEVELS,
    "16 bits": LEVELS * np.uint16(257),
    "12 in 16 bits": LEVELS * np.uint16(16),
    "32 bits": LEVELS * np.uint32(0x01010101),
    "signed 8 bits": (LEVELS.astype(int) - 128).astype(np.int8),
    "signed 16 bits": (LEVELS.astype(int) * 257 - 32768).astype(np.int16),
    "half floats": (LEVELS / 255).astype(np.float16),
    "floats": (LEVELS / 255).astype(np.float32),
    "doubles": LEVELS / 255,
}


def tiff(*pages, byteorder="<", bigtiff=False):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, byteorder=byteorder, bigtiff=bigtiff) as writer:
        for samples, options in pages:
            writer.write(samples, metadata=None, **options)
    return file.getvalue()


def error_of(data, expected=LEVELS):
    return np.abs(ImageFile(data).crop().grey.astype(int) - expected).max()


@pytest.mark.parametrize("depth", SAMPLES)
@pytest.mark.parametrize("layout", ["grey", "inverted", "rgb", "planes", "alpha", "alpha planes"])
def test_every_depth_and_layout(depth, layout):
    grey = SAMPLES[depth]
    opaque = np.full_like(grey, grey.max())
    samples, options = {
        "grey": (grey, {}),
        "inverted": (grey[::-1, ::-1], {"photometric": "miniswhite"}),
        "rgb": (np.dstack([grey] * 3), {"photometric": "rgb"}),
        "planes": (np.stack([grey] * 3), {"photometric": "rgb", "planarconfig": "separate"}),
        "alpha": (np.dstack([grey, opaque]), {"planarconfig": "contig", "extrasamples": [2]}),
        "alpha planes": (
            np.stack([grey, opaque]),
            {"planarconfig": "separate", "extrasamples": [2]},
        ),
    }[layout]
    tolerance = 15 if (depth, layout) == ("12 in 16 bits", "rgb") else 1  # 16 levels are left.
    for order, compression, tile in itertools.product("<>", [None, "zlib"], [None, (16, 16)]):
        data = tiff(
            (samples, options | {"compression": compression, "tile": tile}), byteorder=order
        )
        assert error_of(data) <= tolerance, (order, compression, tile)


@needs("imagecodecs")
@pytest.mark.parametrize(
    "compression", ["lzw", "zstd", "lzma", "png", "jpeg2000", "webp", "jpegxl"]
)
def test_rare_compressions(compression):
    options = {"compression": compression, "photometric": "rgb"}
    assert error_of(tiff((np.dstack([LEVELS] * 3), options))) <= 8


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("bigtiff", [False, True])
def test_masks_and_thumbnails_are_not_pages(byteorder, bigtiff):
    mask = (LEVELS > 0, {"photometric": "mask", "subfiletype": 4})
    thumbnail = (LEVELS[::4, ::4], {"subfiletype": 1})
    pages = [thumbnail, (LEVELS, {}), mask, (LEVELS.T, {"compression": "zlib"})]
    file = ImageFile(tiff(*pages, byteorder=byteorder, bigtiff=bigtiff))
    assert file.pages == 2
    for page, expected in [(2, LEVELS.T), (1, LEVELS), (2, LEVELS.T)]:
        assert np.array_equal(file.crop(page).grey, expected)


def test_a_page_must_be_named_and_must_exist():
    file = ImageFile(tiff((LEVELS, {}), (LEVELS, {})))
    with pytest.raises(InputError, match="`page` column"):
        file.crop()
    with pytest.raises(InputError, match="no page 3"):
        file.crop(3)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("depth", ["8 bits", "doubles"])
@pytest.mark.parametrize("kept", [0.52, 0.9])
def test_a_file_cut_short_keeps_its_first_pages_and_reports_the_loss(depth, kept):
    data = tiff((SAMPLES[depth], {}), (SAMPLES[depth], {}))
    file = ImageFile(data[: int(kept * len(data))])
    assert np.array_equal(file.crop(1).grey, LEVELS)
    with pytest.raises(InputError, match="cut short"):
        file.crop(2)


@pytest.mark.parametrize("depth", ["8 bits", "doubles"])
def test_orientation_and_resolution_are_heeded_by_both_decoders(depth):
    options = {"extratags": [(274, "H", 1, 6)], "resolution": (200, 100)}
    crop = ImageFile(tiff((SAMPLES[depth], options))).crop()
    assert (crop.grey.shape, crop.exif_orientation) == ((48, 64), 6)
    assert crop.grey[0, 0] > crop.grey[0, -1]

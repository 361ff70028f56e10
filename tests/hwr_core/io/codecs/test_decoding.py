"""Every form of an image must read like the clean one, and every broken one must say what is wrong."""

import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFilter, PngImagePlugin

from benchmarks.image_forms import FORMS
from hwr_core import InputError, Recognizer
from hwr_core.imaging.crop import Crop, cut_out
from hwr_core.io.codecs.decode import ImageFile
from tests.damage import damaged
from tests.kit import SHARED, TOWNS, encoded, needs_shared, word_image
from tests.old_formats import hips_1, hips_2, ihead

PATTERN = np.random.default_rng(0).random((12, 21)) < 0.4


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer(TOWNS)


def outline(result):
    boxes = np.array([(box.x0, box.y0, box.x1, box.y1) for box in result.characters])
    return np.array([*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_image_in_its_own_pixels(recognizer, form):
    image = word_image("Marseille").point(lambda value: min(value * 255 // 240, 255))
    result = recognizer.read(FORMS[form](image))
    assert result.prediction == "Marseille"
    assert result.confidence > 0.9
    scale, shift = (
        {"150 dpi": 0.5, "1,200 dpi": 4}.get(form, 1),
        np.array([1300, 300] * 2) * (form == "wide margins"),
    )
    assert (outline(result) - shift) / scale == pytest.approx(
        [20, 16, image.width - 20, image.height - 16], abs=10
    )


@pytest.mark.parametrize(
    ("paper", "noise"), [(255, 0), (0, 0), (235, 3), (180, 10), (250, 20), (30, 6)]
)
@pytest.mark.parametrize("finish", ["plain", "jpeg", "blurred", "shaded"])
def test_plain_paper_is_blank(recognizer, paper, noise, finish):
    shade = np.linspace(1, 0.8, 400) if finish == "shaded" else 1
    image = Image.fromarray(
        np.random.default_rng(1)
        .normal(paper * shade, noise, (120, 400))
        .clip(0, 255)
        .astype(np.uint8)
    )
    image = image.filter(ImageFilter.GaussianBlur(1.5)) if finish == "blurred" else image
    result = recognizer.read(encoded(image, "JPEG" if finish == "jpeg" else "PNG"))
    assert (result.status, result.prediction, result.accepted) == ("blank", None, False)


@pytest.mark.parametrize("printed", ["rule", "box", "dust"])
def test_an_empty_form_field_is_blank(recognizer, printed):
    image = Image.new("L", (400, 90), 245)
    draw = ImageDraw.Draw(image)
    {
        "rule": lambda: draw.line([0, 70, 400, 72], 30, 2),
        "box": lambda: draw.rectangle([3, 3, 396, 86], outline=30, width=2),
        "dust": lambda: [draw.ellipse([x, y, x + 2, y + 2], 60) for x, y in ((50, 20), (310, 66))],
    }[printed]()
    assert recognizer.read(image).status == "blank"


def test_twelve_bits_in_sixteen_in_colour_are_not_left_black():
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    pixels = zlib.compress(b"\0" + struct.pack(">6H", 4095, 4095, 4095, 300, 300, 300))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 2, 1, 16, 2, 0, 0, 0))
    assert ImageFile(
        b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", pixels) + chunk(b"IEND", b"")
    ).grey().tolist() == [[255, 17]]


def test_pages_of_a_tiff_are_read_by_number():
    file = ImageFile(
        encoded(
            Image.new("L", (4, 3), 10),
            "TIFF",
            save_all=True,
            append_images=[Image.new("L", (2, 5), 20)],
        )
    )
    assert (file.pages, file.grey(2).tolist()) == (2, [[20, 20]] * 5)
    with pytest.raises(InputError, match="`page` column"):
        file.grey()
    with pytest.raises(InputError, match="no page 3"):
        file.grey(3)


@pytest.mark.parametrize(
    "data",
    [
        ihead(PATTERN),
        ihead(PATTERN, fax=True),
        ihead(PATTERN, reversed_bits=True),
        *(hips_1(PATTERN, packing) for packing in range(3)),
        *(hips_2(PATTERN, kind) for kind in (0, 30, 31)),
    ],
    ids=range(9),
)
def test_ihead_and_hips_give_their_pixels(data):
    assert ((ImageFile(data).grey() == 0) == PATTERN).all()


def test_a_hips_file_whose_size_disagrees_with_its_header_is_refused():
    with pytest.raises(InputError, match="compressed"):
        ImageFile(hips_2(PATTERN, 0)[:-20])


@needs_shared
@pytest.mark.parametrize(("name", "ink"), [("f0001_41", 802_274), ("f0008_45", 820_799)])
def test_real_nist_forms(name, ink):
    grey = ImageFile((SHARED / f"formats/nist/{name}.pct").read_bytes()).grey()
    assert (grey.shape, (grey == 0).sum()) == ((3300, 2560), ink)


@needs_shared
@pytest.mark.parametrize("name", ["teapot", "kde_F1_packed"])
def test_real_hips_files_are_pictures_and_not_noise(name):
    grey = ImageFile((SHARED / f"formats/hips/{name}.hips2").read_bytes()).grey(1).astype(int)
    assert grey.std() > 0
    assert np.abs(np.diff(grey)).mean() < grey.std()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"just text", "not a PNG"),
        (encoded(word_image())[:900], "cut short"),
        (ihead(PATTERN)[:300], "cut short"),
    ],
    ids=range(4),
)
def test_a_broken_file_names_its_fault(data, cause):
    with pytest.raises(InputError, match=cause):
        ImageFile(data).grey()


def test_a_huge_image_is_refused_on_its_header_alone():
    header = b"IHDR" + struct.pack(">IIBBBBB", 50_000, 50_000, 8, 0, 0, 0, 0)
    small = encoded(Image.new("L", (1, 1)))
    with pytest.raises(InputError, match="50,000 x 50,000 pixels, over the limit"):
        ImageFile(small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]).grey()


@pytest.mark.parametrize(
    "sound",
    [
        ihead(PATTERN),
        ihead(PATTERN, fax=True),
        hips_1(PATTERN, 1),
        hips_2(PATTERN, 0),
        *(
            encoded(Image.fromarray(PATTERN).convert("L"), kind)
            for kind in ("PNG", "TIFF", "BMP", "GIF", "PPM", "JPEG")
        ),
    ],
    ids=range(10),
)
@given(st.data())
def test_damaged_images_give_pixels_or_a_clean_error(sound, data):
    try:
        grey = ImageFile(data.draw(damaged(sound))).grey(1, 10**6)
    except InputError:
        return
    assert (grey.dtype, grey.ndim) == (np.uint8, 2)


PAGE = Crop(np.arange(200, dtype=np.uint8).reshape(10, 20))


def test_a_box_ends_before_x1_and_y1_and_follows_the_scale_of_its_canvas():
    crop = cut_out(PAGE, (2, 3, 4, 5))
    assert (crop.grey.tolist(), crop.x0, crop.y0) == ([[62, 63], [82, 83]], 2, 3)
    assert (cut_out(PAGE, (4, 6, 8, 10), (40, 20)).grey == crop.grey).all()


def test_outside_a_polygon_is_paper():
    page = np.full((20, 20), 200, np.uint8)
    page[1, 1] = page[18, 18] = 0
    assert np.argwhere(cut_out(Crop(page), (0, 0, 20, 0, 0, 20)).grey != 200).tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("box", "cause"),
    [((30, 0, 40, 5), "off the page"), ((-9, 0, 9, 5), "off the page"), ((5, 5, 2, 8), "empty")],
)
def test_a_box_must_lie_on_the_page(box, cause):
    with pytest.raises(InputError, match=cause):
        cut_out(PAGE, box)


def test_a_png_with_very_long_notes_is_read():
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Scanner", "x" * 2**21, zip=True)
    assert (
        ImageFile(encoded(Image.new("L", (3, 2), 7), pnginfo=notes)).grey().tolist()
        == [[7] * 3] * 2
    )

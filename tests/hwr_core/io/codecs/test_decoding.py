"""Every form of an image reads like the clean one, and a broken one says what is wrong."""

import io
import struct
import sys
import zlib

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageDraw, ImageFilter

from benchmarks.image_forms import FORMS
from hwr_core import InputError, Recognizer
from hwr_core.io.codecs.decode import ImageFile
from tests.kit import SHARED, TOWNS, encoded, needs, needs_shared, word_image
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
    assert ((ImageFile(data).crop().grey == 0) == PATTERN).all()


def test_a_hips_file_whose_size_disagrees_with_its_header_is_refused():
    with pytest.raises(InputError, match="compressed"):
        ImageFile(hips_2(PATTERN, 0)[:-20])


@needs_shared
@pytest.mark.parametrize(("name", "ink"), [("f0001_41", 802_274), ("f0008_45", 820_799)])
def test_real_nist_forms(name, ink):
    grey = ImageFile((SHARED / f"formats/nist/{name}.pct").read_bytes()).crop().grey
    assert (grey.shape, (grey == 0).sum()) == ((3300, 2560), ink)


@needs_shared
@pytest.mark.parametrize("name", ["teapot", "kde_F1_packed"])
def test_real_hips_files_are_pictures_and_not_noise(name):
    grey = ImageFile((SHARED / f"formats/hips/{name}.hips2").read_bytes()).crop(1).grey.astype(int)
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
        ImageFile(data).crop()


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def png(width, height, depth, colour_type, rows, before=b"", after=b""):
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0))
    pixels = png_chunk(b"IDAT", zlib.compress(rows))
    return b"\x89PNG\r\n\x1a\n" + header + before + pixels + after + png_chunk(b"IEND", b"")


def test_twelve_bits_in_sixteen_in_colour_are_not_left_black():
    row = b"\0" + struct.pack(">6H", 4095, 4095, 4095, 300, 300, 300)
    assert ImageFile(png(2, 1, 16, 2, row)).crop().grey.tolist() == [[255, 17]]


def test_a_huge_image_is_refused_on_its_header_alone():
    with pytest.raises(InputError, match="50,000 x 50,000 pixels, over the limit"):
        ImageFile(png(50_000, 50_000, 8, 0, b"")).crop()


@pytest.mark.parametrize("place", ["before", "after"])
@pytest.mark.parametrize(
    ("kind", "start"), [(b"zTXt", b"a\0\0"), (b"iCCP", b"a\0\0"), (b"iTXt", b"a\0\1\0\0\0")]
)
def test_a_png_with_a_very_long_note_or_profile_is_read(kind, start, place):
    note = png_chunk(kind, start + zlib.compress(b"x" * 2**21))
    assert ImageFile(png(2, 1, 8, 0, b"\0\7\7", **{place: note})).crop().grey.tolist() == [[7, 7]]


@pytest.mark.parametrize("kind", ["AVIF", pytest.param("HEIC", marks=needs("pillow_heif"))])
def test_a_phone_photo_is_read_the_right_way_up(kind):
    upright = word_image().convert("RGB")
    stored = upright.transpose(Image.Transpose.ROTATE_90)
    stored.getexif()[ExifTags.Base.Orientation] = 6
    file = io.BytesIO()
    if kind == "HEIC":
        import pillow_heif

        photo = pillow_heif.from_bytes("RGB", stored.size, stored.tobytes())
        photo.save(file, exif=stored.getexif().tobytes(), quality=90)
    else:
        stored.save(file, kind, exif=stored.getexif(), quality=90, speed=10)
    grey = ImageFile(file.getvalue()).crop().grey
    assert np.abs(grey - np.array(word_image(), int)).mean() < 3


def test_heic_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(InputError, match="`heic` extra"):
        ImageFile(b"\0\0\0\x18ftypmif1\0\0\0\0mif1heic").crop()

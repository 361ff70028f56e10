"""Damage inside a JPEG is an error, in a file of its own or in a PDF, and no sound file is."""

import io
import random
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image

from hwr_core.errors import InputError
from hwr_core.io.codecs.decode import ImageFile
from hwr_core.io.codecs.jpeg import is_damaged
from tests.kit import encoded
from tests.pdfs import Page, pdf, scan

NOISE = Image.fromarray(np.random.default_rng(0).integers(0, 256, (25, 37, 3), np.uint8))
PICTURE = NOISE.resize((149, 101), Image.Resampling.BICUBIC)
FORMS = [
    ("L", {}),
    ("L", {"subsampling": 2}),
    ("L", {"restart_marker_blocks": 7}),
    ("RGB", {"subsampling": 0, "quality": 100}),
    ("RGB", {"subsampling": 1, "optimize": True}),
    ("RGB", {"subsampling": 2, "restart_marker_rows": 1}),
    ("CMYK", {"quality": 5}),
]


def with_a_hole(jpeg):
    middle = len(jpeg) // 2
    return jpeg[:middle] + bytes(512) + jpeg[middle + 512 :]


@pytest.mark.parametrize(("mode", "options"), [*FORMS, ("RGB", {"progressive": True})])
@pytest.mark.parametrize("spare", [b"", b"ab", bytes(99), b"\xff" * 99], ids=range(4))
def test_a_sound_file_is_read(mode, options, spare):
    jpeg = encoded(PICTURE.convert(mode), "JPEG", **options)
    padded = jpeg[:-2] + spare + jpeg[-2:] + b"A phone's trailer"
    assert ImageFile(padded).crop().grey.shape == (101, 149)


@pytest.mark.parametrize(("mode", "options"), FORMS)
def test_damage_is_found_about_as_often_as_libjpeg_notes_it(capfd, mode, options):
    jpeg = encoded(PICTURE.convert(mode), "JPEG", **options)
    rng = random.Random(0)
    noted = 0
    found = 0
    for _ in range(40):
        start = rng.randrange(jpeg.index(b"\xff\xda") + 20, len(jpeg) - 100)
        other = rng.choice([b"", bytes(64), rng.randbytes(64)])
        broken = jpeg[:start] + other + jpeg[start + 64 :]
        cv2.imdecode(np.frombuffer(broken, np.uint8), cv2.IMREAD_GRAYSCALE)
        noted += "Corrupt JPEG data" in capfd.readouterr().err
        found += is_damaged(broken, PICTURE.size)
    assert noted >= 20
    assert found >= noted - 2


def test_a_damaged_file_is_an_error_with_a_remedy_that_works():
    broken = with_a_hole(encoded(PICTURE, "JPEG"))
    with pytest.raises(InputError, match=r"JPEG image is damaged.*save it anew"):
        ImageFile(broken).crop()
    assert ImageFile(encoded(Image.open(io.BytesIO(broken)), "JPEG")).crop().grey.size


def test_a_pdf_page_with_a_damaged_jpeg_is_an_error_and_the_next_is_read():
    sound = scan(PICTURE, "DCTDecode")
    file = ImageFile(pdf([Page((replace(sound, data=with_a_hole(sound.data)),)), Page((sound,))]))
    with pytest.raises(InputError, match="damaged"):
        file.crop(1)
    assert file.crop(2).grey.size


def test_a_scanners_guess_at_the_height_is_no_damage():
    """A sheet feeder writes the header before the sheet ends, and the PDF has the true height."""
    jpeg = bytearray(encoded(PICTURE, "JPEG"))
    height = jpeg.index(b"\xff\xc0") + 5
    jpeg[height : height + 2] = (4000).to_bytes(2)
    page = Page((replace(scan(PICTURE, "DCTDecode"), data=bytes(jpeg)),))
    assert ImageFile(pdf([page])).crop().grey.size

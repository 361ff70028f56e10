"""A PDF's pages give their scans' own pixels, and a large one is never read whole."""

import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from hwr_core import limits
from hwr_core.errors import InputError, StoreError
from hwr_core.io.codecs import pdf as pdf_codec
from hwr_core.io.codecs.decode import ImageFile
from hwr_core.io.sources import images
from hwr_core.io.sources.files import Files
from hwr_core.io.storage import Storage
from schemas.words import Location, Word
from tests.kit import SHARED, needs_shared
from tests.pdfs import Page, Stream, pdf, scan

pytest_plugins = ["tests.stores"]

COLOUR = Image.fromarray(np.random.default_rng(0).integers(0, 256, (100, 150, 3), np.uint8))
GREY = COLOUR.convert("L")


def rendered(*objects, **options):
    return ImageFile(pdf([Page(objects, **options)])).crop()


def numbered_pdf(count):
    """Pages of 30 kB, each known by its grey level."""
    return pdf([Page((scan(Image.new("L", (210, 140), n % 256), None),)) for n in range(count)])


class WatchedFile(io.BytesIO):
    bytes_read = 0
    failing = False

    def read(self, count=-1):
        if self.failing:
            raise StoreError("503")
        data = super().read(count)
        self.bytes_read += len(data)
        return data


@pytest.mark.parametrize(
    ("image", "codec"),
    [(GREY, "FlateDecode"), (GREY, "JPXDecode"), (GREY.convert("1"), "CCITTFaxDecode")],
)
def test_a_page_has_exactly_the_pixels_of_its_scan(image, codec):
    crop = rendered(scan(image, codec), size=(595.3, 396.87))
    assert np.array_equal(crop.grey, image.convert("L"))
    assert crop.colour is None


def test_colour_is_kept_and_grey_stored_as_colour_is_not():
    assert np.array_equal(rendered(scan(COLOUR)).colour, COLOUR)
    assert rendered(scan(GREY.convert("RGB"), "DCTDecode")).colour is None


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_page_is_turned_as_a_viewer_turns_it(quarters):
    crop = rendered(scan(GREY), entries=f"/Rotate {90 * quarters}")
    assert np.array_equal(crop.grey, np.rot90(GREY, -quarters))


def test_a_page_is_cut_to_its_crop_box():
    crop = rendered(scan(GREY), size=(75, 50), entries="/CropBox[25 0 75 25]")
    assert crop.grey.shape == (50, 100)


def test_a_scan_in_strips_or_inside_a_form_keeps_its_resolution():
    strips = [scan(GREY.crop((0, 5 * n, 150, 5 * n + 5))) for n in range(20)]
    content = " ".join(f"q 150 0 0 5 0 {95 - 5 * n} cm /X{n} Do Q" for n in range(20))
    assert np.array_equal(rendered(*strips, size=(150, 100), content=content).grey, GREY)
    form = Stream("/Subtype/Form/BBox[0 0 9 6]/Matrix[2 0 0 2 0 0]", b"9 0 0 6 0 0 cm /X0 Do")
    assert np.array_equal(rendered(scan(GREY), form, content="4 0 0 4 0 0 cm /X1 Do").grey, GREY)


def test_the_fine_mask_of_a_layered_scan_is_not_lost():
    ink = np.zeros((200, 300), bool)
    ink[:, ::2] = True
    mask = Stream(
        "/Subtype/Image/Width 300/Height 200/ImageMask true", np.packbits(~ink, axis=1).tobytes()
    )
    paper = scan(Image.new("L", (75, 50), 220))
    pen = scan(Image.new("L", (75, 50), 20), entries="/Mask 1 0 R")
    crop = rendered(mask, paper, pen, content="72 0 0 48 0 0 cm /X1 Do /X2 Do")
    assert np.array_equal(crop.grey < 128, ink)


def test_a_logo_sets_no_resolution():
    assert rendered(scan(GREY), content="6 0 0 4 0 0 cm /X0 Do").grey.shape == (200, 300)


@pytest.mark.parametrize(
    ("content", "entries", "shape"),
    [
        ("6 0 0 4 0 0 cm /X1 Do", "", (200, 300)),
        ("9 9 m 30 30 l S", "", (200, 300)),
        ("", "/Annots[<</Subtype/Ink/Rect[0 0 40 40]/InkList[[9 9 30 30]]>>]", (200, 300)),
        ("BT 3 Tr /F 9 Tf (hidden) Tj ET", "", (16, 24)),
    ],
    ids=["pasted", "drawn", "annotated", "ocr"],
)
def test_a_coarse_background_does_not_blur_the_writing_on_it(content, entries, shape):
    background = scan(Image.new("L", (24, 16), 240))
    content = f"q 72 0 0 48 0 0 cm /X0 Do Q {content}"
    assert rendered(background, scan(GREY), content=content, entries=entries).grey.shape == shape


@pytest.mark.parametrize("paper", ["L", "RGB"])
@pytest.mark.parametrize("catalog", ["/AcroForm<</Fields[]>>", ""], ids=["form", "merged"])
def test_what_is_written_in_a_form_field_is_drawn(paper, catalog):
    ink = Stream("/Subtype/Form/BBox[0 0 36 48]", b"1 0 0 rg 0 0 18 48 re f")
    field = "/Annots[<</Subtype/Widget/FT/Sig/T(name)/Rect[0 0 36 48]/AP<</N 2 0 R>>>>]"
    page = Page((scan(Image.new(paper, (300, 200), "white")), ink), entries=field)
    crop = ImageFile(pdf([page], catalog=catalog)).crop()
    assert crop.grey[:, :70].max() < 100
    assert crop.grey[:, 80:].min() == 255
    if paper == "RGB":
        assert crop.colour[100, 30].tolist() == [255, 0, 0]


def test_the_cover_of_a_portfolio_is_not_read_in_place_of_its_files():
    def with_attachment(name):
        files = f"/Names<</EmbeddedFiles<</Names[({name})<</F({name})/EF<</F 1 0 R>>>>]>>>>"
        return pdf([Page((scan(GREY),))], catalog=files)

    with pytest.raises(InputError, match="portfolio"):
        ImageFile(with_attachment("forms.PDF"))
    assert ImageFile(with_attachment("metadata.xml")).pages == 1


@pytest.mark.parametrize("codec", ["FlateDecode", "DCTDecode", "JPXDecode"])
def test_a_damaged_page_is_an_error_and_the_next_is_read(codec):
    sound = scan(GREY, codec)
    halved = replace(sound, data=sound.data[: len(sound.data) // 2])
    file = ImageFile(pdf([Page((halved,)), Page(()), Page((sound,))]))
    for page in (1, 2):
        with pytest.raises(InputError, match="damaged"):
            file.crop(page)
    assert file.crop(3).grey.shape == (100, 150)


def test_a_password_and_a_file_cut_short_are_named():
    lock = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{'11' * 32}>/U<{'22' * 32}>>>/ID[<33><33>]"
    with pytest.raises(InputError, match="needs a password"):
        ImageFile(pdf([Page((scan(GREY),))], lock))
    with pytest.raises(InputError, match="cut short"):
        ImageFile(numbered_pdf(2)[:40_000])


@pytest.mark.parametrize("kept_bytes", [100, 6000])
def test_a_file_that_has_lost_its_added_pages_is_not_read_as_it_was_before(tmp_path, kept_bytes):
    path = tmp_path / "grown.pdf"
    GREY.save(path)
    first_size = path.stat().st_size
    GREY.save(path, append=True)
    data = path.read_bytes()
    assert ImageFile(data + b"\n<html>A server's footer</html>" + bytes(512)).pages == 2
    with pytest.raises(InputError, match="cut short"):
        ImageFile(data[: first_size + kept_bytes])


def test_limits_hold_before_anything_is_drawn(monkeypatch):
    huge = Stream("/Subtype/Image/Width 30000/Height 20000/ImageMask true", b"")
    with pytest.raises(InputError, match="30,000 x 20,000 pixels, over the limit"):
        rendered(huge)
    monkeypatch.setattr(limits, "PAGES_IN_A_FILE", 2)
    with pytest.raises(InputError, match="limit of 2 pages"):
        ImageFile(numbered_pdf(3))


def test_opening_a_file_again_to_free_memory_fetches_only_the_scans(monkeypatch):
    monkeypatch.setattr(pdf_codec, "_REOPEN_AFTER_BYTES", 0)
    data = numbered_pdf(200)
    stored = WatchedFile(data)
    file = ImageFile(stored)
    assert file.crop(200).grey[0, 0] == 199
    assert stored.bytes_read < len(data) / 5
    stored.bytes_read = 0
    assert [file.crop(page).grey[0, 0] for page in (198, 199)] == [197, 198]
    assert stored.bytes_read < 3 * 30_000


def test_a_failing_store_is_not_taken_for_a_damaged_page():
    stored = WatchedFile(numbered_pdf(9))
    file = ImageFile(stored)
    stored.failing = True
    with pytest.raises(StoreError):
        file.crop(5)
    stored.failing = False
    assert file.crop(5).grey[0, 0] == 4


@pytest.mark.parametrize("is_large", [False, True])
def test_a_worker_opens_a_file_once_for_all_its_parts(tmp_path, monkeypatch, is_large):
    path = tmp_path / "book.PDF"
    path.write_bytes(numbered_pdf(3))
    if is_large:  # The limit on whole files does not apply to one that is read in pieces.
        monkeypatch.setattr(images, "_MAX_WHOLE_PDF_BYTES", 1000)
        monkeypatch.setattr(limits, "IMAGE_FILE_BYTES", 50_000)
    files = Files(Storage())
    for page in (3, 1, 2):
        [(_, crop)] = images.load_images([Word("", Location(str(path)), page)], files)
        assert crop.grey[0, 0] == page - 1
        path.unlink(missing_ok=True)


def test_a_large_file_on_a_server_is_read_in_ranges(tmp_path, web, monkeypatch):
    (tmp_path / "book.pdf").write_bytes(numbered_pdf(20))
    monkeypatch.setattr(images, "_MAX_WHOLE_PDF_BYTES", 1000)
    ranges = []
    web.gate = lambda request: ranges.append(request.get("HTTP_RANGE", ""))
    assert images.crop_of(f"{web.url}/book.pdf", Storage(), 20).grey[0, 0] == 19
    spans = [span.removeprefix("bytes=").split("-") for span in ranges if span]
    assert 30_000 < sum(int(last) - int(first) for first, last in spans) < 200_000


def test_threads_may_read_at_once():
    data = numbered_pdf(24)
    with ThreadPoolExecutor(4) as pool:
        levels = pool.map(lambda page: ImageFile(data).crop(page).grey[0, 0], range(1, 25))
    assert list(levels) == list(range(24))


@needs_shared
def test_real_jbig2_pages_four_ways_up_are_one_scan():
    file = ImageFile((SHARED / "formats/pdf/jbig2-four-ways-up.pdf").read_bytes())
    upright = file.crop(1).grey
    assert upright.shape == (3300, 2550)
    assert 0.02 < (upright == 0).mean() < 0.2
    for quarters in (1, 2, 3):
        assert np.array_equal(file.crop(1 + quarters).grey, np.rot90(upright, -quarters))

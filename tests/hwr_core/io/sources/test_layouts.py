"""PAGE XML and ALTO: which words a file gives, where they lie, and on which scan."""

import io
import unicodedata
import zipfile

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageOps

from hwr_core.errors import InputError, InputWarning
from hwr_core.io.sources.layouts import layout_units, parse_layout, parse_xml
from tests.kit import SHARED, crops_of, encoded, needs_shared, read_words
from tests.layout_files import ALTO_XML, PAGE_XML, alto_xml, page_xml
from tests.pdfs import Page, pdf, scan

BOX = '<Coords points="0,0 8,0 8,6 0,6"/>'
LINE = f'<TextRegion><TextLine id="l">{BOX}</TextLine></TextRegion>'
STRING = '<TextLine><String HPOS="0" VPOS="0" WIDTH="8" HEIGHT="6" CONTENT="a"/></TextLine>'


def tile(level):
    """An image that is known by its grey level."""
    return encoded(Image.new("L", (8, 6), level))


def words_in(folder, files, given_as=""):
    if given_as.endswith(".zip"):
        with zipfile.ZipFile(folder / given_as, "w") as archive:
            for name, data in files.items():
                archive.writestr(name, data)
    else:
        for name, data in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return read_words(folder / given_as)


def levels(words):
    crops = crops_of(words)
    return [str(crop) if isinstance(crop, InputError) else crop.grey[0, 0] for crop in crops]


def described(words):
    shapes = (None if isinstance(crop, InputError) else crop.grey.shape for crop in crops_of(words))
    return [(word.id.partition("#")[2], word.truth, next(shapes)) for word in words]


def parsed(xml):
    return parse_layout(xml.encode(), "a.xml").words


@pytest.mark.parametrize("given_as", ["", "page", "page/p.xml", "export.zip"])
def test_page_xml_as_transkribus_exports_it(tmp_path, given_as):
    words = words_in(tmp_path, {"page/p.xml": PAGE_XML, "p.png": tile(1)}, given_as)
    assert described(words) == [
        ("w1", "A & B", (3, 3)),
        ("w2", None, None),
        ("l2", "no words", (3, 8)),
        ("l3", None, (3, 8)),
        ("cell", "no lines", (6, 8)),
    ]


def test_alto_in_tenths_of_a_millimetre(tmp_path):
    assert described(words_in(tmp_path, {"a.xml": ALTO_XML, "p.png": tile(1)})) == [
        ("s1", "one", (3, 3)),
        ("2", "two", (3, 2)),
        ("l2", "a line", (3, 8)),
        ("region1", None, (6, 8)),
    ]


def test_truths_that_a_program_read_are_named_in_a_warning(tmp_path):
    reading = '<TextEquiv conf="0.8"><Unicode>a</Unicode></TextEquiv>'
    strings = [STRING.replace("CONTENT", f'WC="{sure}" CONTENT') for sure in ("0.5", "1")]
    files = {
        "a.xml": page_xml(LINE.replace(BOX, BOX + reading)),
        "b.xml": alto_xml(f"<TextBlock>{STRING}{''.join(strings)}</TextBlock>"),
        "p.png": tile(1),
    }
    with pytest.warns(InputWarning, match=r"2 text\(s\) in layout files, such as a.xml"):
        assert [word.truth for word in words_in(tmp_path, files)] == ["a"] * 4


def test_units_of_length_without_the_size_of_the_page_are_refused():
    with pytest.raises(InputError, match="mm10 but gives no WIDTH"):
        parsed(ALTO_XML.replace('<Page WIDTH="80" HEIGHT="60"', "<Page"))


def test_xml_entities_are_refused():
    with pytest.raises(InputError, match="entities"):
        parsed('<!DOCTYPE alto [<!ENTITY e "one">]>' + ALTO_XML.replace("one", "&e;"))


@pytest.mark.parametrize("xml", [PAGE_XML, ALTO_XML], ids=["PAGE", "ALTO"])
def test_each_word_is_found_again_by_its_id(xml):
    elements = dict(layout_units(parse_xml(xml.encode(), "a.xml")))
    assert list(elements) == [word.id for word in parsed(xml)]
    assert elements["l2"].tag.endswith(("}TextLine", "}String"))


@pytest.mark.parametrize(
    ("xml", "anticlockwise"),
    [
        (page_xml(LINE), None),
        (page_xml(LINE, 'orientation="-4"'), -4),
        (page_xml(LINE.replace("n>", 'n orientation="90">', 1), 'orientation="-4"'), 90),
        (page_xml(LINE.replace("n>", 'n orientation="2" readingOrientation="90">', 1)), 92),
        (page_xml(LINE.replace(BOX, BOX + '<Baseline points="0,6 6,0"/>'), 'orientation="1"'), 45),
        (page_xml(LINE.replace(BOX, BOX + '<Baseline points="8,1 0,1"/>')), 180),
        (page_xml(LINE.replace(BOX, BOX + '<Baseline points="8,5 0,5"/>')), 0),
        (alto_xml(f'<TextBlock ROTATION="270">{STRING}</TextBlock>'), 270),
        (alto_xml(STRING.replace("e>", 'e BASELINE="(0 0) (6 6)">', 1)), -45),
        (alto_xml(STRING.replace("e>", 'e BASELINE="5" HPOS="0" WIDTH="8">', 1)), 0),
    ],
    ids=range(10),
)
def test_the_angle_comes_from_the_baseline_or_else_from_what_is_declared(xml, anticlockwise):
    [word] = parsed(xml)
    if anticlockwise is None:
        assert word.angle is None
    else:
        assert -word.angle % 360 == pytest.approx(anticlockwise % 360)


@pytest.mark.parametrize(("orientation", "height"), [(2, 6), (3, 6), (4, 6), (6, 16)])
def test_a_turn_that_does_not_show_in_the_size_is_refused_with_remedies_that_work(
    tmp_path, orientation, height
):
    stored = Image.fromarray(np.arange(height * 16, dtype=np.uint8).reshape(height, 16))
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    photo = encoded(stored, exif=exif)
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO(photo)))

    def read(image):
        files = {"p.xml": page_xml(LINE, size=stored.size), "p.png": image}
        return levels(words_in(tmp_path, files))[0]

    assert "before or after the turn" in read(photo)
    assert read(encoded(stored)) == 0
    assert read(encoded(upright)) == upright.getpixel((0, 0)) != 0


def test_a_sloping_line_comes_out_level(tmp_path):
    page = np.full((100, 100), 255, np.uint8)
    page[np.arange(79, 19, -1), np.arange(20, 80)] = 0
    line = '<Coords points="10,70 70,10 90,30 30,90"/><Baseline points="25,85 85,25"/>'
    xml = page_xml(LINE.replace(BOX, line), size=(100, 100))
    [crop] = crops_of(words_in(tmp_path, {"p.xml": xml, "p.png": encoded(Image.fromarray(page))}))
    rows, columns = np.nonzero(crop.grey < 160)
    assert np.ptp(rows) <= 1
    assert np.ptp(columns) > 80


@pytest.mark.parametrize("coords", ["", '<Coords points=""/>', '<Coords points="{0}"/>'])
def test_lines_with_only_a_baseline_share_the_space_between_them(coords):
    line = f'<TextLine>{coords}<Baseline points="{{0}}"/></TextLine>'
    lines = "".join(line.format(f"10,{y} 90,{y}") for y in (10, 30, 50))
    first, second, _ = parsed(page_xml(f"<TextRegion>{lines}</TextRegion>", size=(100, 100)))
    assert first.outline == (10, 0, 90, 0, 90, 16, 10, 16)
    assert second.outline == (10, 15, 90, 15, 90, 36, 10, 36)


@pytest.mark.parametrize("given_as", ["", "all.zip"])
@pytest.mark.parametrize(
    ("layout", "named", "right", "wrong"),
    [
        ("b/1.xml", "1.tif", "b/1.png", "a/1.png"),
        ("b/1.xml", "1.png", "b/1.png", "b/1.jpg"),
        ("b/1.xml", "renamed.png", "b/1.png", "1.png"),
        ("b/page/1.xml", "1.png", "b/images/1.png", "a/1.png"),
        ("xml/b/1.xml", "1.png", "JPG/b/1.png", "JPG/a/1.png"),
        ("page/1.xml", "1.png", "1.png", "yours/1.png"),
        ("alto/1.xml", "file:///c:/x/a%20b.png", "scans/a b.png", "1.png"),
        ("OCR-D-GT/GT_1.xml", "OCR-D-IMG/1.png", "OCR-D-IMG/1.png", "OCR-D-BIN/1.png"),
        ("b/1.xml", "..\\a\\1.png", "a/1.png", "b/1.png"),
        ("1.xml", "Zürich.png", unicodedata.normalize("NFD", "Zürich.png"), "1.png"),
    ],
)
def test_the_right_scan_is_found(tmp_path, given_as, layout, named, right, wrong):
    files = {layout: page_xml(LINE, image=named), right: tile(1), wrong: tile(2)}
    with pytest.warns(match="images"):
        assert levels(words_in(tmp_path, files, given_as)) == [1]


def test_a_lone_layout_follows_its_path_from_the_workspace(tmp_path):
    files = {"GT/GT_1.xml": page_xml(LINE, image="IMG/1.png"), "IMG/1.png": tile(1)}
    assert levels(words_in(tmp_path, files, "GT/GT_1.xml")) == [1]


@pytest.mark.filterwarnings("ignore::hwr_core.errors.InputWarning")
@pytest.mark.parametrize(
    ("layout", "named", "other", "given_as"),
    [
        ("b/page/1.xml", "1.png", "a/1.png", ""),
        ("b/1.xml", "1.png", "a/1.png", ""),
        ("1.xml", "1.png", "annex/1.png", ""),
        ("annex/1.xml", "1.png", "1.png", ""),
        ("annex/1.xml", "1.png", "1.png", "annex/1.xml"),
        ("annex/page/1.xml", "1.png", "images/1.png", "all.zip"),
        ("annex/1.xml", "images/1.png", "images/1.png", ""),
    ],
)
def test_the_scan_of_another_document_is_never_taken(tmp_path, layout, named, other, given_as):
    files = {layout: page_xml(LINE, image=named), other: tile(2)}
    [error] = levels(words_in(tmp_path, files, given_as))
    assert "1.png is not beside" in error
    assert "another document" in error


@pytest.mark.parametrize(
    ("numbers", "expected"), [([3], [3]), ([2, 3], [2, 3]), ([7, 8, 9], [1, 2, 3])]
)
def test_alto_pages_find_their_pages_of_a_pdf(tmp_path, numbers, expected):
    book = pdf([Page((scan(Image.new("L", (8, 6), level)),), (8, 6)) for level in (1, 2, 3)])
    xml = alto_xml(STRING, image="p.pdf", pages=numbers)
    assert levels(words_in(tmp_path, {"p.xml": xml, "p.pdf": book})) == expected


def test_several_alto_pages_are_not_all_cut_from_one_image(tmp_path):
    words = words_in(tmp_path, {"p.xml": alto_xml(STRING, pages=[1, 2]), "p.png": tile(1)})
    assert ["describes 2 pages" in error for error in levels(words)] == [True, True]


@needs_shared
@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("alto/DAFANCH96_048MIC07691_L-1.xml", 101),
        ("alto/R0001203_00010.xml", 426),
        ("page/StAZ-Sign.2-1_003.xml", 100),
        ("page/StAZ-Sign.2-1_004.xml", 58),
    ],
)
def test_real_files_give_all_their_words(name, count):
    words = read_words(SHARED / "formats" / name)
    assert len(words) == len({word.id for word in words}) == count
    assert [crop for crop in crops_of(words) if isinstance(crop, InputError)] == []

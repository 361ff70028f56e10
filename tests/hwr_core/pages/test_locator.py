"""Cells are found where they are, hold the writing and nothing else, and misfits are refused."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.io.sources.images import crop_of
from hwr_core.io.storage import Storage
from hwr_core.pages.locator import Locator
from schemas.template import Field, Table, Template
from tests import forms
from tests.forms import BOXES, FORM_TEMPLATE, as_crop, blank_form, filled_form, write_on
from tests.kit import SHARED, needs_shared

WRITTEN = {"town", "labelled", (1, "start"), (1, "end"), (2, "start"), (2, "end")}


@pytest.fixture(scope="module")
def from_blank():
    return Locator(FORM_TEMPLATE, as_crop(blank_form()))


@pytest.fixture(scope="module")
def from_filled():
    return Locator(FORM_TEMPLATE, as_crop(filled_form()))


def by_name(cells):
    return {
        found.cell.field if found.cell.row is None else (found.cell.row, found.cell.field): found
        for found in cells
    }


def ink_box(found):
    """The box on the page around the dark pixels of a cell's crop."""
    rows, columns = np.nonzero(found.crop.grey < 128)
    box = np.array([[columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]], float)
    return found.crop.placement.to_input(box)[0]


def with_ink(cells):
    return {name for name, found in cells.items() if found.crop and found.crop.grey.min() < 128}


def ticked(cells):
    return {name for name, found in cells.items() if found.ticked and found.ticked > 0.5}


SCANS = {
    "shifted": ([(30, -20), (1730, -20), (1730, 2380), (30, 2380)], (1700, 2400), 0),
    "skewed": ([(64, -43), (1762, 46), (1636, 2443), (-62, 2354)], (1700, 2400), 3),
    "sideways": ([(2400, 0), (2400, 1700), (0, 1700), (0, 0)], (2400, 1700), 90),
    "small and upside down": ([(1020, 1440), (0, 1440), (0, 0), (1020, 0)], (1020, 1440), 180),
    "large": ([(0, 0), (3400, 0), (3400, 4800), (0, 4800)], (3400, 4800), 0),
    "a photo": ([(330, 240), (1560, 290), (1720, 2250), (120, 2180)], (1800, 2400), 2),
}


@pytest.mark.parametrize(("corners", "size", "angle"), SCANS.values(), ids=SCANS)
def test_loose_boxes_land_on_the_printed_ones(from_blank, corners, size, angle):
    page, matrix = forms.moved(filled_form(), corners, size)
    cells = by_name(from_blank.locate(page))
    printed = {"town": BOXES["town"], (6, "end"): forms.grid_cell(6, 1)}
    for name, (x0, y0, x1, y1) in printed.items():
        quad = cv2.perspectiveTransform(
            np.float32([[(x0, y0), (x1, y0), (x1, y1), (x0, y1)]]), matrix
        )
        expected = [*quad[0].min(axis=0), *quad[0].max(axis=0)]
        assert cells[name].cell.box == pytest.approx(expected, abs=max(size) / 500)
    assert abs(cells["town"].cell.angle) == pytest.approx(angle, abs=1)
    assert with_ink(cells) == WRITTEN
    assert ticked(cells) == {"square"}
    height, width = cells["town"].crop.grey.shape
    assert width > 4 * height


def test_a_blank_form_gives_only_paper(from_blank):
    cells = by_name(from_blank.locate(as_crop(blank_form())))
    assert len(cells) == len(BOXES) + 2 * forms.GRID_ROWS
    assert not with_ink(cells)
    assert not ticked(cells)


@pytest.mark.parametrize("reference", ["from_blank", "from_filled"])
def test_a_label_inside_a_box_is_removed(reference, request):
    page = blank_form()
    write_on(page, (1100, 556), "Bergen")
    cells = by_name(request.getfixturevalue(reference).locate(as_crop(page)))
    assert with_ink(cells) == {"labelled"}
    assert ink_box(cells["labelled"])[1] > 556


def test_a_filled_reference_takes_nothing_from_any_page(from_blank, from_filled):
    """Its own sheet shares all of its writing, and another sheet crosses that here and there."""
    for page in (filled_form(), filled_form(first_town=6, ticked="ring")):
        expected = by_name(from_blank.locate(as_crop(page)))
        cells = by_name(from_filled.locate(as_crop(page)))
        assert ticked(cells) == ticked(expected) != set()
        for name in WRITTEN:
            ink = (cells[name].crop.grey < 128).sum()
            assert ink == pytest.approx((expected[name].crop.grey < 128).sum(), rel=0.15)


def test_one_field_of_a_filled_reference_shows_its_writing():
    template = Template("form.png", FORM_TEMPLATE.fields[1:2])
    cells = by_name(Locator(template, as_crop(filled_form())).locate_on_reference())
    assert with_ink(cells) == {"labelled"}


def test_a_stroke_that_runs_over_stays_with_its_own_cell(from_blank):
    page = blank_form()
    ImageDraw.Draw(page).line([(400, 1230), (440, 1240), (420, 1325)], 30, 4)
    cells = by_name(from_blank.locate(as_crop(page)))
    assert with_ink(cells) == {(1, "start")}
    assert ink_box(cells[1, "start"]) == pytest.approx((400, 1229, 442, 1326), abs=4)


def test_colour_is_kept_and_cleaned_alike(from_blank):
    grey = filled_form()
    colour = ImageOps.colorize(grey, (0, 0, 120), (255, 250, 230))
    crop = by_name(from_blank.locate(Crop(np.array(grey), colour=np.array(colour))))["town"].crop
    assert np.array_equal(crop.colour[..., 0] < 100, crop.grey < 100)
    assert np.median(crop.colour[..., 2][crop.grey < 40]) > 110


def test_a_filled_ring_is_yes_a_speck_is_no_and_a_circled_box_is_doubtful(from_blank):
    page = blank_form()
    draw = ImageDraw.Draw(page)
    draw.ellipse(BOXES["ring"], fill=50)
    draw.ellipse((220, 980, 223, 983), fill=50)
    cells = by_name(from_blank.locate(as_crop(page)))
    assert cells["ring"].ticked > 0.99
    assert cells["square"].ticked < 0.05
    draw.ellipse((188, 948, 256, 1016), outline=40, width=4)
    assert 0.2 < by_name(from_blank.locate(as_crop(page)))["square"].ticked < 0.5


def test_a_ruled_cell_can_be_a_tick_box():
    (table,) = FORM_TEMPLATE.tables
    ticks = replace(table, columns=(replace(table.columns[1], tick=True),))
    locator = Locator(Template("form.png", tables=(ticks,)), as_crop(blank_form()))
    page = blank_form()
    ImageDraw.Draw(page).line([(1090, 1450), (1105, 1475), (1135, 1425)], 40, 4)
    assert ticked(by_name(locator.locate(as_crop(page)))) == {(3, "end")}


def test_a_faint_broken_square_that_is_bold_on_the_next_scan_is_no_tick():
    reference = blank_form()
    x0, y0, x1, y1 = BOXES["square"]
    draw = ImageDraw.Draw(reference)
    draw.rectangle((x0, y0, x1, y1), outline=200, width=3)
    for offset in (8, 22, 36):
        draw.line((x0 + offset, y0, x0 + offset, y1), forms.PAPER, 4)
        draw.line((x0, y0 + offset, x1, y0 + offset), forms.PAPER, 4)
    page = blank_form()
    ImageDraw.Draw(page).rectangle((x0 - 1, y0 - 1, x1 + 1, y1 + 1), outline=0, width=5)
    locator = Locator(Template("form.png", FORM_TEMPLATE.fields[3:4]), as_crop(reference))
    assert locator.locate(as_crop(page))[0].ticked < 0.05
    forms.cross(page, "square")
    assert locator.locate(as_crop(page))[0].ticked > 0.95


@needs_shared
def test_empty_brackets_on_a_real_form_are_no_tick():
    blank, page = (
        crop_of(SHARED / "formats/pdf" / name, Storage(), 1, limits.PAGE_PIXELS)
        for name in ("logsheet-blank.pdf", "logsheet.pdf")
    )
    fields = (
        Field("ocean", (1302, 1020, 1353, 1069), tick=True),
        Field("coast", (1302, 1069, 1353, 1119), tick=True),
        Field("estuary", (1302, 1121, 1353, 1171), tick=True),
    )
    locator = Locator(Template("blank.pdf", fields), blank)
    assert ticked(by_name(locator.locate(page))) == {"estuary"}


def test_rows_are_found_from_the_writing_when_the_halves_move_apart():
    locator = Locator(forms.REGISTER_TEMPLATE, as_crop(forms.register([(0, 0, 400), (1, 1, 900)])))
    entries = [(0, 0, 380), (0, 1, 386), (0, 1, 460), (0, 0, 1400), (1, 0, 700), (1, 1, 695)]
    page = forms.register(entries, right_shift=(45, 25))
    ImageDraw.Draw(page).ellipse((300, 900, 309, 909), fill=20)
    cells = locator.locate(as_crop(page))
    written = [found.cell for found in cells if found.crop.grey.min() < 128]
    assert [(cell.table, cell.row, cell.field) for cell in written] == [
        ("left", 1, "born"),
        ("left", 1, "died"),
        ("left", 2, "died"),
        ("left", 3, "born"),
        ("right", 1, "born"),
        ("right", 1, "died"),
    ]
    assert len(cells) == 8
    for cell, (half, column, y) in zip(written, entries, strict=True):
        assert cell.box[0] == pytest.approx(100 + 500 * column + 1245 * half, abs=4)
        assert cell.box[1] < y + 25 * half < cell.box[3]
    assert locator.locate(as_crop(forms.register([]))) == []


@pytest.mark.parametrize(
    ("page", "reason"),
    [
        (forms.letterhead, "the lines of table 'trips'"),
        (lambda: blank_form(rows=8), "the lines of table 'trips'"),
        (lambda: blank_form().crop((0, 0, 1700, 1500)), "table 'trips' lies beyond the edge"),
        (lambda: Image.new("L", forms.SIZE, 255), "too little print"),
        (lambda: Image.new("L", (3000, 2), 0), "narrow strip"),
    ],
    ids=["a letter", "other rows", "cut off", "empty", "a strip"],
)
def test_a_page_that_does_not_fit_is_refused(from_blank, page, reason):
    with pytest.raises(InputError, match=f"does not fit the template: .*{reason}"):
        from_blank.locate(as_crop(page()))


def test_without_lines_the_labels_tell_two_forms_apart():
    def form(*labels):
        page = forms.letterhead()
        for number, label in enumerate(labels):
            forms.type_on(page, (330, 630 + 200 * number), label)
        return as_crop(page)

    fields = tuple(Field(f"f{y}", (520, y, 1200, y + 90)) for y in (600, 800))
    locator = Locator(Template("form.png", fields), form("HOME TOWN", "WORKPLACE"))
    assert len(locator.locate(form("HOME TOWN", "WORKPLACE"))) == 2
    with pytest.raises(InputError, match="labels around its fields"):
        locator.locate(form("amount due", "paid by 1st"))


def test_a_hidden_field_is_an_error_and_the_others_are_read(from_blank):
    page = filled_form()
    ImageDraw.Draw(page).rectangle((170, 485, 930, 650), fill=250)
    cells = by_name(from_blank.locate(as_crop(page)))
    assert [name for name, found in cells.items() if found.error] == ["town"]
    assert with_ink(cells) == WRITTEN - {"town"}


def test_a_row_beyond_the_edge_of_the_scan_is_an_error_and_not_blank(from_blank):
    cells = by_name(from_blank.locate(as_crop(filled_form().crop((0, 0, 1700, 1730)))))
    assert {name for name, found in cells.items() if found.error} == {(6, "start"), (6, "end")}


def test_boxes_of_any_size_and_place_give_cells():
    rng = np.random.default_rng(0)

    def field(number, tick=False):
        size = np.rint(8 * rng.uniform(1, 14, 2) ** 2).astype(int)
        start = rng.choice([0, 0.3, 1], 2) * (forms.SIZE - size)
        return Field(f"f{number}", tuple(np.int64([*start, *(start + size)]).tolist()), tick=tick)

    fields = tuple(field(number, tick=number % 3 == 0) for number in range(18))
    tables = tuple(Table(f"t{number}", (field(number),)) for number in range(4))
    page = as_crop(filled_form())
    cells = Locator(Template("form.png", fields, tables), page).locate(page)
    assert [found.cell.field for found in cells[:18]] == [field.name for field in fields]
    assert not any(found.error for found in cells)


def test_an_unusable_reference_is_refused():
    stray = replace(FORM_TEMPLATE, fields=(Field("stray", (1600, 100, 1900, 200)),))
    with pytest.raises(InputError, match=r"field 'stray'.* lies off .* 1700 x 2400"):
        Locator(stray, as_crop(blank_form()))
    with pytest.raises(InputError, match="too little print"):
        Locator(FORM_TEMPLATE, as_crop(Image.new("L", forms.SIZE, 255))).check_alignable()

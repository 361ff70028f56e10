"""A workbook's cells are read as the spreadsheet shows them, or refused if they are used."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.xml.constants import SHARED_STRINGS

from hwr_core.errors import InputError, InputWarning
from hwr_core.io.sources.cells import cell_text
from hwr_core.io.sources.workbooks import workbook_rows
from tests.input_files import as_workbook, edited_zip

DAY = datetime.date(1998, 3, 2)


def texts(data):
    return [cell_text(row.cells[0], "A cell") for row in workbook_rows(data, "a.xlsx")]


def in_sheet(data, pattern, replacement):
    def edit(name, content):
        return re.sub(pattern, replacement, content) if "worksheets/" in name else content

    return edited_zip(data, edit)


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (7.0, "General", "7"),
        (0.1 + 0.2, "General", "0.3"),
        (123456789012345, "General", "123456789012345"),
        (501, "00000", "00501"),
        (501, r"00\ 000", "00 501"),
        (1501, "[$-40C]00000;@", "01501"),
        (1234567, "00-000", "1234-567"),
        (7, '"No; "000', "No; 007"),
        (0, "00", "00"),
        (12.5, "0.00", "12.50"),
        (0.045, "0.00", "0.05"),
        (-12, "000", "-012"),
        (1234, "#,##0_);[Red](#,##0)", "1234"),
        (DAY, "dd/mm/yyyy", "02/03/1998"),
        (DAY, r"d\.m\.yy;@", "2.3.98"),
        (DAY, "yyyymmdd", "19980302"),
    ],
)
def test_a_number_or_date_in_its_format(value, number_format, shown):
    assert texts(as_workbook([[value]], [("A1", number_format)])) == [shown]


@pytest.mark.parametrize(
    ("value", "number_format", "cause"),
    [
        (DAY, "mm-dd-yy", "date.*format it as text"),
        (DAY, "d mmmm yyyy", "date.*format it as text"),
        (datetime.time(12, 30), "h:mm", "time.*format it as text"),
        (0.25, "0%", "format 0%"),
        (5551234, r"[<=9999999]###\-####;\(###\)\ ###\-####", "which is not read"),
        (1234567890123456789, "0", "too long"),
        ("#N/A", "General", "the error #N/A"),
        ("=LEN(B1)", "General", "formula.*without its value"),
    ],
)
def test_an_unclear_cell_is_refused_only_where_it_is_used(value, number_format, cause):
    with pytest.raises(InputError, match=cause):
        texts(as_workbook([[value]], [("A1", number_format)]))
    assert texts(as_workbook([["Lyon", value]], [("B1", number_format)])) == ["Lyon"]


def test_escapes_are_undone_once():
    escaped = ["Lyon_x000D_", "a_x000D__x000A_b", "tile_x005F_x0012_.png", "_xD83D__xDE00_"]
    data = as_workbook([[text] for text in escaped])
    assert texts(data) == ["Lyon", "a\r\nb", "tile_x0012_.png", "😀"]


def test_shared_strings_as_excel_writes_them():
    strings = (
        '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><si>'
        "<r><t>tile_x005F_x0012_</t></r><r><t>.png_x000D_</t></r><rPh><t>a reading aid</t></rPh>"
        "</si></sst>"
    )
    declared = f'<Override PartName="/xl/strings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
    data = in_sheet(as_workbook([[0]]), b't="n"', b't="s"')
    buffer = io.BytesIO(
        edited_zip(data, lambda _, xml: xml.replace(b"</Types>", declared.encode()))
    )
    with zipfile.ZipFile(buffer, "a") as book:
        book.writestr("xl/strings.xml", strings)
    assert texts(buffer.getvalue()) == ["tile_x0012_.png"]


def test_a_formula_is_read_as_its_saved_value_even_if_that_is_empty():
    values = iter([b"Lyon", b""])
    data = in_sheet(
        as_workbook([["=B1"], ["=B2"]]),
        rb"><f>(B\d)</f>.*?</c>",
        lambda cell: b' t="str"><f>%s</f><v>%s</v></c>' % (cell[1], next(values)),
    )
    assert texts(data) == ["Lyon"]


def test_further_sheets_are_named():
    book = openpyxl.Workbook()
    book.create_sheet("North").append(["Lille"])
    book.create_sheet("South").append(["Nice"])
    buffer = io.BytesIO()
    book.save(buffer)
    with pytest.warns(InputWarning, match="North was read, and not South"):
        assert texts(buffer.getvalue()) == ["Lille"]


def test_a_row_far_past_the_end_of_any_sheet_is_refused():
    data = in_sheet(as_workbook([["Lyon"]]), b'<row r="1"', b'<row r="999999999999"')
    with pytest.raises(InputError, match="limit of 1,048,576 rows"):
        texts(data)

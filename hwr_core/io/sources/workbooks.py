"""The first sheet of an xlsx workbook as rows of text, each cell as the spreadsheet shows it."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from hwr_core import limits
from hwr_core.errors import InputError, warn
from hwr_core.io.sources.cells import Row, TypedCell

_SHEET_ROWS = 2**20
"""Excel's own limit."""
_EXACT_DIGITS = 15
"""Excel drops a number's further digits."""
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_DATE_FIELDS = {
    "yyyy": "{0.year:04}",
    "yy": "{0:%y}",
    "mm": "{0.month:02}",
    "m": "{0.month}",
    "dd": "{0.day:02}",
    "d": "{0.day}",
}
_LOCAL_DATE = re.compile(r"mm-dd-yy$|\[\$-(F800|x-sysdate)\]", re.IGNORECASE)
"""The formats that stand for the short or long date of whoever opens the file."""
_UNSEEN_IN_FORMAT = re.compile(r'("[^"]*"|\\.)|[_*].|\[(\$-\w+|[A-Za-z]+\d*)\]')
"""Padding, a locale and a colour. The first group is quoted text, which only looks like them."""
_FORMAT_TOKEN = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|(?P<plain>.)')
_PLAIN_LITERALS = " -+/():$€£"
_AS_TEXT = "format it as text"


def is_workbook(name: str) -> bool:
    return name.lower().endswith((".xlsx", ".xlsm"))


def workbook_rows(data: bytes, name: str) -> list[Row]:
    """The rows of the first visible sheet that has any."""
    try:
        # openpyxl warns of styles and extensions, which we do not read.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            sheets = _filled_sheets(data, name)
            rows = _sheet_rows(sheets[0], data, name) if sheets else []
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, zlib and XML through as they are.
        raise InputError(f"{name} is not a readable xlsx workbook ({error}).") from error
    if len(sheets) > 1:
        others = ", ".join(sheet.title for sheet in sheets[1:])
        warn(f"Of {name}, the sheet {sheets[0].title} was read, and not {others}.")
    return rows


def _filled_sheets(data: bytes, name: str) -> list[Any]:
    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if unpacked > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{name} unpacks to {unpacked:,} bytes, over the limit of {limits.WORKBOOK_BYTES:,}; "
            "save it as CSV."
        )
    return [
        sheet
        for sheet in _open_workbook(data, saved_values=False).worksheets
        if sheet.sheet_state == "visible" and any(map(_has_values, _cells_by_row(sheet, name)))
    ]


def _open_workbook(data: bytes, *, saved_values: bool) -> Any:
    """openpyxl gives either the formulas or the values saved with them, never both."""
    from defusedxml.ElementTree import iterparse
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            """openpyxl undoes only the escape of `_`, after which the others cannot be told."""
            self.shared_strings = []
            package: Any = self.package
            if (part := package.find(SHARED_STRINGS)) is None:
                return
            for _, node in iterparse(self.archive.open(part.PartName.removeprefix("/"))):
                if node.tag.endswith("}si"):
                    runs = node.findall("{*}t") + node.findall("{*}r/{*}t")
                    self.shared_strings.append("".join(run.text or "" for run in runs))
                    node.clear()

    reader = Reader(io.BytesIO(data), read_only=True, data_only=saved_values)
    reader.read()
    return reader.wb


def _cells_by_row(sheet: Any, name: str) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # The size that a file declares is often wrong.
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        if line > _SHEET_ROWS or count > limits.WORKBOOK_CELLS:
            raise InputError(
                f"{name} spans more than the limit of {_SHEET_ROWS:,} rows or "
                f"{limits.WORKBOOK_CELLS:,} cells; save it as CSV."
            )
        yield cells


def _has_values(cells: tuple[Any, ...]) -> bool:
    return any(cell.value is not None and str(cell.value).strip() for cell in cells)


def _sheet_rows(sheet: Any, data: bytes, name: str) -> list[Row]:
    """`sheet` gives formulas. The workbook is opened again for their values only if it has any."""
    rows = {}
    has_formulas = False
    for line, cells in enumerate(_cells_by_row(sheet, name), 1):
        if _has_values(cells):
            rows[line] = Row(line, [_shown(cell) for cell in cells])
            has_formulas = has_formulas or any(cell.data_type == "f" for cell in cells)
    if has_formulas:
        with_values = _open_workbook(data, saved_values=True)[sheet.title]
        for line, cells in enumerate(_cells_by_row(with_values, name), 1):
            for column, cell in enumerate(cells if line in rows else ()):
                # A formula whose saved value is "" has no value either, but the type of text.
                if cell.value is not None or cell.data_type != "n":
                    rows[line].cells[column] = _shown(cell)
    return [row for row in rows.values() if any(row.cells)]


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        formula = getattr(value, "text", None) or str(value)
        remedy = "open the workbook and save it again"
        return TypedCell(formula, objection=f"a formula ({formula}) without its value; {remedy}")
    if cell.data_type == "e":
        return TypedCell(value, objection=f"the error {value}; mend the cell")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _shown_date(value, cell.number_format)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _shown_number(value, cell.number_format)
    unescaped = _ESCAPE.sub(lambda escape: chr(int(escape.group(1), 16)), str(value))
    # A character past U+FFFF is escaped in two halves.
    return unescaped.encode("utf-16", "surrogatepass").decode("utf-16", "replace").strip()


def _first_section(number_format: str) -> str:
    """The part of a format that applies to positive numbers, without what does not show."""
    seen = _UNSEEN_IN_FORMAT.sub(lambda found: found.group(1) or "", number_format)
    tokens = (token[0] for token in _FORMAT_TOKEN.finditer(seen))
    return "".join(itertools.takewhile(lambda token: token != ";", tokens))


def _shown_date(value: object, number_format: str) -> str:
    pattern = re.sub(r'[\\"]', "", _first_section(number_format)).lower()
    if isinstance(value, datetime.date) and not _LOCAL_DATE.match(number_format):
        fields = re.findall("y+|m+|d+", pattern)
        is_numeric = set(fields) <= _DATE_FIELDS.keys() and set(pattern) <= set("ymd-/. ")
        if is_numeric and len(fields) > 1:
            return re.sub("y+|m+|d+", lambda field: _DATE_FIELDS[field[0]].format(value), pattern)
    text = str(value).removesuffix(" 00:00:00")
    objection = f"a date or time ({text}) whose spelling the file does not fix; {_AS_TEXT}"
    return TypedCell(text, objection=objection)


def _shown_number(value: float, number_format: str) -> TypedCell:
    """00501 is stored as 501 with the format `00000`. Thousands are never grouped."""
    exact = Decimal(f"{value:.{_EXACT_DIGITS}g}")
    plain = f"{exact:f}"
    if abs(value) >= 10**_EXACT_DIGITS:
        objection = f"a number ({plain}) that is too long for a workbook to keep; {_AS_TEXT}"
        return TypedCell(plain, value, objection)
    section = _first_section(number_format)
    if section.lower() in ("general", "@", ""):
        return TypedCell(plain, value)
    if (text := _formatted(exact, section)) is not None:
        return TypedCell(text, value)
    objection = f"the number {plain} in the format {number_format}, which is not read; {_AS_TEXT}"
    return TypedCell(plain, value, objection)


def _formatted(value: Decimal, section: str) -> str | None:
    """`value` in a format of digits and fixed text; None if the format does more than that."""
    section = re.sub("(?<=[#0]),(?=[#0])", "", section)
    tokens = list(_FORMAT_TOKEN.finditer(section))
    shape = "".join(token["plain"] or " " for token in tokens)
    literal = f"[{re.escape(_PLAIN_LITERALS)}]"
    found = re.fullmatch(rf"((?:[#0]|{literal})*)(?:\.(0+))?{literal}*", shape)
    if found is None or not re.search("[#0]", found[1]) or re.search("#.*/|/#", found[1]):
        return None
    places = Decimal(1).scaleb(-len(found[2] or ""))
    rounded = abs(value).quantize(places, ROUND_HALF_UP, Context(prec=len(shape) + _EXACT_DIGITS))
    whole, _, fraction = f"{rounded:f}".partition(".")

    # Digits fill the places from the right, and the first place takes all that are left over.
    digits = list(whole.lstrip("0") + fraction)
    slots = [index for index, sign in enumerate(shape) if sign in "#0"]
    texts = [token[token.lastgroup or 0] for token in tokens]
    for index in reversed(slots):
        texts[index] = digits.pop() if digits else texts[index].replace("#", "")
    texts[slots[0]] = "".join(digits) + texts[slots[0]]
    return ("-" if value < 0 else "") + "".join(texts).strip()

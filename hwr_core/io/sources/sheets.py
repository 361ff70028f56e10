"""CSV, TSV and xlsx files as rows of text. No cell is ever taken for a number, a date or a missing value."""

import csv
import datetime
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from hwr_core import limits
from hwr_core.errors import InputError, warn

_DELIMITERS = "\t;,|"
_SAMPLE_ROWS = 200
_DATE_FIELDS = {"yyyy": "%Y", "yy": "%y", "mm": "%m", "dd": "%d"}


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not blank. `line` counts from 1, as an editor does; the cells are stripped of spaces."""

    line: int
    cells: list[str]


class _UnclearDate(str):
    """A spreadsheet date whose spelling depends on who opens the file. Only an error if the cell is used."""

    __slots__ = ()


class _UnsavedFormula(str):
    """A formula that no spreadsheet has worked out yet, as scripts write them. Only an error if the cell is used."""

    __slots__ = ()


def cell_text(cell: str, where: str) -> str:
    if isinstance(cell, _UnclearDate):
        raise InputError(
            f"{where} holds a date ({cell}) whose spelling the file does not fix; format it as text."
        )
    if isinstance(cell, _UnsavedFormula):
        raise InputError(
            f"{where} holds a formula ({cell}) without its value; open the workbook and save it again."
        )
    return cell


def is_workbook(name: str) -> bool:
    return name.lower().endswith((".xlsx", ".xlsm"))


def delimited_rows(text: str, name: str, delimiter: str | None = None) -> Iterator[Row]:
    """The rows of CSV-like text. Unless given, the delimiter is the one that splits the rows most evenly."""
    first_line = 1
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own way to say it.
        text, delimiter, first_line = text[declared.end() :], declared.group(1), 2
    delimiter = delimiter or _detect_delimiter(text)
    # Quotes are rare in tab-separated files, and there a lone one is more likely an inch mark than a mistake.
    quoted = delimiter != "\t" or _parses(text, delimiter)
    reader = _reader(text, delimiter, quoted=quoted)
    line, lines = first_line, cache(lambda: text.split("\n"))
    try:
        for cells in reader:
            if reader.line_num + first_line > line + 1:
                _check_joined(
                    lines()[line - first_line : reader.line_num],
                    delimiter,
                    len(cells),
                    f"Line {line} of {name}",
                )
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + first_line
    except csv.Error as error:
        raise InputError(
            f"{name} has a broken row from line {line} ({error}); check its quotes."
        ) from None


def _check_joined(lines: list[str], delimiter: str, width: int, where: str) -> None:
    """`lines` were read as one row. If each would do as a row, their quotes may be stray ones, such as ditto marks."""
    rows = [[cell.strip() for cell in line.split(delimiter)] for line in lines if line.strip()]
    if all(len(row) == width for row in rows):
        cause = f"{where} opens a quote that joins {len(rows)} lines into one row"
        if '"' in rows[0]:
            raise InputError(f'{cause}; write a ditto mark as """".')
        warn(f"{cause}; check that it should.")


def workbook_rows(data: bytes, name: str) -> list[Row]:
    """The rows of the first visible sheet that has any."""
    import zipfile

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 4 * limits.IMAGE_FILE_BYTES:
            raise InputError(
                f"{name} unpacks to {unpacked:,} bytes, too many for a workbook; save it as CSV."
            )
        with warnings.catch_warnings(
            action="ignore"
        ):  # About styles and extensions, which we do not read.
            for sheet in _open_workbook(data, saved_values=True).worksheets:
                if sheet.sheet_state == "visible" and (rows := _sheet_rows(sheet, data)):
                    return rows
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, zlib and XML through as they are.
        raise InputError(f"{name} is not a readable xlsx workbook ({error}).") from error
    return []


def _open_workbook(data: bytes, *, saved_values: bool) -> Any:
    """openpyxl gives either the formulas or the values saved with them, never both."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # The size that a file declares is often wrong.
    return book


def _sheet_rows(sheet: Any, data: bytes) -> list[Row]:
    rows, valueless = [], set()
    for line, cells in enumerate(sheet.iter_rows(), 1):
        rows.append(Row(line, [_shown(cell) for cell in cells]))
        # A gap has no place of its own, and a formula whose saved value is "" has the type of text.
        valueless |= {
            (line, c.column)
            for c in cells
            if c.value is None and c.data_type == "n" and hasattr(c, "row")
        }
    if valueless:
        for cell in itertools.chain.from_iterable(
            _open_workbook(data, saved_values=False)[sheet.title].iter_rows()
        ):
            if cell.data_type == "f" and (cell.row, cell.column) in valueless:
                rows[cell.row - 1].cells[cell.column - 1] = _UnsavedFormula(
                    getattr(cell.value, "text", cell.value)
                )
    return [row for row in rows if any(row.cells)]


def _shown(cell: Any) -> str:
    """A cell as the spreadsheet shows it, where that matters: 00501 is stored as 501 with a format."""
    value = cell.value
    if isinstance(value, datetime.date):
        pattern = cell.number_format.lower().replace("\\", "").removesuffix(";@")
        fixed = pattern != "mm-dd-yy" and re.fullmatch(r"((yyyy|yy|mm|dd)[-/. ]?){2,3}", pattern)
        if not fixed:
            return _UnclearDate(f"{value:%Y-%m-%d}")
        return value.strftime(
            re.sub("yyyy|yy|mm|dd", lambda field: _DATE_FIELDS[field.group()], pattern)
        )
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        return str(int(value)).zfill(
            len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        )
    return "" if value is None else str(value).strip()


def _reader(text: str, delimiter: str, *, quoted: bool = True, strict: bool = True) -> Any:
    csv.field_size_limit(
        max(csv.field_size_limit(), limits.LEXICON_FILE_BYTES)
    )  # A cell may hold a lexicon.
    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    if (
        quoted
    ):  # Spaces after a closing quote are harmless, but the strict parser would stop at them.
        text = re.sub(
            f'(?<=[^"{re.escape(delimiter)}\n]") +(?={re.escape(delimiter)}|$)',
            "",
            text,
            flags=re.MULTILINE,
        )
    return csv.reader(
        io.StringIO(text),
        delimiter=delimiter,
        skipinitialspace=True,
        quoting=quoting,
        strict=strict,
    )


def _parses(text: str, delimiter: str) -> bool:
    """Whether quotes are used properly. Two stray ones would join the lines between them into one cell."""
    try:
        rows = list(_reader(text, delimiter)) if '"' in text else [[]]
    except csv.Error:
        return False
    joined = (cell for cells in rows for cell in cells if "\n" in cell)
    return not any(delimiter in cell or len(rows[0]) < 2 for cell in joined)


def _detect_delimiter(text: str) -> str:
    """The delimiter that gives nearly all rows the same two or more cells. A tab, if none does: one column."""
    evenness = {}
    for delimiter in _DELIMITERS:
        try:
            rows = itertools.islice(_reader(text[:200_000], delimiter, strict=False), _SAMPLE_ROWS)
            # A cell that runs over several lines may be a stray quote, which says nothing of the delimiter.
            widths = [
                len(cells)
                for cells in rows
                if any(map(str.strip, cells)) and (len(cells) > 1 or "\n" not in cells[0])
            ]
        except csv.Error:
            continue
        body = list(
            itertools.dropwhile(lambda width: width == 1, widths)
        )  # A title may stand above the table.
        if body and len(widths) - len(body) <= min(5, len(body) + 1):
            split = sum(width > 1 for width in body) / len(body)
            if split >= 0.7:
                evenness[delimiter] = (split, len(body), Counter(body).most_common(1)[0][1])
    return max(evenness, key=lambda delimiter: evenness[delimiter], default="\t")

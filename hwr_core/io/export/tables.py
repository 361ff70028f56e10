"""Writing a stream of tables with one schema as a Parquet, CSV or xlsx file, in bounded memory."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from hwr_core.errors import InputError, warn

SHEET_ROWS = 1_048_575
"""The most that Excel and LibreOffice show below a heading."""

_ROW_GROUP_ROWS = 65_536
_CELL_CHARACTERS = 32_767
_FORMULA_START = r"^\s*[=+\-@]|^[\t\r]"
_HARMLESS = r"^[+\-]?[0-9]*[.,]?[0-9]*$"
"""A signed number, or a sign alone."""
_NUMBER_THAT_CHANGES = r"^(0[0-9]+|[0-9]{16,})$"
_NOT_FOR_XLSX = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""What XML cannot hold, and an underscore that would be taken for the start of an escape."""
_NARROWEST_COLUMN = 11
_WIDEST_COLUMN = 50


def write_parquet(tables: Iterable[pa.Table], file: IO[bytes]) -> None:
    schema, tables = _peek_schema(tables)
    with pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for group in _row_groups(tables):
            writer.write_table(group)


def write_plain_csv(tables: Iterable[pa.Table], file: IO[bytes]) -> None:
    """UTF-8, with every text in quotes, so that a semicolon in it never starts a new cell."""
    schema, tables = _peek_schema(map(_flat, tables))
    with pyarrow.csv.CSVWriter(file, schema) as writer:
        for table in tables:
            writer.write_table(table)


def write_csv(tables: Iterable[pa.Table], file: IO[bytes]) -> None:
    """CSV that is safe to open in a spreadsheet."""
    file.write(codecs.BOM_UTF8)  # Else Excel assumes the computer's own code page.
    write_plain_csv(_without_formulas(tables), file)


def write_xlsx(tables: Iterable[pa.Table], file: IO[bytes]) -> None:
    """Texts are cells of type text, and the rows that a sheet cannot hold go on in the next."""
    from openpyxl import Workbook  # It takes a while to import.

    book = Workbook(write_only=True)
    sheet = None
    rows = 0
    try:
        for table in map(_flat, tables):
            for row in zip(*(column.to_pylist() for column in table.columns), strict=True):
                if sheet is None or rows % SHEET_ROWS == 0:
                    sheet = _Sheet(book, table)
                sheet.append(row)
                rows += 1
    finally:
        book.save(file)  # Only saving closes and removes the sheets' temporary files.
    if rows > SHEET_ROWS:
        warn(f"A sheet holds {SHEET_ROWS:,} rows, so there are {len(book.sheetnames)} sheets.")


class _Sheet:
    """A new sheet of `book`, with the heading of `first_rows` and columns wide enough for them."""

    def __init__(self, book: Any, first_rows: pa.Table) -> None:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Font
        from openpyxl.utils import get_column_letter

        self._sheet = book.create_sheet(f"hwr {len(book.sheetnames) + 1}")
        self._sheet.freeze_panes = "B2"
        for number, name in enumerate(first_rows.column_names, 1):
            width = _column_width(name, first_rows[name])
            self._sheet.column_dimensions[get_column_letter(number)].width = width

        # A row is written out when it is appended, so one cell for each column serves all rows.
        self._text_cells = [WriteOnlyCell(self._sheet) for _ in first_rows.column_names]
        for cell in self._text_cells:
            cell.number_format = "@"  # It stays text when someone edits it.
            cell.font = Font(name="Calibri", size=11, bold=True)
        self.append(first_rows.column_names)
        for cell in self._text_cells:
            cell.font = Font(name="Calibri", size=11)

    def append(self, row: Iterable[Any]) -> None:
        self._sheet.append(list(map(self._typed, row, self._text_cells)))

    @staticmethod
    def _typed(value: Any, text_cell: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = _NOT_FOR_XLSX.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        if len(text) > _CELL_CHARACTERS:
            raise InputError(
                f"The text that starts {value[:40]!r} is longer than the {_CELL_CHARACTERS:,} "
                "characters of a cell; export to .parquet or .csv."
            )
        text_cell.value = text
        text_cell.data_type = "s"  # Else openpyxl takes =1+1 for a formula and #N/A for an error.
        return text_cell


def _column_width(name: str, column: pa.ChunkedArray) -> int:
    longest = len(name)
    if pa.types.is_string(column.type):
        longest = max(longest, pc.max(pc.utf8_length(column)).as_py() or 0)
    return min(max(longest + 2, _NARROWEST_COLUMN), _WIDEST_COLUMN)


def _without_formulas(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Put an apostrophe before what a spreadsheet would run, and warn of what it would change."""
    rows = 0
    formulas = 0
    numbers = 0
    for table in tables:
        rows += len(table)
        columns = []
        for column in table.columns:
            if pa.types.is_string(column.type):
                formulas += pc.sum(_is_formula(column), min_count=0).as_py()
                changes = pc.match_substring_regex(column, _NUMBER_THAT_CHANGES)
                numbers += pc.sum(changes, min_count=0).as_py()
                column = _guarded(column)
            columns.append(column)
        yield pa.table(columns, _guarded(pa.array(table.column_names)).to_pylist())
    if formulas:
        warn(
            f"{formulas:,} text(s) that a spreadsheet would run as a formula now start with an "
            "apostrophe; .xlsx, .parquet and --plain_csv keep them as they are."
        )
    if numbers:
        warn(
            f"A spreadsheet would change {numbers:,} text(s) of digits, like 00501 to 501; "
            "import the columns as text, or export to .xlsx."
        )
    if rows > SHEET_ROWS:
        warn(f"A spreadsheet shows only the first {SHEET_ROWS:,} rows; .xlsx keeps them all.")


def _is_formula(texts: pa.Array) -> pa.Array:
    is_harmless = pc.match_substring_regex(texts, _HARMLESS)
    return pc.and_not(pc.match_substring_regex(texts, _FORMULA_START), is_harmless)


def _guarded(texts: pa.Array) -> pa.Array:
    return pc.if_else(_is_formula(texts), pc.binary_join_element_wise("'", texts, ""), texts)


def _flat(table: pa.Table) -> pa.Table:
    """`table` without its columns of lists."""
    return table.select([field.name for field in table.schema if not pa.types.is_list(field.type)])


def _peek_schema(tables: Iterable[pa.Table]) -> tuple[pa.Schema, Iterator[pa.Table]]:
    rest = iter(tables)
    first = next(rest)
    return first.schema, itertools.chain([first], rest)


def _row_groups(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """A row group for each results file would make a large file slow to open."""
    pending = []
    rows = 0
    for table in tables:
        pending.append(table)
        rows += len(table)
        if rows >= _ROW_GROUP_ROWS:
            yield pa.concat_tables(pending)
            pending = []
            rows = 0
    if pending:
        yield pa.concat_tables(pending)

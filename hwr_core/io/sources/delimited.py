"""CSV and TSV files of any size as rows of text."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from hwr_core import limits
from hwr_core.errors import InputError, warn
from hwr_core.io.sources.cells import Row
from hwr_core.io.sources.text import Text

_DELIMITERS = "\t;,|"
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 200_000
_MOST_TITLE_ROWS = 5
_LEAST_SHARE_SPLIT = 0.7
_DECLARED_DELIMITER = re.compile(r'"?sep=([^"\w\n ])"?\n')
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
"""How exports keep Excel from dropping the zeros of 00501."""


def delimited_rows(text: Text) -> Iterator[Row]:
    """The rows, split at the delimiter that Excel's `sep=` names or that splits them evenly."""
    declared = _DECLARED_DELIMITER.match(text.start)
    delimiter = declared.group(1) if declared else _detect_delimiter(text.start)
    # In a tab-separated file, a lone quote is more likely an inch mark than a mistake.
    quoted = delimiter != "\t" or _tabs_use_quotes(text)
    line = 2 if declared else 1
    lines_of_row: list[str] = []

    def remembered(lines: Iterable[str]) -> Iterator[str]:
        for source in lines:
            lines_of_row.append(source)
            yield source

    lines = remembered(itertools.islice(text.lines(), line - 1, None))
    try:
        for cells in _reader(lines, delimiter, quoted=quoted):
            if len(lines_of_row) > 1:
                _check_joined(lines_of_row, delimiter, len(cells), f"Line {line} of {text.name}")
            cells = [cell.strip() for cell in cells]
            if '="' in lines_of_row[0]:
                cells = [_without_formula(cell) for cell in cells]
            if any(cells):
                yield Row(line, cells)
            line += len(lines_of_row)
            lines_of_row.clear()
    except csv.Error as error:
        raise InputError(
            f"{text.name} has a broken row from line {line} ({error}); check its quotes."
        ) from None


def _reader(
    lines: Iterable[str], delimiter: str, *, quoted: bool = True, strict: bool = True
) -> Any:
    # A cell may hold a whole lexicon.
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    if quoted:
        # Spaces after a closing quote are harmless, but the strict parser would stop at them.
        mark = re.escape(delimiter)
        padding = re.compile(f'(?<=[^"{mark}]") +(?={mark}|$)')
        lines = (padding.sub("", line) if '" ' in line else line for line in lines)
    return csv.reader(
        lines,
        delimiter=delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        strict=strict,
    )


def _without_formula(cell: str) -> str:
    formula = _TEXT_FORMULA.fullmatch(cell)
    return formula.group(1) if formula else cell


def _check_joined(lines: list[str], delimiter: str, width: int, where: str) -> None:
    """`lines` were read as one row. If each would do as a row, their quotes may be stray ones."""
    rows = [line.split(delimiter) for line in lines if line.strip()]
    if any(len(row) != width for row in rows):
        return
    cause = f"{where} opens a quote that joins {len(rows)} lines into one row"
    if any(cell.strip() == '"' for cell in rows[0]):
        raise InputError(f'{cause}; write a ditto mark as """".')
    warn(f"{cause}; check that it should.")


def _tabs_use_quotes(text: Text) -> bool:
    """Whether quotes are used properly. Two stray ones would join all between them in one cell."""
    if not any('"' in block for block in text.blocks()):
        return False
    has_columns = None
    try:
        for cells in _reader(text.lines(), "\t"):
            if has_columns is None:
                has_columns = len(cells) > 1
            if any("\n" in cell and ("\t" in cell or not has_columns) for cell in cells):
                return False
    except csv.Error:
        return False
    return True


def _detect_delimiter(start: str) -> str:
    """The delimiter that gives nearly all rows the same two or more cells.

    If none does, the file has one column, and a tab serves as well as any.
    """
    evenness = {}
    for delimiter in _DELIMITERS:
        widths = _sample_widths(start, delimiter)
        body = list(itertools.dropwhile(lambda width: width == 1, widths))
        title_rows = len(widths) - len(body)
        if not body or title_rows > min(_MOST_TITLE_ROWS, len(body) + 1):
            continue
        share_split = sum(width > 1 for width in body) / len(body)
        if share_split >= _LEAST_SHARE_SPLIT:
            ((_, of_usual_width),) = Counter(body).most_common(1)
            evenness[delimiter] = (share_split, len(body), of_usual_width)
    return max(evenness, key=evenness.__getitem__, default="\t")


def _sample_widths(start: str, delimiter: str) -> list[int]:
    """The number of cells in each of the first rows."""
    reader = _reader(io.StringIO(start[:_SAMPLE_CHARACTERS]), delimiter, strict=False)
    rows = (cells for cells in itertools.islice(reader, _SAMPLE_ROWS) if any(map(str.strip, cells)))
    # One cell over several lines may come of a stray quote, which says nothing.
    return [len(cells) for cells in rows if len(cells) > 1 or "\n" not in cells[0]]

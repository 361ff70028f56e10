"""Lexicon files: a text file with an entry on each line, or a table with an optional weight column."""

import io
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from hwr_core import limits
from hwr_core.errors import InputError, suggestion, warn
from hwr_core.io.sources.json_lines import json_rows, parse_json
from hwr_core.io.sources.numbers import decimal_mark_of, looks_numeric, parse_number
from hwr_core.io.sources.sheets import Row, cell_text, delimited_rows, is_workbook, workbook_rows
from hwr_core.io.sources.text import decode_text
from hwr_core.io.storage import Storage
from hwr_core.lexicon.lexicon import Lexicon

_ENTRY_HEADERS = (
    "entry",
    "entries",
    "word",
    "words",
    "text",
    "lexicon",
    "term",
    "name",
    "label",
    "value",
)
_WEIGHT_HEADERS = ("weight", "weights", "count", "frequency", "freq", "prior", "probability")
_TITLE_ROWS = 6


@dataclass(frozen=True)
class LexiconFormat:
    """What the user says about lexicon files, where they cannot speak for themselves."""

    entry_column: str | None = None
    weight_column: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class _Layout:
    first_row: int
    entry: int
    weight: int | None
    width: int


def read_lexicon(storage: Storage, uri: str, form: LexiconFormat) -> Lexicon:
    return parse_lexicon(storage.read(uri, limits.LEXICON_FILE_BYTES), uri, form)


def parse_lexicon(data: bytes, name: str, form: LexiconFormat) -> Lexicon:
    suffix = name.lower().rpartition(".")[2]
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return _from_rows(_parquet_rows(data, name), name, form, headed=True)
    if is_workbook(name):
        return _from_rows(workbook_rows(data, name), name, form)
    text = decode_text(data, name, form.encoding)
    if suffix in ("json", "jsonl", "ndjson"):
        records = _json_records(text, name) if suffix == "json" else list(json_rows(text, name))
        header = list(dict.fromkeys(key for _, record in records for key in record))
        rows = [Row(line, [_text(record.get(key)) for key in header]) for line, record in records]
        return _from_rows([Row(0, header), *rows], name, form, headed=True)
    if suffix in ("csv", "tsv") or form.entry_column or form.weight_column or _is_table(text, name):
        return _from_rows(list(delimited_rows(text, name)), name, form)
    return Lexicon(text.split("\n"), name=name)


def _json_records(text: str, name: str) -> list[tuple[int, dict[str, Any]]]:
    """From a list of entries or of objects, or an object that gives each entry its weight."""
    value = parse_json(text, name)
    if isinstance(value, dict) and all(isinstance(weight, str) for weight in value.values()):
        value = [{"entry": entry, "weight": weight} for entry, weight in value.items()]
    if not isinstance(value, list) or not all(isinstance(item, str | dict) for item in value):
        raise InputError(
            f'{name} must be a JSON list like ["Lyon", "Nice"], or weights like {{"Lyon": 2, "Nice": 1}}.'
        )
    return [
        (place, item if isinstance(item, dict) else {"entry": item})
        for place, item in enumerate(value, 1)
    ]


def _is_table(text: str, name: str) -> bool:
    """In a plain text file commas belong to the entries, unless a header or tabs show that there are columns."""
    lines = [line.strip() for line in text[:4000].split("\n")[:50] if line.strip()]
    if any("\t" in line for line in lines):
        return True
    for delimiter in ";,":
        rows = [[cell.strip(' "').lower() for cell in line.split(delimiter)] for line in lines]
        for header, row in itertools.pairwise(rows[: _TITLE_ROWS + 1]):
            if len(row) > 1 and any(
                a in _WEIGHT_HEADERS and looks_numeric(b) for a, b in zip(header, row, strict=False)
            ):
                return True
        if len(rows) > 1 and all(len(row) == 2 and looks_numeric(row[1]) for row in rows):
            warn(
                f"Each line of {name} was read whole, as in {lines[0]!r}; if its numbers are weights, name it .csv."
            )
            break
    return False


def _parquet_rows(data: bytes, name: str) -> list[Row]:
    try:
        table = pq.read_table(io.BytesIO(data))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is not a readable Parquet file ({error}).") from error
    columns = ([_text(value) for value in column.to_pylist()] for column in table.columns)
    return [
        Row(0, table.column_names),
        *(Row(i, list(cells)) for i, cells in enumerate(zip(*columns, strict=True), 1)),
    ]


def _text(value: object) -> str:
    return "" if value is None else str(value).strip()


def _from_rows(
    rows: Sequence[Row], name: str, form: LexiconFormat, *, headed: bool = False
) -> Lexicon:
    if not rows or not rows[0].cells:
        return Lexicon([], name=name)
    layout = _find_layout(rows, name, form, headed=headed)
    width = layout.width
    body = [row for row in rows[layout.first_row :] if _cell(row, layout.entry)]
    if spilled := next((row for row in body if any(row.cells[width:])), None):
        raise InputError(
            f"Line {spilled.line} of {name} has more cells than the others; put quotes around commas."
        )
    entries = [cell_text(row.cells[layout.entry], f"Row {row.line} of {name}") for row in body]
    if layout.weight is None:
        return Lexicon(entries, name=name)
    cells = [_cell(row, layout.weight) for row in body]
    if entries and entries[-1].lower() in ("total", "sum"):
        warn(
            f"The last row of {name}, {entries[-1]!r}, was read as an entry; remove it if it is a sum."
        )
    mark = decimal_mark_of(cells, f"the weights of {name}")
    weights = []
    for row, cell in zip(body, cells, strict=True):
        weight = parse_number(cell, mark)
        if weight is None or weight < 0:
            raise InputError(
                f"Line {row.line} of {name} has the weight {cell!r}; a weight is a number, 0 or more."
            )
        weights.append(weight)
    return Lexicon(entries, weights, name=name)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _find_layout(rows: Sequence[Row], name: str, form: LexiconFormat, *, headed: bool) -> _Layout:
    """Find the header by its names, or else tell entries from weights by what the columns hold."""
    sample = rows[: _TITLE_ROWS + 200]
    used = sorted({column for row in sample for column, cell in enumerate(row.cells) if cell})
    top = 0
    if len(used) > 1 and not headed:  # A title fills one cell.
        top = next(
            (i for i, row in enumerate(rows[:_TITLE_ROWS]) if sum(map(bool, row.cells)) > 1), 0
        )
    elif not headed:  # In one column, a title shows only by a header below it, after a blank row.
        named = (
            i
            for i, row in enumerate(sample[:_TITLE_ROWS])
            if i and row.line > sample[i - 1].line + 1
        )
        top = next(
            (i for i in named if _column(sample[i], form.entry_column, _ENTRY_HEADERS) is not None),
            0,
        )
    header, body = rows[top], sample[top + 1 :]

    entry = _column(header, form.entry_column, _ENTRY_HEADERS)
    weight = _column(header, form.weight_column, _WEIGHT_HEADERS)
    for wanted, found in ((form.entry_column, entry), (form.weight_column, weight)):
        if wanted and found is None:
            raise InputError(
                f"{name} has no column {wanted}; {suggestion(wanted, filter(None, header.cells))}"
            )
    headed = headed or entry is not None or weight is not None
    if top and not headed:
        raise InputError(
            f"Line {rows[0].line} of {name} has one cell where line {header.line} has several; give each entry a "
            "weight, put quotes around commas, or, if it is a title, name the entries' column with --entry_column."
        )
    if top and len(used) == 1:
        warn(
            f"All of {name} down to line {header.line}, {header.cells[used[0]]!r}, was taken for a title and a header."
        )
    others = [column for column in used if column != weight]
    if entry is None and len(others) == 1:
        entry = others[0]
    if entry is not None:
        return _Layout(top + headed, entry, weight, len(header.cells))

    numeric = [
        column
        for column in used
        if all(looks_numeric(_cell(row, column)) for row in body or [header])
    ]
    if len(used) == 2 and numeric == used[1:] and weight is None:
        headed = headed or not looks_numeric(_cell(header, used[1]))
        if headed:
            label = _cell(header, used[1])
            warn(
                f"The column {label} of {name} was not used; give --weight_column {label} if it holds weights."
            )
        return _Layout(top + headed, used[0], None if headed else used[1], len(header.cells))
    raise InputError(
        f"{name} has several columns ({', '.join(filter(None, header.cells))}); name the one that holds the entries "
        "with --entry_column, or save whole lines as entries in a .txt file."
    )


def _column(header: Row, wanted: str | None, usual: Sequence[str]) -> int | None:
    names = [cell.strip().lower() for cell in header.cells]
    return next(
        (
            names.index(name)
            for name in ([wanted.strip().lower()] if wanted else usual)
            if name in names
        ),
        None,
    )

"""Lexicon files: a text file with an entry on each line, or a table that may add weights."""

import io
import itertools
import re
from collections.abc import Sequence
from typing import Any

from hwr_core import limits
from hwr_core.errors import InputError, warn
from hwr_core.io.sources.cells import Row, TypedCell, cell_text
from hwr_core.io.sources.delimited import delimited_rows
from hwr_core.io.sources.json_lines import JsonColumns, json_records, parse_json
from hwr_core.io.sources.kinds import suffix_of
from hwr_core.io.sources.lexicon_tables import TITLE_ROWS, WEIGHT_HEADERS, lexicon_from_rows
from hwr_core.io.sources.lexicon_tables import LexiconFormat as LexiconFormat
from hwr_core.io.sources.numbers import looks_numeric
from hwr_core.io.sources.parquet import ParquetRows, name_classes
from hwr_core.io.sources.text import Text
from hwr_core.io.sources.workbooks import is_workbook, workbook_rows
from hwr_core.io.storage import Storage
from hwr_core.lexicon.lexicon import Lexicon

_FEW_ENTRIES = 5
_SAMPLE_CHARACTERS = 4000
_JSON_START = re.compile(r'\s*(\[\s*["{]|\{\s*")')
_MARKUP_START = re.compile(r"\s*<(\?xml|!doctype|html)", re.IGNORECASE)
_AS_CSV = "put a comma or a tab between entry and weight, and name the file .csv"
_DECORATIONS = {
    r"\D.*[\s,;:|(]\d[\d.,]*\)?": f"ends in a number; if those are weights, {_AS_CSV}",
    r"\d+[.)]?\s+\D+": "starts with a number; if those are not part of the entries, remove them",
    r"[-*•]\s.*": "starts with a bullet; if those are not part of the entries, remove them",
    r""".*[,;]|".*",?|'.*',?""": "has quotes or a comma; if those are not part of it, remove them",
}
"""What lists that were made for something else have on every line, and what to do about it."""
_GARBLED = re.compile("\ufffd|[ÂÃ][\x80-\xbf]|â€|Ã[Ÿœ‰]|[\xad\u200b\u2060]")
"""A lost character, UTF-8 that was once opened as Windows-1252, or a character that never shows."""


def read_lexicon(storage: Storage, uri: str, form: LexiconFormat) -> Lexicon:
    return parse_lexicon(storage.read(uri, limits.LEXICON_FILE_BYTES), uri, form)


def parse_lexicon(data: bytes, name: str, form: LexiconFormat) -> Lexicon:
    lexicon = _parse(data, name, form)
    _warn_of_odd_entries(lexicon.entries, name)
    _warn_of_garbled_entries(lexicon.entries, name)
    return lexicon


def _parse(data: bytes, name: str, form: LexiconFormat) -> Lexicon:
    suffix = suffix_of(name)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or suffix in ("parquet", "pq")):
        return lexicon_from_rows(_parquet_rows(data, name), name, form, headed=True)
    if is_workbook(name):
        return lexicon_from_rows(workbook_rows(data, name), name, form)
    text = Text.of_bytes(data, name, form.encoding)
    if _MARKUP_START.match(text.start):
        raise InputError(f"{name} is a web page or XML; save its entries as text, one on a line.")
    if suffix in ("json", "jsonl", "ndjson") or _JSON_START.match(text.start):
        return lexicon_from_rows(_json_rows(text, suffix), name, form, headed=True)
    if suffix in ("csv", "tsv") or form.entry_column or form.weight_column or _has_columns(text):
        return lexicon_from_rows(list(delimited_rows(text)), name, form)
    return Lexicon("".join(text.blocks()).splitlines(), name=name)


def _has_columns(text: Text) -> bool:
    """In a text file commas belong to the entries, unless tabs or a header show columns."""
    lines = [line for line in text.start[:_SAMPLE_CHARACTERS].split("\n") if line.strip()]
    if any("\t" in line.strip() for line in lines):
        return True
    for delimiter in ";,|":
        rows = [line.split(delimiter) for line in lines[: TITLE_ROWS + 1]]
        for header, row in itertools.pairwise(rows):
            over_numbers = (
                name.strip(' "').lower()
                for name, cell in zip(header, row, strict=False)
                if looks_numeric(cell.strip(' "'))
            )
            if len(row) > 1 and any(name in WEIGHT_HEADERS for name in over_numbers):
                return True
    return False


def _warn_of_odd_entries(entries: Sequence[str], name: str) -> None:
    if len(entries) == 1:
        if len(re.findall("[,;|]", entries[0])) > 1:
            warn(f"{name} was read as one entry, {entries[0]!r}; entries go one to a line.")
        return
    # A header, or a last line without its comma, does not hide what all the others have.
    exceptions = 1 if len(entries) > _FEW_ENTRIES else 0
    for pattern, remark in _DECORATIONS.items():
        decoration = re.compile(pattern)
        plain = itertools.filterfalse(decoration.fullmatch, entries)
        if len(list(itertools.islice(plain, exceptions + 1))) <= exceptions:
            example = next(filter(decoration.fullmatch, entries))
            warn(f"Each entry of {name} was read whole, as in {example!r}, but {remark}.")
            return


def _warn_of_garbled_entries(entries: Sequence[str], name: str) -> None:
    if garbled := list(filter(_GARBLED.search, entries)):
        warn(
            f"{len(garbled):,} entries of {name}, such as {garbled[0]!r}, have garbled or "
            "invisible characters, which the answers will have too; type them again."
        )


def _json_rows(text: Text, suffix: str) -> list[Row]:
    """A header of all keys, and a row for each object."""
    first, _, rest = text.start.lstrip().partition("\n")
    has_more_objects = first.rstrip().endswith("}") and rest.lstrip().startswith("{")
    if first.startswith("{") and (suffix in ("jsonl", "ndjson") or has_more_objects):
        records = list(json_records(text))
    else:
        records = list(enumerate(_json_objects(text), 1))
    columns = JsonColumns((record for _, record in records), text.name)
    _check_cell_count(len(records), len(columns.header), text.name)
    rows = [Row(0, columns.header)]
    for line, record in records:
        cells = columns.cells(record)
        rows.append(Row(line, [_cell(cells.get(name)) for name in columns.header]))
    return rows


def _json_objects(text: Text) -> list[dict[str, Any]]:
    """From a list of entries or of objects, or an object that gives each entry its weight."""
    value = parse_json("".join(text.blocks()), text.name)
    if isinstance(value, dict) and all(isinstance(weight, str) for weight in value.values()):
        return [{"entry": entry, "weight": weight} for entry, weight in value.items()]
    if isinstance(value, list) and all(isinstance(item, str | dict) for item in value):
        return [item if isinstance(item, dict) else {"entry": item} for item in value]
    raise InputError(
        f'{text.name} must be a JSON list like ["Lyon", "Nice"], '
        'or weights like {"Lyon": 2, "Nice": 1}.'
    )


def _parquet_rows(data: bytes, name: str) -> list[Row]:
    file = ParquetRows(io.BytesIO(data), name)
    # pandas stores a table's index as a column of such a name.
    header = [column for column in file.names if not column.startswith("__index_level_")]
    _check_cell_count(file.count, len(header), name)
    if file.count * file.row_bytes(header) > limits.LEXICON_FILE_BYTES:
        raise InputError(f"{name} unpacks to over {limits.LEXICON_FILE_BYTES:,} bytes, the limit.")
    classes = file.class_names()
    columns = []
    for column in header:
        values = file.column(column)
        if column in classes:
            values = (name_classes(value, classes[column]) for value in values)
        columns.append(list(map(_cell, values)))
    body = (Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=False), 1))
    return [Row(0, header), *body]


def _check_cell_count(rows: int, columns: int, name: str) -> None:
    if rows * columns > limits.LEXICON_CELLS:
        raise InputError(f"{name} has more than the limit of {limits.LEXICON_CELLS:,} cells.")


def _cell(value: object) -> str:
    """A value of JSON or Parquet as a cell. One that is no text is an error only if it is used."""
    if isinstance(value, TypedCell):
        return value
    try:
        text = cell_text(value, "").strip()
    except InputError:
        return TypedCell(f"{value!r:.60}", objection=f"{value!r:.60} where one text is wanted")
    if text and hasattr(value, "__float__") and not isinstance(value, bool):
        return TypedCell(text, float(value))
    return text

"""CSV, TSV, JSON Lines and xlsx tables of words."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from hwr_core import limits
from hwr_core.errors import InputError, warn
from hwr_core.io.sources.box_checks import FIRST_ROWS, warn_of_unknown_boxes, with_boxes_checked
from hwr_core.io.sources.cells import Row
from hwr_core.io.sources.columns import FileColumns, TableFormat
from hwr_core.io.sources.delimited import delimited_rows
from hwr_core.io.sources.iam import iam_words, is_word_list
from hwr_core.io.sources.json_lines import JsonColumns, json_records
from hwr_core.io.sources.kinds import Item, Kind, kind_by_name, suffix_of
from hwr_core.io.sources.numbers import Numbers
from hwr_core.io.sources.scratch import by_page
from hwr_core.io.sources.text import Text
from hwr_core.io.sources.workbooks import is_workbook, workbook_rows
from hwr_core.io.storage import Storage
from schemas.words import Word

_ROWS_ABOVE_HEADER = 20


@dataclass(frozen=True, slots=True)
class _Record:
    cells: Mapping[str, Any]
    error: str | None = None


@dataclass(frozen=True)
class _Table:
    header: Sequence[str]
    records: Callable[[], Iterator[_Record]]


def table_words(item: Item, form: TableFormat, storage: Storage) -> Iterable[Word]:
    """The words of any text file or workbook that was given as a table."""
    uri = item.location.uri
    if is_workbook(uri):
        rows = workbook_rows(storage.read(uri, limits.WORKBOOK_BYTES), uri)
        return _words(_find_header(partial(iter, rows), uri, form), item, form, storage)
    text = Text(partial(storage.open, uri), uri, form.encoding)
    if kind_by_name(uri) != Kind.TABLE and is_word_list(text.start):
        refuse_columns(form, uri)
        return iam_words(text, storage)
    if re.match(r"\s*\[\s*\{", text.start):
        raise InputError(f"{uri} is one JSON list; save it as JSON Lines, an object on each line.")
    start = text.start.lstrip()
    if start.startswith("{") or (start and suffix_of(uri) in ("jsonl", "ndjson")):
        return _words(_json_table(text), item, form, storage)
    return _words(_find_header(partial(delimited_rows, text), uri, form), item, form, storage)


def refuse_columns(form: TableFormat, uri: str) -> None:
    """Refuse a format that needs columns, for an input that has none."""
    if column := form.lexicon or form.group:
        raise InputError(f"{uri} is not a table, so it has no column {column}.")


def _words(table: _Table, item: Item, form: TableFormat, storage: Storage) -> Iterable[Word]:
    uri = item.location.uri
    columns = FileColumns(form, table.header, uri, item.name)
    if columns.suspects:
        for record in itertools.islice(table.records(), FIRST_ROWS):
            columns.check_suspects(record.cells)
    columns.warn_of_guesses()

    def words() -> Iterator[Word]:
        for number, record in enumerate(table.records(), 1):
            word = columns.word(record.cells, number)
            yield replace(word, image=None, error=record.error) if record.error else word

    def rows(_: Sequence[str]) -> Iterator[Mapping[str, Any]]:
        return (record.cells for record in table.records())

    if columns.may_hide_box:
        warn_of_unknown_boxes(rows, columns.unused, columns, uri)
    if columns.box is None:
        return words()
    names = (*columns.box.names, *columns.box.page_size)
    columns.numbers = Numbers(
        lambda: (record.cells.get(name) for record in table.records() for name in names)
    )
    return with_boxes_checked(by_page(words()), columns, uri, storage)


def _json_table(text: Text) -> _Table:
    columns = JsonColumns((record for _, record in json_records(text)), text.name)
    return _Table(
        columns.header, lambda: (_Record(columns.cells(record)) for _, record in json_records(text))
    )


def _find_header(rows: Callable[[], Iterator[Row]], uri: str, form: TableFormat) -> _Table:
    """The header is the first row that names the images' column. A title may stand above it."""
    top = list(itertools.islice(rows(), _ROWS_ABOVE_HEADER))
    if not top:
        raise InputError(f"{uri} is empty.")
    if max(len(row.cells) for row in top) > limits.COLUMNS:
        raise InputError(f"{uri} has more than the limit of {limits.COLUMNS:,} columns.")
    naming = [index for index, row in enumerate(top) if form.names_images(row.cells)]
    if not naming and any(map(_names_an_image, top[0].cells)):
        header = _header_of_list(top, uri, form)
        return _Table(header, lambda: _records(header, rows()))
    # Without such a row, the fullest one makes for the most helpful refusal.
    fullest = max(range(len(top)), key=lambda index: sum(map(bool, top[index].cells)))
    start = naming[0] if naming else fullest
    header = top[start].cells
    return _Table(header, lambda: _records(header, itertools.islice(rows(), start + 1, None)))


def _names_an_image(cell: str) -> bool:
    return any(kind_by_name(piece) in (Kind.IMAGE, Kind.PAGES) for piece in cell.split())


def _header_of_list(top: Sequence[Row], uri: str, form: TableFormat) -> list[str]:
    """A list without a header can be read if it has paths alone, or each with its truth."""
    is_plain = all(
        kind_by_name(row.cell(0)) in (Kind.IMAGE, Kind.PAGES)
        and not any(row.cells[2:])
        and not row.cell(1).startswith(("[", "{"))
        for row in top
    )
    if not is_plain or any((form.id, form.image, form.path, form.text, form.lexicon, form.group)):
        raise InputError(
            f"{uri} has no header; add a first line that names its columns, such as "
            "`path,text`, and separate the cells with commas or tabs."
        )
    if any(row.cell(1) for row in top):
        warn(f"{uri} has no header; its columns were read as `path` and `text`.")
    return ["path", "text"]


def _records(header: Sequence[str], rows: Iterable[Row]) -> Iterator[_Record]:
    for row in rows:
        error = None
        if any(row.cells[len(header) :]):
            error = f"Line {row.line} has more cells than the header; check its quotes."
        yield _Record(dict(zip(header, row.cells, strict=False)), error)

"""CSV, TSV, JSON Lines and xlsx tables of words."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from hwr_core.errors import InputError
from hwr_core.io.sources.columns import Columns, TableFormat
from hwr_core.io.sources.json_lines import json_rows
from hwr_core.io.sources.sheets import Row, delimited_rows, is_workbook, workbook_rows
from hwr_core.io.sources.text import decode_text
from schemas.words import Location, Word

SUFFIXES = ("csv", "tsv", "jsonl", "ndjson", "xlsx", "xlsm")
_ROWS_ABOVE_HEADER = 20


def table_words(data: bytes, uri: str, table_name: str, form: TableFormat) -> Iterable[Word]:
    if is_workbook(uri):
        return _sheet_words(iter(workbook_rows(data, uri)), uri, table_name, form)
    text = decode_text(data, uri, form.encoding)
    if re.match(r"\s*\[\s*\{", text):
        raise InputError(
            f"{uri} is one JSON list; save it as JSON Lines, with one object on each line."
        )
    if not text.lstrip().startswith("{"):
        return _sheet_words(delimited_rows(text, uri), uri, table_name, form)
    header = list(dict.fromkeys(key for _, record in json_rows(text, uri) for key in record))
    columns = Columns(form, header, uri, table_name)
    words = (
        columns.word(record, number) for number, (_, record) in enumerate(json_rows(text, uri), 1)
    )
    return by_page(words) if columns.has_boxes else words


def by_page(words: Iterable[Word]) -> Iterator[Word]:
    """`words` with those of one page together, so that it is decoded once."""
    pages: dict[bytes | Location | None, list[Word]] = {}
    for word in words:
        pages.setdefault(word.image, []).append(word)
    return itertools.chain.from_iterable(pages.values())


def _sheet_words(
    rows: Iterator[Row], uri: str, table_name: str, form: TableFormat
) -> Iterable[Word]:
    top = list(itertools.islice(rows, _ROWS_ABOVE_HEADER))
    if not top:
        raise InputError(f"{uri} is empty.")
    widest = max(range(len(top)), key=lambda i: sum(map(bool, top[i].cells)))
    start = next((i for i, row in enumerate(top) if form.names_images(row.cells)), widest)
    header = top[start].cells
    columns = Columns(form, header, uri, table_name)

    def word(number: int, row: Row) -> Word:
        found = columns.word(dict(zip(header, row.cells, strict=False)), number)
        if any(row.cells[len(header) :]):
            return replace(
                found,
                image=None,
                error=f"Line {row.line} has more cells than the header; check its quotes.",
            )
        return found

    words = itertools.starmap(word, enumerate(itertools.chain(top[start + 1 :], rows), 1))
    return by_page(words) if columns.has_boxes else words

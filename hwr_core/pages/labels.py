"""The true text of some cells, by which a job with a template measures its accuracy."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from hwr_core.errors import InputError, suggestion
from hwr_core.io.sources.cells import Row, cell_text
from hwr_core.io.sources.delimited import delimited_rows
from hwr_core.io.sources.text import Text
from hwr_core.io.sources.workbooks import is_workbook, workbook_rows
from hwr_core.io.storage import Storage
from schemas.template import Cell, Template, describe
from schemas.words import Word

MAX_FILE_BYTES = 32 * 2**20

_NEEDED = ("source", "field", "text")
_Key = tuple[str, int, str | None, str]
"""A label's source, page, table and field."""


@dataclass(frozen=True, slots=True)
class Label:
    """A true text. In a table it has a `row`, or else a `point` of the page inside its cell."""

    text: str
    row: int | None
    point: tuple[float, float] | None

    def is_of(self, cell: Cell) -> bool:
        if self.point is None or self.row is not None:
            return self.row == cell.row
        x0, y0, x1, y1 = cell.box
        return x0 <= self.point[0] < x1 and y0 <= self.point[1] < y1


@dataclass(frozen=True)
class Labels:
    by_field: Mapping[_Key, list[Label]]

    def truth(self, page: Word, cell: Cell) -> str | None:
        """The label of a cell. A label's source may be any ending of the page's path."""
        folders = (page.file_name or page.id).replace("\\", "/").split("/")
        sources = [page.id, *("/".join(folders[start:]) for start in range(len(folders)))]
        for source in sources:
            for label in self.by_field.get((source, page.page or 1, cell.table, cell.field), ()):
                if label.is_of(cell):
                    return label.text or None
        return None


def read_labels(storage: Storage, uri: str, template: Template) -> Labels:
    """The labels in a CSV file or a workbook, as described in docs/pages.md."""
    known = [(table, field.name) for table, field in template.all_fields()]
    by_field: dict[_Key, list[Label]] = {}
    for where, record in _records(storage, uri):
        table = record.get("table") or None
        if (table, record["field"]) not in known:
            wanted = describe(table, record["field"])
            nearest = suggestion(wanted, (describe(*name) for name in known))
            raise InputError(f"{where}: the template has no {wanted}; {nearest}")
        page, row, x, y = (_number(record, name, where) for name in ("page", "row", "x", "y"))
        label = Label(
            record["text"],
            row=None if row is None or table is None else int(row),
            point=None if x is None or y is None else (x, y),
        )
        if table is not None and label.row is None and label.point is None:
            raise InputError(f"{where}: a cell of a table needs its row, or x and y inside it.")
        key = (record["source"].replace("\\", "/"), int(page or 1), table, record["field"])
        by_field.setdefault(key, []).append(label)
    return Labels(by_field)


def _records(storage: Storage, uri: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row below the header, with the words that name it in a message."""
    data = storage.read(uri, MAX_FILE_BYTES)
    rows: Iterator[Row]
    if is_workbook(uri):
        rows = iter(workbook_rows(data, uri))
    else:
        rows = delimited_rows(Text.of_bytes(data, uri))
    headers = ([cell.lower() for cell in row.cells] for row in rows)
    header = next((names for names in headers if set(_NEEDED) <= set(names)), None)
    if header is None:
        raise InputError(f"The labels in {uri} need a header with source, field and text.")
    for row in rows:
        where = f"Line {row.line} of {uri}"
        if any(row.cells[len(header) :]):
            raise InputError(f"{where} has more cells than the header; check its quotes.")
        yield where, {name: cell_text(row.cell(i), where) for i, name in enumerate(header)}


def _number(record: Mapping[str, str], name: str, where: str) -> float | None:
    if not record.get(name):
        return None
    try:
        number = float(record[name])
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{where}: {name} must be a number, not {record[name]!r:.80}.")
    return number

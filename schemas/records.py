"""The rows of `records/`: the results of a form, or of a row of a table, side by side."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from schemas.template import Template, cell_id

_Row = Mapping[str, Any]

LEADING_COLUMNS = {
    "id": pa.string(),
    "source": pa.string(),
    "page": pa.int32(),
    "table": pa.string(),
    "row": pa.int32(),
    "accepted": pa.bool_(),
    "error": pa.string(),
}
"""The columns that every record has before those of its fields."""

RESULT_COLUMNS = (*LEADING_COLUMNS, "field", "status", "prediction", "confidence")
"""The columns of `results/` that records are made from."""


def confidence_column(field: str) -> str:
    return f"{field}_confidence"


def records_schema(template: Template) -> pa.Schema:
    """Columns of several tables that have the same name share one column here."""
    columns = dict(LEADING_COLUMNS)
    for _, field in template.all_fields():
        columns[field.name] = pa.string()
        columns[confidence_column(field.name)] = pa.float64()
    return pa.schema(columns)


def records_table(results: pa.Table, template: Template) -> pa.Table:
    """The records in `results`, which holds whole pages in the order in which they were written.

    A page gives one record for each row of its tables, and each of these repeats the page's own
    fields. A page without table rows gives one record.
    """
    rows = results.select(RESULT_COLUMNS).to_pylist()
    records = [record for page in _by_page(rows) for record in _records_of_page(page)]
    return pa.Table.from_pylist(records, records_schema(template))


def page_id(result: _Row) -> str:
    """The id of the page that a row of `results/` comes from."""
    result_id: str = result["id"]
    if result["field"] is None:
        return result_id
    return result_id.removesuffix(cell_id("", result["table"], result["row"], result["field"]))


def _by_page(results: Iterable[_Row]) -> Iterator[list[_Row]]:
    """Two pages in a row may have one id, so a cell that comes again also starts a new page."""
    page: dict[str, _Row] = {}
    current_id = None
    for result in results:
        is_whole_page = result["field"] is None
        if page and (is_whole_page or page_id(result) != current_id or result["id"] in page):
            yield list(page.values())
            page = {}
        current_id = None if is_whole_page else page_id(result)
        page[result["id"]] = result
    if page:
        yield list(page.values())


def _records_of_page(results: Sequence[_Row]) -> Iterator[dict[str, Any]]:
    table_rows: dict[tuple[str | None, int | None], list[_Row]] = {}
    for result in results:
        table_rows.setdefault((result["table"], result["row"]), []).append(result)
    own_fields = table_rows.pop((None, None), [])
    if not table_rows:
        yield _record(page_id(results[0]), own_fields)
    for (table, row), cells in table_rows.items():
        yield _record(f"{page_id(results[0])}/{table}/{row}", [*cells, *own_fields])


def _record(record_id: str, results: Sequence[_Row]) -> dict[str, Any]:
    record = {name: results[0][name] for name in ("source", "page", "table", "row")}
    record["id"] = record_id
    written = [result for result in results if result["status"] != "blank"]
    record["accepted"] = all(result["accepted"] for result in written)
    record["error"] = next((result["error"] for result in written if result["error"]), None)
    for result in written:
        if result["field"] is not None:
            record[result["field"]] = result["prediction"]
            record[confidence_column(result["field"])] = result["confidence"]
    return record

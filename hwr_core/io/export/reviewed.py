"""Results and records with a reviewer's decisions applied and marked."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pyarrow as pa

from hwr_core.errors import InputError
from hwr_core.io.corrections import Corrections
from hwr_core.io.output import Output
from schemas.corrections import Decision
from schemas.records import LEADING_COLUMNS, confidence_column, records_table
from schemas.run import Run
from schemas.template import Template

_FIRST_COLUMNS = ("id", "answer", "confidence", "accepted", "review", "status")
_CONCURRENT_READS = 8


def reviewed_parts(output: Output, run: Run) -> Iterator[tuple[int, pa.Table]]:
    """The number of each results file, with its rows as `with_decisions` gives them."""
    corrections = Corrections(output, run)
    rows = 0
    for part, results in _fetched_parts(output):
        rows += len(results)
        yield part, with_decisions(results, corrections.of_part(part, results))
    expected = sum(run.counts.values())
    if rows != expected:
        raise InputError(
            f"{output.uri}/results has {rows:,} rows, but its job wrote {expected:,}; "
            "give the job's command again to restore them."
        )
    corrections.warn_of_unmatched()


def with_decisions(results: pa.Table, decisions: Mapping[int, Decision]) -> pa.Table:
    """`results` with the columns `answer` and `review`, as docs/export.md describes them.

    `decisions` are by the index of the row.
    """
    results = results.append_column("answer", results["prediction"])
    results = results.append_column("review", pa.nulls(len(results), pa.string()))
    changes = {
        index: _changes(decision, results["prediction"][index].as_py())
        for index, decision in decisions.items()
    }
    for name in next(iter(changes.values()), ()):
        values = results[name].to_pylist()
        for index, changed in changes.items():
            values[index] = changed[name]
        results = _with_column(results, name, pa.array(values, results[name].type))
    others = [name for name in results.column_names if name not in _FIRST_COLUMNS]
    return results.select([*_FIRST_COLUMNS, *others]).replace_schema_metadata()


def reviewed_records(reviewed: pa.Table, template: Template) -> pa.Table:
    """The records of results that `with_decisions` gave, with a `NAME_review` for each field."""
    records = records_table(_with_column(reviewed, "prediction", reviewed["answer"]), template)
    # The marks are laid out by the same rule as the answers. It passes over blank cells, which
    # may have a mark too.
    marked = _with_column(reviewed, "prediction", reviewed["review"])
    marks = records_table(_with_column(marked, "status", pa.repeat("ok", len(marked))), template)

    columns = {name: records[name] for name in LEADING_COLUMNS}
    for name in dict.fromkeys(field.name for _, field in template.all_fields()):
        review_column = f"{name}_review"
        while review_column in records.column_names:
            review_column += "_"
        columns[name] = records[name]
        columns[confidence_column(name)] = records[confidence_column(name)]
        columns[review_column] = marks[name]
    return pa.table(columns)


def _changes(decision: Decision, prediction: str | None) -> dict[str, Any]:
    """The value that `decision` gives to each column that it bears on."""
    has_text = decision.verdict == "text"
    review: str = decision.verdict
    if has_text:
        review = "confirmed" if decision.text == prediction else "corrected"
    return {
        "answer": decision.text,
        "confidence": 1.0 if has_text else 0.0,
        "accepted": has_text,
        "review": review,
        "status": "ok" if has_text else decision.verdict,
    }


def _with_column(table: pa.Table, name: str, values: pa.Array) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, values)


def _fetched_parts(output: Output) -> Iterator[tuple[int, pa.Table]]:
    parts = sorted(output.finished_parts())
    with ThreadPoolExecutor(_CONCURRENT_READS) as pool:
        for start in range(0, len(parts), _CONCURRENT_READS):
            batch = parts[start : start + _CONCURRENT_READS]
            yield from zip(batch, pool.map(output.results, batch), strict=True)

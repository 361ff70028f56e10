"""JSON and JSON Lines, with numbers kept as they were written."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.io.sources.cells import TypedCell
from hwr_core.io.sources.text import Text

_DECODER = json.JSONDecoder(
    parse_int=str,
    parse_float=lambda written: TypedCell(written, float(written)),
    parse_constant=lambda _: None,
)


def parse_json(source: str, where: str) -> Any:
    try:
        value = _DECODER.decode(source)
        if "\\ud" in source.lower():  # Such an escape may spell half a character.
            json.dumps(value, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise InputError(f"{where} is not JSON ({error}).") from None
    return value


def json_records(text: Text) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each object of a JSON Lines file, with its line number."""
    for line, source in enumerate(text.lines(), 1):
        if not source.strip():
            continue
        where = f"Line {line} of {text.name}"
        record = parse_json(source, where)
        if not isinstance(record, dict):
            raise InputError(f"{where} must be a JSON object, with a key for each column.")
        yield line, record


class JsonColumns:
    """The columns of JSON objects, whose keys may change their letter case from one to the next.

    Such keys are one column, under its first spelling, unless an object has a value in two of them.
    """

    def __init__(self, records: Iterable[Mapping[str, Any]], name: str) -> None:
        spellings: dict[str, str] = {}
        kept_apart = set()
        for record in records:
            filled = set()
            for key, value in record.items():
                folded = spellings.setdefault(key, key.strip().lower())
                if value in (None, ""):
                    continue
                if folded in filled:
                    kept_apart.add(folded)
                filled.add(folded)
            if len(spellings) > limits.COLUMNS:
                raise InputError(f"{name} has more than the limit of {limits.COLUMNS:,} keys.")
        first: dict[str, str] = {}
        self._column_of = {
            key: key if folded in kept_apart else first.setdefault(folded, key)
            for key, folded in spellings.items()
        }
        self.header = list(dict.fromkeys(self._column_of.values()))

    def cells(self, record: Mapping[str, Any]) -> dict[str, Any]:
        """The values of `record` under the names in `header`."""
        cells: dict[str, Any] = {}
        for key, value in record.items():
            column = self._column_of.get(key, key)
            if cells.get(column) in (None, ""):
                cells[column] = value
        return cells

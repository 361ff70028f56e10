"""JSON and JSON Lines, with numbers kept as they were written."""

import json
from collections.abc import Iterator
from typing import Any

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

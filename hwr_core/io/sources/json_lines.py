"""JSON and JSON Lines, with numbers kept as they were written."""

import json
from collections.abc import Iterator
from typing import Any

from hwr_core.errors import InputError


def parse_json(source: str, where: str) -> Any:
    try:
        value = json.loads(source, parse_int=str, parse_float=str, parse_constant=lambda _: None)
        json.dumps(value, ensure_ascii=False).encode()  # An escape may spell half a character.
    except (ValueError, RecursionError) as error:
        raise InputError(f"{where} is not JSON ({error}).") from None
    return value


def json_rows(text: str, name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each record with its line number."""
    for line, source in enumerate(text.split("\n"), 1):
        if source.strip():
            record = parse_json(source, f"Line {line} of {name}")
            if not isinstance(record, dict):
                raise InputError(
                    f"Line {line} of {name} must be a JSON object, with a key for each column."
                )
            yield line, record

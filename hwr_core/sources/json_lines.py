"""JSON Lines, with numbers kept as they were written."""

import json
from collections.abc import Iterator
from typing import Any

from hwr_core.errors import InputError


def json_rows(text: str, name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each record with its line number."""
    for line, source in enumerate(text.split("\n"), 1):
        if source.strip():
            try:
                record = json.loads(source, parse_int=str, parse_float=str, parse_constant=lambda _: None)
                json.dumps(record, ensure_ascii=False).encode()  # An escape may spell half a character.
            except (ValueError, RecursionError) as error:
                raise InputError(f"Line {line} of {name} is not JSON ({error}).") from None
            if not isinstance(record, dict):
                raise InputError(f"Line {line} of {name} must be a JSON object, with a key for each column.")
            yield line, record

"""One row of `results/`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pyarrow as pa

Status = Literal["ok", "blank", "no_match", "error"]
STATUSES: tuple[Status, ...] = ("ok", "blank", "no_match", "error")


@dataclass(frozen=True, slots=True)
class Candidate:
    """A lexicon entry and its score. Higher is better; the scale is the system's own."""

    text: str
    score: float


@dataclass(frozen=True, slots=True)
class Character:
    """Where one character lies, in the input image's pixels, the ends exclusive."""

    char: str
    x0: int
    y0: int
    x1: int
    y1: int


@dataclass(frozen=True, slots=True)
class Result:
    """What was read in one image.

    The fields are the columns of `results/`, which docs/outputs.md describes.
    """

    id: str
    status: Status
    error: str | None = None
    prediction: str | None = None
    confidence: float = 0.0
    accepted: bool = False
    candidates: tuple[Candidate, ...] = ()
    characters: tuple[Character, ...] = ()
    truth: str | None = None
    truth_rank: int | None = None
    truth_in_lexicon: bool | None = None
    group: str | None = None
    source: str | None = None
    page: int | None = None
    x0: int | None = None
    y0: int | None = None
    x1: int | None = None
    y1: int | None = None
    table: str | None = None
    row: int | None = None
    field: str | None = None
    transcription: str | None = None
    angle: float | None = None


_BOX = dict.fromkeys(("x0", "y0", "x1", "y1"), pa.int32())
_FORMAT_1_COLUMNS = {
    "id": pa.string(),
    "status": pa.string(),
    "error": pa.string(),
    "prediction": pa.string(),
    "confidence": pa.float64(),
    "accepted": pa.bool_(),
    "candidates": pa.list_(pa.struct({"text": pa.string(), "score": pa.float64()})),
    "characters": pa.list_(pa.struct({"char": pa.string(), **_BOX})),
    "truth": pa.string(),
    "truth_rank": pa.int32(),
    "truth_in_lexicon": pa.bool_(),
    "group": pa.string(),
}
_FORMAT_2_COLUMNS = {
    **_FORMAT_1_COLUMNS,
    "source": pa.string(),
    "page": pa.int32(),
    **_BOX,
    "table": pa.string(),
    "row": pa.int32(),
    "field": pa.string(),
    "transcription": pa.string(),
    "angle": pa.float32(),
}

RESULT_SCHEMA = pa.schema(_FORMAT_2_COLUMNS)
STORED_COLUMNS = {1: list(_FORMAT_1_COLUMNS), 2: list(_FORMAT_2_COLUMNS)}
"""The columns that the files of each output format have."""


def results_table(results: Sequence[Result]) -> pa.Table:
    columns = {name: [getattr(result, name) for result in results] for name in RESULT_SCHEMA.names}
    columns["candidates"] = [
        [(candidate.text, candidate.score) for candidate in result.candidates] for result in results
    ]
    columns["characters"] = [
        [(box.char, box.x0, box.y0, box.x1, box.y1) for box in result.characters]
        for result in results
    ]
    return pa.table(columns, schema=RESULT_SCHEMA)


def with_columns(stored: pa.Table, names: Sequence[str]) -> pa.Table:
    """The columns `names` of stored results. Those that their format lacks are all null."""
    for name in names:
        if name not in stored.schema.names:
            column = RESULT_SCHEMA.field(name)
            stored = stored.append_column(column, pa.nulls(len(stored), column.type))
    return stored.select(names)

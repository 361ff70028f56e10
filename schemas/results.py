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
    """What was read in one image. The fields are the columns of `results/`, described in docs/outputs.md."""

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


RESULT_SCHEMA = pa.schema(
    {
        "id": pa.string(),
        "status": pa.string(),
        "error": pa.string(),
        "prediction": pa.string(),
        "confidence": pa.float64(),
        "accepted": pa.bool_(),
        "candidates": pa.list_(pa.struct({"text": pa.string(), "score": pa.float64()})),
        "characters": pa.list_(
            pa.struct({"char": pa.string()} | dict.fromkeys(("x0", "y0", "x1", "y1"), pa.int32()))
        ),
        "truth": pa.string(),
        "truth_rank": pa.int32(),
        "truth_in_lexicon": pa.bool_(),
        "group": pa.string(),
    }
)


def results_table(results: Sequence[Result]) -> pa.Table:
    columns = {name: [getattr(result, name) for result in results] for name in RESULT_SCHEMA.names}
    columns["candidates"] = [[(c.text, c.score) for c in row] for row in columns["candidates"]]
    columns["characters"] = [
        [(c.char, c.x0, c.y0, c.x1, c.y1) for c in row] for row in columns["characters"]
    ]
    return pa.table(columns, schema=RESULT_SCHEMA)

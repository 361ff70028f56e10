"""`run.json`, and the records by which a job knows its own unfinished output.

One reader serves every format: a field that a stored record lacks takes its default, and a field
that is not known here is passed over. So a field that is added later must have a default.
"""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from schemas.words import Part

FORMAT_VERSION = 2
"""The format of a new output folder. A folder keeps the format in which its job was started."""

_Record = TypeVar("_Record", "ModelRecord", "Run", "Job", "Attempt", Part)


@dataclass(frozen=True)
class ModelRecord:
    name: str
    checksum: str


@dataclass(frozen=True)
class Run:
    """What a finished job did. The fields are described in docs/outputs.md."""

    hwr_version: str
    system: str
    models: tuple[ModelRecord, ...]
    options: Mapping[str, Any]
    words: int
    counts: Mapping[str, int]
    accepted: int = 0
    repeated_ids: int = 0
    truths_not_in_lexicon: int = 0
    seconds: float = 0.0
    stage_seconds: Mapping[str, float] = field(default_factory=dict)
    pages: int | None = None
    format_version: int = FORMAT_VERSION

    def to_json(self) -> bytes:
        fields = dataclasses.asdict(self)
        return _dump({**fields, "model": fields["models"][0]})

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Run":
        models = tuple(_build(ModelRecord, model) for model in fields["models"])
        return _build(Run, {**fields, "models": models})


@dataclass(frozen=True)
class Job:
    """What a job was asked to do, stored before its first result."""

    identity: Mapping[str, Any]
    """All that bears on the results, each under the name that a user knows it by."""
    columns: Mapping[str, Any]
    parts: tuple[Part, ...]
    inputs: tuple[str, ...] = ()
    """The absolute URIs of `--input`. Format 1 has none."""
    format_version: int = FORMAT_VERSION

    def to_json(self) -> bytes:
        return _dump(dataclasses.asdict(self))

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Job":
        parts = tuple(_build(Part, part) for part in fields["parts"])
        inputs = tuple(fields.get("inputs", ()))
        return _build(Job, {**fields, "parts": parts, "inputs": inputs})


@dataclass(frozen=True)
class Attempt:
    """One command's turn at a job."""

    token: str
    host: str
    process: int
    renewed: float
    """When the command last gave a sign of life, in seconds since 1970."""
    ended: bool = False
    cluster_job: str | None = None
    """The id of the job that it submitted, until that is seen to end."""
    format_version: int = FORMAT_VERSION

    def to_json(self) -> bytes:
        return _dump(dataclasses.asdict(self))

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Attempt":
        return _build(Attempt, fields)


def _build(record: type[_Record], fields: Mapping[str, Any]) -> _Record:
    known = {field.name for field in dataclasses.fields(record)}
    return record(**{name: value for name, value in fields.items() if name in known})


def _dump(fields: Mapping[str, Any]) -> bytes:
    return json.dumps(fields, indent=2).encode() + b"\n"

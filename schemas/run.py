"""`run.json`, and the record by which a job knows its own unfinished output."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from schemas.words import Part

FORMAT_VERSION = 1
"""Of an output folder as a whole."""


@dataclass(frozen=True)
class ModelRecord:
    name: str
    checksum: str


@dataclass(frozen=True)
class Run:
    """The fields are described in docs/outputs.md."""

    hwr_version: str
    system: str
    models: tuple[ModelRecord, ...]
    options: Mapping[str, Any]
    words: int
    counts: Mapping[str, int]
    accepted: int
    repeated_ids: int
    truths_not_in_lexicon: int
    seconds: float
    stage_seconds: Mapping[str, float]
    format_version: int = FORMAT_VERSION

    def to_json(self) -> bytes:
        return _dump(asdict(self) | {"model": asdict(self.models[0])})

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Run":
        known = {name: fields[name] for name in cls.__dataclass_fields__}
        known["models"] = tuple(ModelRecord(**model) for model in fields["models"])
        return cls(**known)


@dataclass(frozen=True)
class Job:
    """`identity` holds all that bears on the results, each under the name that a user knows it by."""

    identity: Mapping[str, Any]
    columns: Mapping[str, str | None]
    parts: tuple[Part, ...]
    format_version: int = FORMAT_VERSION

    def to_json(self) -> bytes:
        return _dump(asdict(self))

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Job":
        return cls(
            fields["identity"], fields["columns"], tuple(Part(**part) for part in fields["parts"])
        )


def _dump(fields: Mapping[str, Any]) -> bytes:
    return json.dumps(fields, indent=2).encode() + b"\n"

"""One line of a file in `corrections/`: what a person decided about one word."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import Literal

FORMAT_VERSION = 1

Verdict = Literal["text", "blank", "illegible", "undone"]
VERDICTS: tuple[Verdict, ...] = ("text", "blank", "illegible", "undone")

Box = tuple[int, int, int, int]


class NewerFormatError(Exception):
    """A line was written by a later release. The argument is the version of its format."""


@dataclass(frozen=True, order=True, slots=True)
class Position:
    """A row of `results/`: the number of its file, and its index in that file from 0."""

    part: int
    index: int


@dataclass(frozen=True, slots=True)
class Decision:
    """The fields are described in docs/review.md."""

    id: str
    verdict: Verdict
    text: str | None
    """What the word says. It is None unless the verdict is `text`."""
    time: str
    run: str
    """Identifies the run that was being reviewed."""
    position: Position
    sample: bool = False
    """Whether the word came up in that run's random sample."""
    prediction: str | None = None
    confidence: float = 0.0
    """With `prediction`, what that run had read."""
    page: int | None = None
    box: Box | None = None
    input_version: str | None = None
    """Set if the id is only a row number, which names the same word only in the same input."""

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise ValueError(f"the verdict must be one of {', '.join(VERDICTS)}")
        if not isinstance(self.id, str):
            raise ValueError("the id must be a string")
        if datetime.fromisoformat(self.time).utcoffset() != timedelta(0):
            raise ValueError("the time must be in UTC")
        if self.verdict == "text" and not (isinstance(self.text, str) and self.text):
            raise ValueError("the verdict `text` needs a text")
        if self.verdict != "text" and self.text is not None:
            raise ValueError(f"the verdict `{self.verdict}` takes no text")

    def to_line(self) -> bytes:
        return json.dumps({"format_version": FORMAT_VERSION} | asdict(self)).encode() + b"\n"

    @classmethod
    def from_line(cls, line: bytes) -> "Decision":
        """Raises ValueError, KeyError or TypeError if `line` is not a decision."""
        fields = json.loads(line)
        if fields["format_version"] > FORMAT_VERSION:
            raise NewerFormatError(fields["format_version"])
        known = {name: fields[name] for name in cls.__dataclass_fields__}
        known["position"] = Position(**fields["position"])
        if fields["box"] is not None:
            x0, y0, x1, y1 = map(int, fields["box"])
            known["box"] = (x0, y0, x1, y1)
        return cls(**known)

"""The `corrections/` folder of an output: recording decisions, and finding those about a result.

Each process writes files of its own and replaces them whole, so that neither a kill nor a second
reviewer can damage one, on a disk or in an object store. Of several decisions about a word, the
latest stands.
"""

import hashlib
import json
import threading
import uuid
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from typing import Any

import pyarrow as pa

from hwr_core.errors import InputError, warn
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from schemas.corrections import Box, Decision, NewerFormatError, Position, Verdict
from schemas.run import Job, Run

FOLDER = "corrections"
KEY_COLUMNS = ("id", "page", "x0", "y0", "x1", "y1")
"""The columns of `results/` by which a decision is matched."""

_DECISIONS_IN_A_FILE = 500
_CONCURRENT_READS = 16
_LEAST_OVERLAP = 0.5
"""Two boxes hold the same word if this share of their union lies in both."""


class Corrections:
    """The decisions in an output, as they bear on the run that it holds now.

    Decisions outlive `--overwrite`, so one applies to a result only if it is surely about the
    same word: the ids are equal, and so are the pages and, roughly, the boxes. In a run whose ids
    repeat, the positions must be equal too. Threads may share one.
    """

    def __init__(self, output: Output, run: Run, job: Job | None = None) -> None:
        self._output = output
        self._job = job or output.job()
        self._ids_repeat = run.repeated_ids > 0
        identity = self._job.identity if self._job else {}
        self.run_key = _digest(identity)
        """Changes whenever the results may."""
        self._input_version = _digest(identity.get("input"))
        self._by_id: dict[str, list[Decision]] = defaultdict(list)
        self._latest = datetime.min.replace(tzinfo=UTC)
        self._matched_ids: set[str] = set()
        self._standing: set[tuple[str, Position | None]] = set()
        self._sampled: dict[Position, Decision] = {}
        self._lock = threading.Lock()
        self._file_uri = ""
        self._file_lines: list[bytes] = []
        for decision in read_decisions(output):
            self._remember(decision)

    def __bool__(self) -> bool:
        return bool(self._by_id)

    def find(self, position: Position, result: Mapping[str, Any]) -> Decision | None:
        """The decision that stands for a row of `results/`, of which `KEY_COLUMNS` are enough."""
        for decision in reversed(self._by_id.get(result["id"], ())):
            if self._is_about(decision, position, result):
                self._matched_ids.add(decision.id)
                return None if decision.verdict == "undone" else decision
        return None

    def of_part(self, part: int, results: pa.Table) -> dict[int, Decision]:
        """The decisions that stand for one whole file of `results/`, by the index of the row."""
        if not self:
            return {}
        keys = results.select(KEY_COLUMNS)
        found = {}
        for index, word_id in enumerate(keys["id"].to_pylist()):
            if word_id in self._by_id:
                result = keys.slice(index, 1).to_pylist()[0]
                if decision := self.find(Position(part, index), result):
                    found[index] = decision
        return found

    def in_sample(self, decision: Decision) -> bool:
        """Whether `decision` belongs to the random sample of this run.

        The sample of an earlier run does not count, since the model may have learnt from it.
        """
        return decision.sample and decision.run == self.run_key

    def count(self) -> int:
        """How many words have a decision, whether or not this run has them."""
        return len(self._standing)

    def sample(self) -> dict[Position, Decision]:
        """The decisions that stand in this run's random sample."""
        with self._lock:
            return dict(self._sampled)

    def warn_of_unmatched(self) -> None:
        """After `of_part` has seen every part, warn of the decisions that fitted no result."""
        unmatched = sorted({word_id for word_id, _ in self._standing} - self._matched_ids)
        if unmatched:
            warn(
                f"{len(unmatched):,} correction(s) in {self._output.uri} are about words that this "
                f"run does not have, or has in another place, such as {unmatched[0]}; they were "
                "not used."
            )

    def record(
        self,
        position: Position,
        result: Mapping[str, Any],
        verdict: Verdict,
        text: str | None = None,
        *,
        sample: bool = False,
    ) -> Decision:
        """Store a decision about a row of `results/`. It is in storage when this returns."""
        is_row_number = self._is_row_number(result["id"], position)
        with self._lock:
            # A clock that is set back must not put this decision before those that it overrules.
            time = max(datetime.now(UTC), self._latest + timedelta(microseconds=1))
            decision = Decision(
                id=result["id"],
                verdict=verdict,
                text=text,
                time=time.isoformat(timespec="microseconds"),
                run=self.run_key,
                position=position,
                sample=sample or position in self._sampled,
                prediction=result["prediction"],
                confidence=result["confidence"],
                page=result["page"],
                box=box_of(result),
                input_version=self._input_version if is_row_number else None,
            )
            self._append(decision.to_line(), time)
            self._remember(decision)
        return decision

    def _append(self, line: bytes, time: datetime) -> None:
        if len(self._file_lines) in (0, _DECISIONS_IN_A_FILE):
            name = f"{time:%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:8]}.jsonl"
            self._file_uri = f"{self._output.uri}/{FOLDER}/{name}"
            self._file_lines = []
        self._output.storage.write(self._file_uri, b"".join([*self._file_lines, line]))
        self._file_lines.append(line)

    def _remember(self, decision: Decision) -> None:
        self._by_id[decision.id].append(decision)
        self._latest = datetime.fromisoformat(decision.time)
        word = (decision.id, decision.position if self._ids_repeat else None)
        self._standing.discard(word)
        if decision.run == self.run_key:
            self._sampled.pop(decision.position, None)
        if decision.verdict != "undone":
            self._standing.add(word)
            if self.in_sample(decision):
                self._sampled[decision.position] = decision

    def _is_row_number(self, word_id: str, position: Position) -> bool:
        if self._job is None:
            return False
        part = self._job.parts[position.part]
        return word_id == f"{part.table_name}#{part.start + position.index + 1}"

    def _is_about(self, decision: Decision, position: Position, result: Mapping[str, Any]) -> bool:
        if self._ids_repeat and decision.position != position:
            return False
        if decision.input_version not in (None, self._input_version):
            return False
        box = box_of(result)
        if decision.box is None or box is None:
            return True
        same_page = decision.page == result["page"]
        return same_page and is_same_place(decision.box, box)


def read_decisions(output: Output) -> list[Decision]:
    """Every decision that was ever recorded in `output`, the oldest first."""
    files = output.storage.list(f"{output.uri}/{FOLDER}", depth=1)
    uris = [file.uri for file in files if file.uri.endswith(".jsonl")]
    with ThreadPoolExecutor(_CONCURRENT_READS) as pool:
        by_file = pool.map(lambda uri: _read_file(output.storage, uri), uris)
        decisions = [decision for decisions in by_file for decision in decisions]
    return sorted(decisions, key=lambda decision: decision.time)


def box_of(result: Mapping[str, Any]) -> Box | None:
    if result["x0"] is None:
        return None
    return result["x0"], result["y0"], result["x1"], result["y1"]


def is_same_place(first: Box, second: Box) -> bool:
    width = min(first[2], second[2]) - max(first[0], second[0])
    height = min(first[3], second[3]) - max(first[1], second[1])
    shared = max(width, 0) * max(height, 0)
    union = sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in (first, second)) - shared
    return shared >= _LEAST_OVERLAP * union


def _read_file(storage: Storage, uri: str) -> list[Decision]:
    decisions = []
    for number, line in enumerate(storage.read(uri).splitlines(), 1):
        if not line.strip():
            continue
        try:
            decisions.append(Decision.from_line(line))
        except NewerFormatError as error:
            raise InputError(
                f"{uri} has corrections format {error}, newer than this hwr; upgrade hwr."
            ) from None
        except (ValueError, KeyError, TypeError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"Line {number} of {uri} cannot be read as a decision ({cause}); mend or remove it."
            ) from error
    return decisions


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]

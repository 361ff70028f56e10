"""A job's output folder: its files, and claiming it for a job or for that job's next attempt."""

import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from hwr_core.errors import InputError
from hwr_core.io.storage import Storage
from schemas.accuracy import MOST_UNSPELLABLE, UNSPELLABLE_KEY, Tally
from schemas.results import RESULT_SCHEMA, STORED_COLUMNS, Result, results_table, with_columns
from schemas.run import FORMAT_VERSION, Job, Run
from schemas.words import Part

_OURS = re.compile(
    r"run\.json|report\.html|results/part-\d+\.parquet|accuracy/top-n\.parquet"
    r"|_job/(job\.json|totals\.json|listing\.parquet|\.\w+\.partial)"
)


@dataclass(frozen=True)
class Output:
    uri: str
    storage: Storage
    format_version: int = FORMAT_VERSION
    """The format in which results are written. Reading needs no such hint."""

    @property
    def listing_uri(self) -> str:
        return f"{self.uri}/_job/listing.parquet"

    def claim(self, job: Job, listing_path: str, *, overwrite: bool) -> None:
        """Make the folder this job's: empty of results, or holding only those of its own earlier attempts."""
        if self.storage.exists(self.uri) and not self.storage.is_folder(self.uri):
            raise InputError(f"The output {self.uri} is a file; name a folder.")
        earlier = self.job()
        if earlier is not None and not overwrite:
            if changed := [
                name for name, value in job.identity.items() if earlier.identity.get(name) != value
            ]:
                raise InputError(
                    f"{self.uri} holds a run that differs in its {' and '.join(changed)}; "
                    "give --overwrite to replace it, or another --output."
                )
            self._remove(name for name in self._files() if name.endswith(".partial"))
        else:
            files = self._files()
            ours = [name for name in files if _OURS.fullmatch(name)]
            if ours and earlier is None and not (overwrite and self._has_our_run_record()):
                raise InputError(
                    f"{self.uri} already has a {ours[0]} that this job cannot go on from; use another --output."
                )
            self._remove(
                sorted(ours, key=lambda name: (name != "run.json", name == "_job/job.json"))
            )
            self._write("_job/job.json", job.to_json())
        if earlier is None or overwrite or not self.storage.exists(self.listing_uri):
            self.storage.copy_in(listing_path, self.listing_uri)

    def job(self) -> Job | None:
        fields = self._record("_job/job.json")
        return fields and Job.from_fields(fields)

    def run(self) -> Run:
        fields = self._record("run.json")
        if fields is None:
            unfinished = (
                "; its job has not finished" if self.job() else ", so it is not the output of a job"
            )
            raise InputError(f"{self.uri} has no run.json{unfinished}.")
        return Run.from_fields(fields)

    def write_run(self, run: Run) -> None:
        self._write("run.json", run.to_json())

    def has_results(self, part: Part) -> bool:
        return self.storage.exists(self._results_uri(part.index))

    def finished_parts(self) -> list[int]:
        found = (
            re.search(r"/part-(\d+)\.parquet$", file.uri)
            for file in self.storage.list(f"{self.uri}/results")
        )
        return [int(match.group(1)) for match in found if match]

    def write_results(
        self, part: Part, results: Sequence[Result], unspellable: Iterable[str]
    ) -> None:
        """A part has one name, so writing it again replaces it and no word ever stands twice."""
        noted = {UNSPELLABLE_KEY: json.dumps(sorted(unspellable)[:MOST_UNSPELLABLE])}
        table = results_table(results).select(STORED_COLUMNS[self.format_version])
        data = _parquet(table.replace_schema_metadata(noted))
        self.storage.write(self._results_uri(part.index), data, self._scratch)

    def results(self, index: int, columns: Sequence[str] | None = None) -> pa.Table:
        """The results of one part. Columns that the folder's format lacks are all null."""
        stored = self._table(self._results_uri(index), columns)
        return with_columns(stored, RESULT_SCHEMA.names if columns is None else columns)

    def write_accuracy(self, accuracy: pa.Table, totals: Tally) -> None:
        self._write("accuracy/top-n.parquet", _parquet(accuracy))
        self._write("_job/totals.json", totals.totals_json())

    def accuracy(self) -> pa.Table:
        return self._table(f"{self.uri}/accuracy/top-n.parquet", None)

    def totals(self) -> Tally:
        return Tally.from_totals_json(self.storage.read(f"{self.uri}/_job/totals.json"))

    def write_report(self, page: str) -> None:
        self._write("report.html", page.encode(errors="backslashreplace"))

    @property
    def _scratch(self) -> str:
        return f"{self.uri}/_job"

    def _results_uri(self, index: int) -> str:
        return f"{self.uri}/results/part-{index:06}.parquet"

    def _write(self, name: str, data: bytes) -> None:
        self.storage.write(f"{self.uri}/{name}", data, self._scratch)

    def _table(self, uri: str, columns: Sequence[str] | None) -> pa.Table:
        try:
            file = pq.ParquetFile(pa.BufferReader(self.storage.read(uri)))
            return file.read(columns, use_threads=False)
        except pa.ArrowException as error:
            raise InputError(
                f"{uri} is damaged ({error}); remove it and give the job's command again."
            ) from error

    def _record(self, name: str) -> Any:
        if not self.storage.exists(f"{self.uri}/{name}"):
            return None
        try:
            fields = json.loads(self.storage.read(f"{self.uri}/{name}"))
            newer = fields["format_version"] > FORMAT_VERSION
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self.uri}/{name} was not written by hwr, or is damaged.") from None
        if newer:
            raise InputError(
                f"{self.uri} has output format {fields['format_version']}, newer than this hwr; upgrade hwr."
            )
        return fields

    def _has_our_run_record(self) -> bool:
        return "hwr_version" in (self._record("run.json") or {})

    def _files(self) -> list[str]:
        folders = [f"{self.uri}/{name}" for name in ("results", "accuracy", "_job")]
        files = [
            file for folder in (self.uri, *folders) for file in self.storage.list(folder, depth=1)
        ]
        return [file.uri.removeprefix(f"{self.uri}/") for file in files]

    def _remove(self, names: Iterable[str]) -> None:
        for name in names:
            self.storage.remove(f"{self.uri}/{name}")


def _parquet(table: pa.Table) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(table, buffer, compression="zstd")
    return buffer.getvalue()

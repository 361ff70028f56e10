"""A job's output folder: the name of each of its files, and reading and writing them."""

import io
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from hwr_core.errors import InputError, StoreError
from hwr_core.io.storage import Storage
from hwr_core.pages.template_file import parse_template, template_json
from schemas.accuracy import MOST_UNSPELLABLE, UNSPELLABLE_KEY, Tally
from schemas.results import RESULT_SCHEMA, STORED_COLUMNS, Result, results_table, with_columns
from schemas.run import FORMAT_VERSION, Attempt, Job, Run
from schemas.template import Template
from schemas.words import Part

RUN = "run.json"
JOB = "_job/job.json"
_REPORT = "report.html"
_ACCURACY = "accuracy/top-n.parquet"
_ATTEMPT = "_job/attempt.json"
_DIGEST = "_job/digest.json"
_LISTING = "_job/listing.parquet"
_SHORTLIST = "_job/shortlist.parquet"
_TEMPLATE = "_job/template.json"
_TOTALS = "_job/totals.json"

_JOB_FOLDERS = ("results", "records", "accuracy", "_job")
_JOB_FILES = (RUN, JOB, _REPORT, _ACCURACY, _DIGEST, _LISTING, _SHORTLIST, _TEMPLATE, _TOTALS)
_NUMBERED_FILE = re.compile(r"(results|records)/part-\d+\.parquet|_job/\.\w+\.partial")

_Record = TypeVar("_Record", Run, Job, Attempt)


@dataclass(frozen=True)
class Output:
    """An output folder. Reading one, of any format, needs only `uri` and `storage`."""

    uri: str
    storage: Storage
    format_version: int = FORMAT_VERSION
    """The format in which results are written."""
    token: str | None = None
    """Of the attempt that writes. It can write no more once another has taken the folder over."""

    @property
    def listing_uri(self) -> str:
        return f"{self.uri}/{_LISTING}"

    def job(self) -> Job | None:
        """The job that was started here, if any. Its parts follow the folder if that has moved."""
        job = self._record(JOB, Job.from_fields)
        if job is None:
            return None
        parts = (
            replace(part, uri=self.listing_uri) if part.table_name is None else part
            for part in job.parts
        )
        return replace(job, parts=tuple(parts))

    def write_job(self, job: Job) -> None:
        self._write(JOB, job.to_json())

    def attempt(self) -> Attempt | None:
        """The latest attempt at the job. Folders of format 1 may have none."""
        return self._record(_ATTEMPT, Attempt.from_fields)

    def write_attempt(self, attempt: Attempt) -> None:
        self._write(_ATTEMPT, attempt.to_json())

    def template(self) -> Template | None:
        """The template by which the job read its pages, with absolute paths."""
        data = self._read_if_there(_TEMPLATE)
        if data is None:
            return None
        return parse_template(data.decode(errors="replace"), f"{self.uri}/{_TEMPLATE}")

    def write_template(self, template: Template) -> None:
        self._write(_TEMPLATE, template_json(template).encode(errors="backslashreplace"))

    def run(self) -> Run:
        """The record of the finished job."""
        if run := self.run_if_finished():
            return run
        if self.job() is None:
            raise InputError(f"{self.uri} has no run.json, so it is not the output of a job.")
        raise InputError(
            f"{self.uri} has no run.json; its job has not finished. "
            "To finish it, give its `hwr recognize` command again."
        )

    def run_if_finished(self) -> Run | None:
        return self._record(RUN, Run.from_fields)

    def write_run(self, run: Run) -> None:
        self._write(RUN, run.to_json())

    def has_results(self, part: Part) -> bool:
        return self.storage.exists(f"{self.uri}/{_part_name('results', part.index)}")

    def finished_parts(self) -> list[int]:
        """The indices of the parts that have results, in order."""
        files = self.storage.list(f"{self.uri}/results", depth=1)
        matches = (re.search(r"/part-(\d+)\.parquet$", file.uri) for file in files)
        return sorted(int(match[1]) for match in matches if match)

    def results(self, index: int, columns: Sequence[str] | None = None) -> pa.Table:
        """The results of one part. Columns that the folder's format lacks are all null."""
        stored = self._table(_part_name("results", index), columns)
        return with_columns(stored, RESULT_SCHEMA.names if columns is None else columns)

    def write_results(
        self, part: Part, results: Sequence[Result], unspellable: Iterable[str]
    ) -> None:
        """A part has one name, so writing it again replaces it and no word ever stands twice."""
        table = results_table(results).select(STORED_COLUMNS[self.format_version])
        metadata = {UNSPELLABLE_KEY: json.dumps(sorted(unspellable)[:MOST_UNSPELLABLE])}
        data = _parquet(table.replace_schema_metadata(metadata))
        self._write(_part_name("results", part.index), data)

    def records(self, index: int) -> pa.Table:
        return self._table(_part_name("records", index))

    def write_records(self, part: Part, records: pa.Table) -> None:
        self._write(_part_name("records", part.index), _parquet(records))

    def accuracy(self) -> pa.Table:
        return self._table(_ACCURACY)

    def totals(self) -> Tally:
        return Tally.from_totals_json(self.storage.read(f"{self.uri}/{_TOTALS}"))

    def write_accuracy(self, accuracy: pa.Table, totals: Tally) -> None:
        self._write(_ACCURACY, _parquet(accuracy))
        self._write(_TOTALS, totals.totals_json())

    def read_digest(self) -> bytes | None:
        """What the report needs to know of the results. The first release stored none."""
        return self._read_if_there(_DIGEST)

    def write_digest(self, data: bytes) -> None:
        self._write(_DIGEST, data)

    def write_report(self, page: str) -> None:
        self._write(_REPORT, page.encode(errors="backslashreplace"))

    def job_files(self) -> list[str]:
        """The names of the files here that a job writes, but for the record of its attempt.

        Corrections and the user's own files are not among them.
        """
        folders = [self.uri, *(f"{self.uri}/{name}" for name in _JOB_FOLDERS)]
        files = (file for folder in folders for file in self.storage.list(folder, depth=1))
        names = (file.uri.removeprefix(f"{self.uri}/") for file in files)
        return [name for name in names if name in _JOB_FILES or _NUMBERED_FILE.fullmatch(name)]

    def check_token(self) -> None:
        """Fail if this is an attempt's handle, and the folder is no longer that attempt's."""
        if self.token is None:
            return
        latest = self.attempt()
        if latest is None or latest.token != self.token:
            raise StoreError(
                f"{self.uri} was removed, or taken over by another command, so this job stops."
            )

    def _write(self, name: str, data: bytes) -> None:
        self.check_token()
        self.storage.write(f"{self.uri}/{name}", data, f"{self.uri}/_job")

    def _read_if_there(self, name: str) -> bytes | None:
        uri = f"{self.uri}/{name}"
        return self.storage.read(uri) if self.storage.exists(uri) else None

    def _table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        uri = f"{self.uri}/{name}"
        data = self.storage.read(uri)
        try:
            return pq.ParquetFile(pa.BufferReader(data)).read(columns, use_threads=False)
        except (pa.ArrowException, OSError) as error:
            raise InputError(
                f"{uri} is damaged ({error}); remove it and give the job's command again."
            ) from error

    def _record(self, name: str, build: Callable[[Mapping[str, Any]], _Record]) -> _Record | None:
        data = self._read_if_there(name)
        if data is None:
            return None
        try:
            fields = json.loads(data)
            version = fields["format_version"]
            if version <= FORMAT_VERSION:
                return build(fields)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{self.uri}/{name} was not written by hwr, or is damaged. "
                "Restore it from a copy, or read into another --output."
            ) from None
        raise InputError(
            f"{self.uri} has output format {version}, newer than this hwr; upgrade hwr."
        )


def _part_name(folder: str, index: int) -> str:
    return f"{folder}/part-{index:06}.parquet"


def _parquet(table: pa.Table) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(table, buffer, compression="zstd")
    return buffer.getvalue()

"""Ranges of rows from Parquet files of any size, in bounded memory."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from hwr_core.errors import InputError, StoreError
from hwr_core.io.storage import Storage

_BATCH_ROWS = 32


class ParquetRows:
    """One open file.

    A row group can only be read from its start, and one may hold the whole file. So this keeps its place: a worker
    that takes every other part of a row group passes over it once, not once a part.
    """

    def __init__(self, storage: Storage, uri: str) -> None:
        self.uri = uri
        with self._damage_explained():
            self._file = pq.ParquetFile(storage.open(uri), pre_buffer=False, buffer_size=2**20)
            self.schema: pa.Schema = self._file.schema_arrow
        groups = [self._file.metadata.row_group(i) for i in range(self._file.num_row_groups)]
        self.group_starts = [0, *itertools.accumulate(group.num_rows for group in groups)]
        self.group_bytes = [group.total_byte_size for group in groups]
        self.count = self.group_starts[-1]
        self._cursor: tuple[int, Sequence[str]] | None = None
        self._batches: Iterator[pa.RecordBatch] = iter(())
        self._batch: pa.RecordBatch = pa.record_batch({})
        self._batch_start = 0

    def rows(self, start: int, stop: int, columns: Sequence[str]) -> Iterator[dict[str, Any]]:
        while start < stop:
            batch = self._batch_at(start, columns).slice(start - self._batch_start, stop - start)
            start += len(batch)
            with self._damage_explained():
                rows = [
                    dict(zip(columns, row, strict=True))
                    for row in zip(*map(_values, map(batch.column, columns)), strict=True)
                ]
            yield from rows

    def column(self, name: str) -> Iterator[Any]:
        with self._damage_explained():
            for batch in self._file.iter_batches(columns=[name], use_threads=False):
                yield from batch[name].to_pylist()

    def _batch_at(self, row: int, columns: Sequence[str]) -> pa.RecordBatch:
        group = bisect.bisect_right(self.group_starts, row) - 1
        cursor, self._cursor = (
            self._cursor,
            None,
        )  # A failed read must not leave a place to go on from.
        with self._damage_explained():
            if cursor != (group, columns) or row < self._batch_start:
                self._batches = self._file.iter_batches(
                    _BATCH_ROWS, [group], list(dict.fromkeys(columns)), use_threads=False
                )
                self._batch, self._batch_start = pa.record_batch({}), self.group_starts[group]
            while row >= self._batch_start + len(self._batch):
                self._batch_start += len(self._batch)
                self._batch = next(self._batches)
        self._cursor = (group, columns)
        return self._batch

    @contextmanager
    def _damage_explained(self) -> Iterator[None]:
        try:
            yield
        except (InputError, StoreError):
            raise
        except (pa.ArrowException, OSError, UnicodeDecodeError, StopIteration) as error:
            raise InputError(
                f"{self.uri} is not a readable Parquet file ({' '.join(str(error).split())})."
            ) from error


def _values(column: pa.Array) -> list[Any]:
    """Like `to_pylist`, and several times faster on the lists of a thousand strings that lexicon columns hold."""
    if pa.types.is_list(column.type) and pa.types.is_string(column.type.value_type):
        return [
            None if cell is None else cell.tolist()
            for cell in column.to_numpy(zero_copy_only=False)
        ]
    return list(column.to_pylist())

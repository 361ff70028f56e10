"""Ranges of rows from Parquet files of any size, in bounded memory."""

import bisect
import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from hwr_core.errors import InputError, StoreError
from hwr_core.io.storage import Storage

_BATCH_ROWS = 32
_BATCH_BYTES = 16 * 2**20
_COLUMN_BATCH_ROWS = 8192
_READ_AHEAD_BYTES = 4096
"""Small, as pyarrow has a buffer of its own and knows where a column ends."""
_PAGE_HEADER_BYTES = 64
_SMALL_CHUNK_BYTES = 2**14
"""A thousand copies of a value from such a chunk still fit in a part."""


@dataclass
class _Place:
    """How far one row group has been read."""

    group: int
    columns: Sequence[str]
    batches: Iterator[pa.RecordBatch]
    batch: pa.RecordBatch
    batch_start: int


class ParquetRows:
    """One open file.

    A row group can only be read from its start, and one may hold the whole file. So this keeps its
    place: a worker that takes every other part of a row group passes over it once, not once a part.
    """

    def __init__(self, file: IO[bytes], uri: str) -> None:
        self.uri = uri
        self._source = file
        self._place: _Place | None = None
        with self._damage_explained():
            self._file = pq.ParquetFile(file, pre_buffer=False, buffer_size=2**20)
            self.schema: pa.Schema = self._file.schema_arrow
            self.names: list[str] = self.schema.names
            metadata = self._file.metadata
            sizes = [metadata.row_group(i).num_rows for i in range(metadata.num_row_groups)]
            if min(sizes, default=0) < 0 or sum(sizes) != metadata.num_rows:
                raise OSError("its counts of rows disagree")
        self.notes: Mapping[bytes, bytes] = metadata.metadata or {}
        """What the writer noted in the file's footer."""
        self._group_starts = [0, *itertools.accumulate(sizes)]
        self.count: int = self._group_starts[-1]

    @classmethod
    def open(cls, storage: Storage, uri: str) -> "ParquetRows":
        return cls(storage.open(uri, _READ_AHEAD_BYTES), uri)

    def rows(self, start: int, stop: int, columns: Sequence[str]) -> Iterator[dict[str, Any]]:
        while start < stop:
            with self._damage_explained():
                place = self._advance_to(start, columns)
                batch = place.batch.slice(start - place.batch_start, stop - start)
                values = [_values(batch.column(name)) for name in columns]
            start += len(batch)
            for row in zip(*values, strict=True):
                yield dict(zip(columns, row, strict=True))

    def column(self, name: str) -> Iterator[Any]:
        """All values of a column of small ones."""
        with self._damage_explained():
            # A reader of several row groups would keep something of each until it ends.
            for group in range(len(self._group_starts) - 1):
                for batch in self._batches(group, [name], _COLUMN_BATCH_ROWS):
                    yield from batch[name].to_pylist()

    def row_bytes(self, columns: Sequence[str]) -> float:
        """The mean size of a row's `columns` once decoded, in the row group where it is largest."""
        groups = range(len(self._group_starts) - 1)
        with self._damage_explained():
            return max((self._row_bytes(group, columns) for group in groups), default=1.0)

    def class_names(self) -> dict[str, list[str]]:
        """For each column that Hugging Face stored as class numbers, the classes' names."""
        try:
            features = json.loads(self.notes[b"huggingface"])["info"]["features"]
            names = {column: _class_names(feature) for column, feature in features.items()}
        except (LookupError, ValueError, TypeError, AttributeError):
            return {}
        return {column: own for column, own in names.items() if own}

    def _row_bytes(self, group: int, columns: Sequence[str]) -> float:
        """A value that is repeated is stored once, in a dictionary, but is decoded for each row."""
        metadata = self._file.metadata.row_group(group)
        total = 0.0
        for chunk in map(metadata.column, range(metadata.num_columns)):
            if not any(f"{chunk.path_in_schema}.".startswith(f"{name}.") for name in columns):
                continue
            size = chunk.total_uncompressed_size
            if chunk.physical_type == "BYTE_ARRAY" and size > _SMALL_CHUNK_BYTES:
                self._source.seek(chunk.dictionary_page_offset or chunk.data_page_offset)
                header = self._source.read(_PAGE_HEADER_BYTES)
                size = max(size, chunk.num_values * _mean_dictionary_value(header))
            total += size
        return float(max(total / max(metadata.num_rows, 1), 1.0))

    def _advance_to(self, row: int, columns: Sequence[str]) -> _Place:
        group = bisect.bisect_right(self._group_starts, row) - 1
        place = self._place
        self._place = None  # A failed read must not leave a place to go on from.
        if not place or (place.group, place.columns) != (group, columns) or row < place.batch_start:
            fitting = int(_BATCH_BYTES / self._row_bytes(group, columns))
            batches = self._batches(group, columns, min(max(fitting, 1), _BATCH_ROWS))
            place = _Place(group, columns, batches, next(batches), self._group_starts[group])
        while row >= place.batch_start + len(place.batch):
            place.batch_start += len(place.batch)
            place.batch = next(place.batches)
        self._place = place
        return place

    def _batches(self, group: int, columns: Sequence[str], rows: int) -> Iterator[pa.RecordBatch]:
        yield from self._file.iter_batches(rows, [group], list(columns), use_threads=False)

    @contextmanager
    def _damage_explained(self) -> Iterator[None]:
        try:
            yield
        except (InputError, StoreError):
            raise
        except (
            pa.ArrowException,
            OSError,
            ValueError,
            LookupError,
            OverflowError,
            StopIteration,
        ) as error:
            cause = " ".join(str(error).split()) or "it has fewer rows than it says"
            raise InputError(f"{self.uri} is not a readable Parquet file ({cause}).") from error


def name_classes(cell: Any, names: Sequence[str]) -> Any:
    """`cell` with the name in place of each class number. -1 stands for no class."""
    if isinstance(cell, list):
        return [name_classes(item, names) for item in cell]
    if isinstance(cell, int):
        return names[cell] if 0 <= cell < len(names) else None
    return cell


def _class_names(feature: Any) -> list[str] | None:
    if isinstance(feature, list):
        return _class_names(feature[0])
    if feature.get("_type") == "ClassLabel":
        return list(map(str, feature.get("names") or ()))
    return _class_names(feature["feature"]) if "feature" in feature else None


def _mean_dictionary_value(header: bytes) -> float:
    """The mean bytes of a value in the dictionary page that starts with `header`; else 0.

    pyarrow tells this only by reading the page, which may be most of the file. The header is a
    Thrift struct: some integers, of which the second is the page's size, and then a struct that
    starts with the number of values. A byte before each field has its number's step and its type.
    """
    data = iter(header)

    def integer() -> int:
        value = 0
        for shift, byte in zip(itertools.count(0, 7), data):
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value >> 1

    next_integer_field = 0x15
    dictionary_page = 2
    fields = []
    while next(data, None) == next_integer_field:
        fields.append(integer())
    if len(fields) < 2 or fields[0] != dictionary_page or next(data, None) != next_integer_field:
        return 0.0
    return fields[1] / max(integer(), 1)


def _values(column: pa.Array) -> list[Any]:
    """Like `to_pylist`, and several times faster on a lexicon column's long lists of strings."""
    if pa.types.is_list(column.type) and pa.types.is_string(column.type.value_type):
        cells = column.to_numpy(zero_copy_only=False)
        return [None if cell is None else cell.tolist() for cell in cells]
    return list(column.to_pylist())

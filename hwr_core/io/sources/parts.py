"""Dividing a job's words into parts, and reading one part back on a worker."""

import array
import hashlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hwr_core.errors import InputError
from hwr_core.io.sources.columns import Columns, TableFormat
from hwr_core.io.sources.inputs import Inputs, ParquetTable, parquet_words
from hwr_core.io.sources.parquet import ParquetRows
from hwr_core.io.storage import Storage
from schemas.words import LISTING_SCHEMA, Part, Word, from_listing_row, to_listing_row

_MAX_PART_BYTES = 48 * 2**20
_LISTING_GROUP_ROWS = 4096


@dataclass(frozen=True)
class Plan:
    """The parts follow from the input alone, so a job can be resumed on another machine or runner."""

    parts: tuple[Part, ...]
    fingerprint: str
    repeated_ids: int = 0
    """Words whose id an earlier word has too."""
    kept: bool = False
    """Whether the listing of an earlier attempt still holds, so that none was written."""

    @property
    def words(self) -> int:
        return sum(part.stop - part.start for part in self.parts)


def plan_parts(
    inputs: Inputs,
    listing: IO[bytes],
    listing_uri: str,
    *,
    earlier: Plan | None = None,
    whole_pages: bool = False,
) -> Plan:
    """Go through `inputs`, writing the words that are not in Parquet tables to `listing`, bound for `listing_uri`."""
    id_hashes, page_starts, digest = (
        array.array("q"),
        array.array("q"),
        hashlib.sha256(inputs.version.encode()),
    )
    listed = itertools.chain.from_iterable(
        source() for source in inputs.sources if not isinstance(source, ParquetTable)
    )
    previous = None
    with pq.ParquetWriter(listing, LISTING_SCHEMA) as writer:
        while words := list(itertools.islice(listed, _LISTING_GROUP_ROWS)):
            for word in words:
                if word.outline is None or word.image != previous:
                    page_starts.append(len(id_hashes))
                previous = word.image
                id_hashes.append(hash(word.id))
            digest.update(ascii(words).encode())
            writer.write_table(
                pa.Table.from_pylist(
                    [to_listing_row(_storable(word)) for word in words], LISTING_SCHEMA
                )
            )
    listed_count = len(id_hashes)

    tables = []
    for source in inputs.sources:
        if isinstance(source, ParquetTable):
            rows = ParquetRows(inputs.storage, source.uri)
            names = Columns(inputs.form, rows.schema.names, rows.uri, source.name).names
            if id_column := names.get("id") or names.get("path"):
                id_hashes.extend(
                    hash(str(value)) for value in rows.column(id_column) if value not in (None, "")
                )
            tables.append((source, rows.group_starts, rows.group_bytes))
    total = listed_count + sum(starts[-1] for _, starts, _ in tables)
    if not total:
        raise InputError("The input holds no words.")

    size = min(max(total // 64, 1), 8) if whole_pages else _part_size(total)
    ranges = [
        (listing_uri, start, stop, None)
        for start, stop in _between_pages(page_starts, listed_count, size)
    ]
    spans = [
        (table.uri, *span, table.name)
        for table, starts, sizes in tables
        for span in _table_ranges(starts, sizes, size)
    ]
    parts = tuple(Part(index, *fields) for index, fields in enumerate([*ranges, *spans]))
    if earlier and earlier.fingerprint == digest.hexdigest():
        parts = earlier.parts
    return Plan(parts, digest.hexdigest(), len(id_hashes) - len(np.unique(id_hashes)))


def _storable(word: Word) -> Word:
    try:
        getattr(word.image, "uri", "").encode()
    except UnicodeEncodeError:
        return Word(
            word.id,
            truth=word.truth,
            group=word.group,
            error="The file's name is not UTF-8; rename it.",
        )
    return word


def _part_size(total: int) -> int:
    """Enough parts to keep a laptop's cores evenly busy, and large enough that files and bundles cost little."""
    return min(max(total // 64, 32), 1000)


def _between_pages(page_starts: Iterable[int], count: int, size: int) -> Iterator[tuple[int, int]]:
    """Ranges of about `size` words that end where a page does, unless the page has thousands of words."""
    start = 0
    for boundary in itertools.chain(page_starts, [count]):
        while boundary - start > 4000:
            yield start, start + 2000
            start += 2000
        if boundary - start >= size or boundary == count > start:
            yield start, boundary
            start = boundary


def _table_ranges(
    group_starts: list[int], group_bytes: list[int], size: int
) -> Iterator[tuple[int, int]]:
    count = group_starts[-1]
    groups = zip(itertools.pairwise(group_starts), group_bytes, strict=True)
    heaviest_row = max(
        (weight / (stop - start) for (start, stop), weight in groups if stop > start), default=1
    )
    pieces = -(-count // max(min(size, int(_MAX_PART_BYTES / max(heaviest_row, 1))), 1))
    return itertools.pairwise(count * piece // max(pieces, 1) for piece in range(pieces + 1))


class PartReader:
    """Reads parts, keeping its place in the last file. For one thread."""

    def __init__(self, form: TableFormat, storage: Storage) -> None:
        self._form, self._storage = form, storage
        self._rows: ParquetRows | None = None

    def read(self, part: Part) -> list[Word]:
        """The words of `part`. Rows that a damaged file will not give up become words with an error."""
        if self._rows is None or self._rows.uri != part.uri:
            self._rows = ParquetRows(self._storage, part.uri)
        if part.table_name is None:
            return [
                from_listing_row(row)
                for row in self._rows.rows(part.start, part.stop, self._rows.schema.names)
            ]
        words: list[Word] = []
        try:
            for word in parquet_words(
                self._rows, part.table_name, self._form, part.start, part.stop
            ):
                words.append(word)  # noqa: PERF402
        except InputError as error:
            lost = range(part.start + len(words) + 1, part.stop + 1)
            words += [Word(f"{part.table_name}#{number}", error=str(error)) for number in lost]
        return words

"""Dividing a job's words into parts, and reading one part back on a worker."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from hwr_core.errors import InputError, warn
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.datasets import ParquetTable
from hwr_core.io.sources.inputs import Inputs, Listed, Ranged
from hwr_core.io.sources.parquet import ParquetRows
from hwr_core.io.sources.scratch import full_disk_explained, scratch_database
from hwr_core.io.storage import Storage
from schemas.words import LISTING_SCHEMA, Location, Part, Word, from_listing_row, to_listing_row

_PART_BYTES = 48 * 2**20
_WANTED_PARTS = 64
"""Enough to keep a laptop's cores evenly busy."""
_WORDS_IN_A_PART = (32, 1000)
"""The least and the most: enough that files and bundles cost little."""
_PAGES_IN_A_PART = (1, 8)
_WORDS_OF_A_PAGE_IN_A_PART = 2000
"""A page with more than twice as many is divided."""
_LISTING_GROUP_ROWS = 4096
"""A fingerprint hashes the words so many at a time, so this must never change."""
_NOTE_KEY = b"hwr.listing"
_NOTE_FORMAT = 1


@dataclass(frozen=True)
class Plan:
    """The parts follow from the input alone, so another machine or runner can resume a job."""

    parts: tuple[Part, ...]
    fingerprint: str
    """Of the files' versions and the listed words. Every release computes it in the same way."""
    repeated_ids: int = 0
    """Words whose id an earlier word has too."""
    kept: bool = False
    """Whether the listing of an earlier attempt still holds, so that none was written."""

    @property
    def words(self) -> int:
        return sum(part.stop - part.start for part in self.parts)


@dataclass(frozen=True)
class _Note:
    """What a listing says of itself in its footer, so that a resume need not list again."""

    stamp: str | None
    """See `Inputs.stamp`. None if no stamp can vouch for this listing."""
    fingerprint: str
    repeated_ids: int
    names_files: bool
    format_version: int = _NOTE_FORMAT


def plan_parts(
    inputs: Inputs,
    listing: IO[bytes],
    listing_uri: str,
    *,
    earlier: Plan | None = None,
    whole_pages: bool = False,
) -> Plan:
    """Go through `inputs`, and write the words that are not in Parquet tables to `listing`.

    The caller copies it to `listing_uri`, unless the plan is `kept`. If the input is that of the
    `earlier` attempt, so are the parts. With `whole_pages`, each row is a page of many words.
    """
    stamp = inputs.stamp()
    note = _read_note(inputs.storage, listing_uri) if earlier and stamp else None
    if earlier and note and (note.stamp, note.fingerprint) == (stamp, earlier.fingerprint):
        plan = replace(earlier, repeated_ids=note.repeated_ids, kept=True)
    else:
        with full_disk_explained(), closing(_Census()) as census:
            note = _write_listing(inputs, stamp, listing, census)
            parts = _divide(census, listing_uri, whole_pages=whole_pages)
        plan = Plan(parts, note.fingerprint, note.repeated_ids)
    if earlier is None or earlier.fingerprint != plan.fingerprint:
        return plan
    if note.names_files:
        warn(
            "The input is unchanged, but the images that it names were not checked; "
            "if you have replaced any since the first attempt, give --overwrite."
        )
    return replace(plan, parts=earlier.parts)


@dataclass(frozen=True)
class _TableSize:
    uri: str
    name: str
    rows: int
    row_bytes: float


class _Census:
    """What is counted of each word as it goes by, kept on disk."""

    def __init__(self) -> None:
        self.listed = 0
        self.tables: list[_TableSize] = []
        self._last_page: object = None
        self._database = scratch_database()
        self._database.execute("CREATE TABLE words (id_hash, starts_page)")

    def close(self) -> None:
        self._database.close()

    def add_listed(self, words: Iterable[Word]) -> None:
        """All listed words come before the first table."""
        rows = []
        for word in words:
            page = (word.image, word.page)
            rows.append((hash(word.id), word.outline is None or page != self._last_page))
            self._last_page = page
        self._database.executemany("INSERT INTO words VALUES (?, ?)", rows)
        self.listed += len(rows)

    def add_table(self, table: ParquetTable) -> None:
        hashes = ((hash(word_id),) for word_id in table.given_ids())
        self._database.executemany("INSERT INTO words VALUES (?, 0)", hashes)
        self.tables.append(_TableSize(table.uri, table.name, table.count, table.row_bytes()))

    def repeated_ids(self) -> int:
        query = "SELECT total(n - 1) FROM (SELECT count(*) AS n FROM words GROUP BY id_hash)"
        return int(self._database.execute(query).fetchone()[0])

    def page_starts(self) -> Iterator[int]:
        query = "SELECT rowid - 1 FROM words WHERE starts_page ORDER BY rowid"
        return (row for (row,) in self._database.execute(query))


def _write_listing(inputs: Inputs, stamp: str | None, listing: IO[bytes], census: _Census) -> _Note:
    listed = [source for source in inputs.sources if isinstance(source, Listed)]
    words = itertools.chain.from_iterable(source.words() for source in listed)
    digest = hashlib.sha256(inputs.version.encode())
    # Statistics would only swell the footer, which stays in memory and which each worker reads.
    with pq.ParquetWriter(listing, LISTING_SCHEMA, write_statistics=False) as writer:
        while group := list(itertools.islice(words, _LISTING_GROUP_ROWS)):
            census.add_listed(group)
            digest.update(ascii(group).encode())
            rows = [to_listing_row(_storable(word)) for word in group]
            writer.write_table(pa.Table.from_pylist(rows, LISTING_SCHEMA))
        for source in inputs.sources:
            if isinstance(source, Ranged):
                census.add_table(inputs.open_table(source.item))
        note = _Note(
            stamp=None if any(source.looks_around for source in listed) else stamp,
            fingerprint=digest.hexdigest(),
            repeated_ids=census.repeated_ids(),
            names_files=any(source.names_files for source in inputs.sources),
        )
        writer.add_key_value_metadata({_NOTE_KEY: json.dumps(asdict(note))})
    return note


def _read_note(storage: Storage, listing_uri: str) -> _Note | None:
    """None if the listing is gone or damaged, or is of another release. It is then made anew."""
    try:
        note = _Note(**json.loads(ParquetRows.open(storage, listing_uri).notes[_NOTE_KEY]))
    except (KeyError, TypeError, ValueError):
        return None
    return note if note.format_version == _NOTE_FORMAT else None


def _storable(word: Word) -> Word:
    if isinstance(word.image, bytes):
        raise InputError(
            "Corrected cells of pages are an input to train on; to read them, give the pages."
        )
    try:
        if isinstance(word.image, Location):
            word.image.uri.encode()
        (word.error or "").encode()
    except UnicodeEncodeError:
        error = "The file's name is not UTF-8; rename it."
        return Word(word.id, truth=word.truth, group=word.group, error=error)
    return word


def _divide(census: _Census, listing_uri: str, *, whole_pages: bool) -> tuple[Part, ...]:
    total = census.listed + sum(table.rows for table in census.tables)
    if not total:
        raise InputError("The input holds no words.")
    least, most = _PAGES_IN_A_PART if whole_pages else _WORDS_IN_A_PART
    size = min(max(total // _WANTED_PARTS, least), most)
    parts: list[Part] = []
    for start, stop in _between_pages(census.page_starts(), census.listed, size):
        parts.append(Part(len(parts), listing_uri, start, stop))
    for table in census.tables:
        fitting = max(int(_PART_BYTES / table.row_bytes), 1)
        for start, stop in _even_ranges(table.rows, min(size, fitting)):
            parts.append(Part(len(parts), table.uri, start, stop, table.name))
    return tuple(parts)


def _between_pages(page_starts: Iterable[int], count: int, size: int) -> Iterator[tuple[int, int]]:
    """Ranges of about `size` words that end where a page does, unless it has thousands of words."""
    start = 0
    for boundary in itertools.chain(page_starts, [count]):
        while boundary - start > 2 * _WORDS_OF_A_PAGE_IN_A_PART:
            yield start, start + _WORDS_OF_A_PAGE_IN_A_PART
            start += _WORDS_OF_A_PAGE_IN_A_PART
        if boundary - start >= size or (boundary == count and boundary > start):
            yield start, boundary
            start = boundary


def _even_ranges(count: int, size: int) -> Iterator[tuple[int, int]]:
    pieces = math.ceil(count / size)
    for piece in range(pieces):
        yield count * piece // pieces, count * (piece + 1) // pieces


class PartReader:
    """Reads parts, keeping its place in the last file. For one thread."""

    def __init__(self, form: TableFormat, storage: Storage) -> None:
        self._form = form
        self._storage = storage
        self._listing: ParquetRows | None = None
        self._table: ParquetTable | None = None

    def read(self, part: Part) -> list[Word]:
        if part.table_name is None:
            return self._read_listed(part)
        return self._read_table(part, part.table_name)

    def _read_listed(self, part: Part) -> list[Word]:
        if self._listing is None or self._listing.uri != part.uri:
            self._listing = ParquetRows.open(self._storage, part.uri)
        rows = self._listing.rows(part.start, part.stop, self._listing.names)
        return list(map(from_listing_row, rows))

    def _read_table(self, part: Part, name: str) -> list[Word]:
        """Rows that a damaged file will not give up become words with an error."""
        if self._table is None or (self._table.uri, self._table.name) != (part.uri, name):
            self._table = ParquetTable(self._storage, part.uri, name, self._form)
        words: list[Word] = []
        try:
            words.extend(self._table.words(part.start, part.stop))
        except InputError as error:
            lost = range(part.start + len(words) + 1, part.stop + 1)
            words += [Word(f"{name}#{number}", error=str(error)) for number in lost]
        return words

"""The files of a job's inputs, kept on disk: as they were found, and then sorted by kind."""

import posixpath
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from sqlite3 import Connection
from typing import Any

from hwr_core.io.sources.kinds import Item, Kind, stem_of
from hwr_core.io.sources.scratch import from_blob, scratch_database, to_blob
from hwr_core.io.storage import FileInfo
from schemas.words import Location

_SCHEMA = """
    CREATE TABLE files (uri, size, version, status_time);
    CREATE TABLE items (kind, stem, full_name, name, uri, member, offset, size);
    CREATE INDEX items_by_stem ON items (stem, full_name);
"""
_IMAGE_KINDS = (Kind.IMAGE, Kind.PAGES)


@dataclass(frozen=True)
class _Rows:
    """The rows of a table that were added together."""

    database: Connection
    table: str
    first: int
    last: int

    def select(self, columns: str, rest: str = "", values: Sequence[Any] = ()) -> Iterator[Any]:
        query = f"SELECT {columns} FROM {self.table} WHERE rowid BETWEEN ? AND ? {rest}"
        return self.database.execute(query, (self.first, self.last, *values))


@dataclass(frozen=True)
class FoundFiles:
    """The files below one folder, in order of name."""

    _rows: _Rows

    def __iter__(self) -> Iterator[FileInfo]:
        for uri, size, version, status_time in self._rows.select("*", "ORDER BY uri"):
            yield FileInfo(from_blob(uri), size, version, status_time)

    def ending_in(self, end: str) -> Iterator[str]:
        found = self._rows.select("uri", "AND substr(uri, ?) = ?", (-len(end), to_blob(end)))
        return (from_blob(uri) for (uri,) in found)


@dataclass(frozen=True)
class Collection:
    """The files of one folder, glob or archive, by their kinds."""

    _rows: _Rows
    counts: Counter[Kind]

    @property
    def image_count(self) -> int:
        return sum(self.counts[kind] for kind in _IMAGE_KINDS)

    def of_kind(self, *kinds: Kind) -> Iterator[Item]:
        """The files of each kind in turn, in the order in which they were added."""
        for kind in kinds:
            if self.counts[kind]:
                yield from self._items(self._rows, "AND kind = ? ORDER BY rowid", [kind.value])

    def images_called(self, file_name: str, under: str = "") -> list[Item]:
        """The images that are called like `file_name`, but for the extension.

        They may be in any folder whose full name, as `Location.name` has it, starts with `under`.
        """
        by_stem = replace(self._rows, table="items INDEXED BY items_by_stem")
        condition = "AND stem = ? AND full_name BETWEEN ? AND ? AND kind IN (?, ?) ORDER BY rowid"
        start = to_blob(under)
        values = (_base_stem(file_name), start, start + b"\xff", *map(str, _IMAGE_KINDS))
        return list(self._items(by_stem, condition, values))

    @staticmethod
    def _items(source: _Rows, condition: str, values: Sequence[Any]) -> Iterator[Item]:
        rows = source.select("name, uri, member, offset, size", condition, values)
        for name, uri, *within_archive in rows:
            yield Item(name, Location(from_blob(uri), *within_archive))


class Catalogue:
    def __init__(self) -> None:
        self._database = scratch_database()
        self._database.executescript(_SCHEMA)

    def add_files(self, files: Iterable[FileInfo]) -> FoundFiles:
        rows = ((to_blob(file.uri), file.size, file.version, file.status_time) for file in files)
        return FoundFiles(self._add("files", 4, rows))

    def add_collection(self, items: Iterable[tuple[Item, Kind]]) -> Collection:
        counts = Counter[Kind]()

        def rows() -> Iterator[tuple[Any, ...]]:
            for item, kind in items:
                counts[kind] += 1
                at = item.location
                location = (to_blob(at.uri), at.member, at.offset, at.size)
                yield kind.value, _base_stem(item.name), to_blob(at.name), item.name, *location

        return Collection(self._add("items", 8, rows()), counts)

    def _add(self, table: str, width: int, rows: Iterable[tuple[Any, ...]]) -> _Rows:
        (before,) = self._database.execute(f"SELECT ifnull(max(rowid), 0) FROM {table}").fetchone()
        places = ", ".join("?" * width)
        added = self._database.executemany(f"INSERT INTO {table} VALUES ({places})", rows).rowcount
        return _Rows(self._database, table, before + 1, before + added)


def _base_stem(name: str) -> bytes:
    return to_blob(stem_of(posixpath.basename(name)))

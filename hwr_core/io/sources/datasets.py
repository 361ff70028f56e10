"""Parquet tables of words, alone or as a folder that Spark, Hive or pyarrow wrote."""

import itertools
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from hwr_core.errors import InputError, StoreError, warn
from hwr_core.io.sources.box_checks import FIRST_ROWS, warn_of_unknown_boxes, with_boxes_checked
from hwr_core.io.sources.columns import FileColumns, TableFormat
from hwr_core.io.sources.parquet import ParquetRows, name_classes
from hwr_core.io.storage import Storage
from schemas.words import Word

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_LEFTOVER = re.compile(
    r"(^|/)(_[^/=]*|beam-temp-[^/]*)(/|$)"
    r"|(\.(tmp|temp|part|partial|inprogress|crdownload|bak|_COPYING_)|~)$"
)
_NO_COORDINATES = re.compile("binary|date|time")
"""Columns of such types are not read in search of a box."""
_LOGS = {
    "_delta_log": "a Delta table",
    ".hoodie": "a Hudi table",
    "_spark_metadata": "the output of a Spark stream",
}


class ParquetTable:
    """One open file. Folders such as `writer=w1` above it are columns too, as in Hive."""

    def __init__(self, storage: Storage, uri: str, name: str, form: TableFormat) -> None:
        """`name` is the file's path within the input."""
        self._rows = ParquetRows.open(storage, uri)
        self._storage = storage
        self.uri = uri
        self.name = name
        self.count = self._rows.count
        own = {column.lower() for column in self._rows.names}
        partitions = _partitions(uri, name).items()
        self._partitions = {key: value for key, value in partitions if key.lower() not in own}
        self._columns = FileColumns(form, [*self._rows.names, *self._partitions], uri, name)
        self._stored = [name for name in self._columns.wanted if name not in self._partitions]
        classes = self._rows.class_names().items()
        self._classes = {column: names for column, names in classes if column in self._stored}

    @property
    def names_files(self) -> bool:
        """Whether its images are files of their own, to judge by its columns."""
        image = self._columns.names.get("image")
        return image not in self._stored or "string" in str(self._type(image)).partition("<")[0]

    @property
    def has_boxes_on_files(self) -> bool:
        return self._columns.box is not None and "image" not in self._columns.names

    def check(self) -> None:
        """Refuse, before the job starts, what every row would fail for; warn of guesses."""
        for role in ("id", "text", "group", "path"):
            column = self._columns.names.get(role)
            if column in self._stored and pa.types.is_nested(self._type(column)):
                raise InputError(
                    f"The column {column} of {self.uri} holds {self._type(column)}, "
                    "where one text for each row is wanted."
                )
        if suspects := [name for name in self._columns.suspects if name not in self._partitions]:
            for row in self._rows.rows(0, min(self.count, FIRST_ROWS), suspects):
                self._columns.check_suspects(row)
        self._columns.warn_of_guesses()
        with suppress(InputError):  # Damage among the rows becomes error rows later.
            self._warn_of_boxes()

    def with_boxes_checked(self, words: Iterable[Word]) -> Iterator[Word]:
        return with_boxes_checked(words, self._columns, self.uri, self._storage)

    def words(self, start: int, stop: int) -> Iterator[Word]:
        for number, row in enumerate(self._rows.rows(start, stop, self._stored), start + 1):
            for column, names in self._classes.items():
                row[column] = name_classes(row[column], names)
            yield self._columns.word(row | self._partitions, number)

    def given_ids(self) -> Iterator[str]:
        """The ids that may stand twice, without reading an image. Those of row numbers cannot."""
        names = self._columns.names
        column = names.get("id")
        if column is None and self._columns.box is None and "page" not in names:
            column = names.get("path")
        if column is not None and column in self._stored:
            values = self._rows.column(column)
            yield from (str(value) for value in values if value not in (None, ""))

    def row_bytes(self) -> float:
        return self._rows.row_bytes(self._stored)

    def _warn_of_boxes(self) -> None:
        """Of a table that holds its images, only the first rows are read for this."""
        stop = min(self.count, FIRST_ROWS)
        if self._columns.box and not self.has_boxes_on_files:
            list(self.with_boxes_checked(self.words(0, stop)))
        unused = [
            name
            for name in self._columns.unused
            if name not in self._partitions and not _NO_COORDINATES.search(str(self._type(name)))
        ]
        if not unused or not self._columns.may_hide_box:
            return

        def rows(names: Sequence[str]) -> Iterator[dict[str, Any]]:
            stored = [name for name in names if name not in self._partitions]
            return self._rows.rows(0, self.count if self.names_files else stop, stored)

        warn_of_unknown_boxes(rows, unused, self._columns, self.uri)

    def _type(self, column: Any) -> pa.DataType:
        return self._rows.schema.types[self._rows.names.index(column)]


def is_leftover(path: str) -> bool:
    """Whether a Parquet file at `path` within a folder is a writer's summary or unfinished file."""
    return _LEFTOVER.search(path) is not None


def refuse_table_formats(uris: Iterable[str], root: str, storage: Storage) -> None:
    """Refuse files of a format whose log says which of them count: they may hold deleted rows."""
    folders = {root, *map(posixpath.dirname, uris)}
    for folder in sorted(set(map(_above_partitions, folders))):
        if table_format := _table_format(folder, root, storage):
            raise InputError(
                f"{folder} is part of {table_format}, whose Parquet files may hold deleted or "
                "unfinished rows; export its current rows as plain Parquet."
            )


def _table_format(folder: str, root: str, storage: Storage) -> str | None:
    try:
        for log, table_format in _LOGS.items():
            if storage.exists(f"{folder}/{log}"):
                return table_format
        if posixpath.basename(folder) == "data" and "/" in folder.rpartition("://")[2]:
            beside = storage.walk(f"{posixpath.dirname(folder)}/metadata", depth=1)
            if any(".metadata.json" in file.uri for file in beside):
                return "an Iceberg table"
    except (StoreError, InputError) as error:
        if folder.startswith(f"{root}/"):
            raise
        # The user's rights may end at the input.
        warn(f"{folder} is taken for plain Parquet, not Delta, Hudi or Iceberg: {error}")
    return None


def _above_partitions(folder: str) -> str:
    while "=" in posixpath.basename(folder):
        folder = posixpath.dirname(folder)
    return folder


def _partitions(uri: str, name: str) -> dict[str, str | None]:
    """The `key=value` folders within the input, and those that its own path ends in."""
    upwards = uri.split("/")[-2::-1]
    within = name.count("/")
    above = itertools.takewhile(lambda folder: "=" in folder, upwards[within:])
    partitions: dict[str, str | None] = {}
    for folder in [*upwards[:within], *above]:
        key, is_partition, value = map(unquote, folder.partition("="))
        if key and is_partition:
            partitions.setdefault(key, None if value == _HIVE_NULL else value)
    return partitions

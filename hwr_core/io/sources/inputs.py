"""What an `--input` is, told without a flag, and the sources of words that it stands for."""

import hashlib
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

from hwr_core.errors import InputError, warn
from hwr_core.io.sources import archives, tables
from hwr_core.io.sources.collection import (
    Item,
    image_words,
    kind_by_name,
    kind_of,
    layout_words,
    sort_by_kind,
)
from hwr_core.io.sources.columns import Columns, TableFormat
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.iam import iam_words, is_word_list
from hwr_core.io.sources.parquet import ParquetRows
from hwr_core.io.sources.text import decode_text
from hwr_core.io.storage import FileInfo, Storage, absolute, resolve
from schemas.words import Location, Word

_JOB_MARKS = ("_job/job.json", "run.json")
_JOB_FILES = ("_job/", "results/part-", "accuracy/top-n.parquet")
_READ_KINDS = ("image", "pages", "layout", "parquet", "archive")
_WILDCARD = re.compile(r"[*?\[]")


@dataclass(frozen=True)
class ParquetTable:
    """A table that workers read for themselves, by ranges of rows."""

    uri: str
    name: str


Listing = Callable[[], Iterable[Word]]
"""Any other source: it has to be gone through once, and gives references to images."""


class Inputs:
    """The sources of one job. Mistakes in them are raised here or while they are listed."""

    def __init__(self, uris: Sequence[str], form: TableFormat, storage: Storage) -> None:
        self.form, self.storage = form, storage
        self._files = Files(storage)
        self._versions = hashlib.sha256()
        self.sources: list[ParquetTable | Listing] = []
        uris = list(map(absolute, uris))
        # Names start below the folder that all inputs share, or those of two folders would be the same.
        levels = zip(*(uri.split("/")[:-1] for uri in uris), strict=False)
        shared = takewhile(
            lambda names: len(set(names)) == 1 and not _WILDCARD.search(names[0]), levels
        )
        self._shared_root = "/".join(names[0] for names in shared) + "/" if len(uris) > 1 else None
        for uri in uris:
            found = list(self._sources(uri))
            if not found:
                raise InputError(f"{uri} holds no images, tables or page layouts.")
            self.sources += found

    @property
    def version(self) -> str:
        """Changes when a file that was named or listed does."""
        return self._versions.hexdigest()

    def words(self) -> Iterator[Word]:
        """Every word, for a reader that needs no workers."""
        for source in self.sources:
            if isinstance(source, ParquetTable):
                rows = ParquetRows(self.storage, source.uri)
                yield from parquet_words(rows, source.name, self.form, 0, rows.count)
            else:
                yield from source()

    def _sources(self, uri: str) -> Iterator[ParquetTable | Listing]:
        if self.storage.is_folder(uri):
            yield from self._collection(self.storage.list(uri), uri, uri)
        elif self.storage.exists(uri):
            yield from self._single(self._named(uri))
        elif wildcard := _WILDCARD.search(uri):
            matches = self.storage.list(uri, pattern=True)
            if not matches:
                raise InputError(
                    f"No file matches {uri}"
                    + ("; write a [ of a name as [[]." if "[" in uri else ".")
                )
            yield from self._collection(matches, posixpath.dirname(uri[: wildcard.start()]), uri)
        else:
            raise InputError(f"The input {uri} does not exist.")

    def _named(self, uri: str) -> Item:
        file = self.storage.info(uri)
        self._note_versions([file])
        return _items([file], self._shared_root or posixpath.dirname(uri))[0]

    def _note_versions(self, files: Iterable[FileInfo]) -> None:
        for file in files:
            self._versions.update(ascii((file.uri, file.size, file.version)).encode())

    def _single(self, item: Item) -> Iterator[ParquetTable | Listing]:
        uri, head = item.location.uri, self._files.head(item.location)
        kind, kinds = kind_of(head), defaultdict[str, list[Item]](list)
        if kind == "other":  # A workbook is a zip file too, and an empty image has only its name.
            by_name = kind_by_name(item.name) or (
                "layout" if item.name.lower().endswith(".xml") else "other"
            )
            kind = "archive" if by_name != "table" and archives.is_archive(head) else by_name
        if kind == "archive":
            yield from self._archive(item if self._shared_root else Item("", item.location))
            return
        kinds["table" if kind == "other" else kind].append(item)
        labels = posixpath.splitext(uri)[0] + ".cls"
        if kind == "pages" and self.storage.exists(labels):
            kinds["other"].append(self._named(labels))
        yield from self._by_kind(kinds, uri)

    def _archive(self, item: Item) -> Iterator[ParquetTable | Listing]:
        members = self._files.archive(item.location.uri).members()
        items = [Item(posixpath.join(item.name, member.member or ""), member) for member in members]
        kinds = sort_by_kind(items, self._files)
        for kind in ("parquet", "table", "archive"):
            kinds["unread"] += kinds.pop(kind, [])
        yield from self._by_kind(kinds, item.location.uri)

    def _collection(
        self, found: Sequence[FileInfo], root: str, uri: str
    ) -> Iterator[ParquetTable | Listing]:
        files, items = {file.uri: file for file in found}, _items(found, self._shared_root or root)
        # A job's output may lie inside its input folder; it is no input of the next run.
        jobs = (
            item.name.removesuffix(mark)
            for item in items
            for mark in _JOB_MARKS
            if item.name.endswith(mark)
        )
        outputs = tuple(job + name for job in jobs for name in _JOB_FILES)
        kinds = sort_by_kind(
            [item for item in items if not item.name.startswith(outputs)], self._files
        )
        self._note_versions(
            files[item.location.uri] for kind in _READ_KINDS for item in kinds[kind]
        )
        yield from self._by_kind(kinds, uri)
        for archive in kinds["archive"]:
            try:
                yield from self._archive(archive)
            except InputError as error:
                yield partial(list, [Word(archive.name, error=str(error))])

    def _by_kind(self, kinds: dict[str, list[Item]], uri: str) -> Iterator[ParquetTable | Listing]:
        """Layouts and Parquet tables speak for the images beside them. Other tables are read only if alone."""
        images = kinds["image"] + kinds["pages"]
        unread = kinds["unread"] + kinds["table"]
        if kinds["layout"]:
            self._refuse_columns(uri)
            pages = images or self._images_near(kinds["layout"])
            yield partial(layout_words, kinds["layout"], pages, self._files)
            unread += kinds["parquet"]
            if len(images) > len(kinds["layout"]):
                warn(
                    f"{uri} has {len(images):,} images and {len(kinds['layout']):,} layouts; only those are read."
                )
        elif kinds["parquet"]:
            yield from map(self._parquet, kinds["parquet"])
            unread += images
        elif images:
            self._refuse_columns(uri)
            yield partial(image_words, kinds, self._files)
        elif kinds["table"] and not kinds["archive"]:
            yield from (partial(self._table, item) for item in kinds["table"])
            unread = []
        unread += [item for item in kinds["other"] if item.name.lower().endswith(".pdf")]
        if unread:
            warn(
                f"{len(unread):,} file(s) in {uri} were not read, such as {unread[0].name}; see docs/inputs.md."
            )

    def _refuse_columns(self, uri: str) -> None:
        if column := self.form.lexicon or self.form.group:
            raise InputError(f"{uri} is not a table, so it has no column {column}.")

    def _images_near(self, layouts: Sequence[Item]) -> list[Item]:
        """The images beside the layout files, or in the folder above, where Transkribus puts them."""
        stored = [item.location.uri for item in layouts if item.location.member is None]
        folders = sorted({resolve(folder, uri) for uri in stored for folder in (".", "..")})
        files = [
            file
            for folder in folders
            if not folder.endswith((".", "//"))
            for file in self.storage.list(folder, depth=1)
        ]
        items = (Item(posixpath.basename(file.uri), Location(file.uri)) for file in files)
        return [item for item in items if kind_by_name(item.name) in ("image", "pages")]

    def _parquet(self, item: Item) -> ParquetTable | Listing:
        rows = ParquetRows(self.storage, item.location.uri)
        columns = Columns(self.form, rows.schema.names, rows.uri, item.name)
        if columns.has_boxes and "image" not in columns.names:
            return lambda: tables.by_page(parquet_words(rows, item.name, self.form, 0, rows.count))
        return ParquetTable(rows.uri, item.name)

    def _table(self, item: Item) -> Iterable[Word]:
        uri, data = item.location.uri, self.storage.read(item.location.uri)
        if not uri.lower().endswith(tables.SUFFIXES) and is_word_list(
            data[:20_000].decode("latin-1")
        ):
            self._refuse_columns(uri)
            return iam_words(decode_text(data, uri, self.form.encoding), uri, self.storage)
        return tables.table_words(data, uri, item.name, self.form)


def _items(files: Sequence[FileInfo], root: str) -> list[Item]:
    names = (
        file.uri.removeprefix(root).lstrip("/").encode(errors="backslashreplace").decode()
        for file in files
    )
    return [Item(name, Location(file.uri)) for name, file in zip(names, files, strict=True)]


def parquet_words(
    rows: ParquetRows, table_name: str, form: TableFormat, start: int, stop: int
) -> Iterator[Word]:
    columns = Columns(form, rows.schema.names, rows.uri, table_name)
    for number, row in enumerate(rows.rows(start, stop, list(columns.names.values())), start + 1):
        yield columns.word(row, number)

"""What an `--input` is, told without a flag, and the sources of words that it stands for."""

import hashlib
import itertools
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from hwr_core.errors import InputError, warn
from hwr_core.io.sources.archives import is_archive
from hwr_core.io.sources.catalogue import Catalogue, Collection
from hwr_core.io.sources.collection import image_words, warn_of_unread_truths, with_kinds
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.datasets import ParquetTable, is_leftover, refuse_table_formats
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.folders import JOB_RECORD, WILDCARD, Folder
from hwr_core.io.sources.kinds import (
    Item,
    Kind,
    is_litter,
    kind_by_content,
    kind_by_name,
    suffix_of,
)
from hwr_core.io.sources.scans import layout_words
from hwr_core.io.sources.scratch import by_page, full_disk_explained, to_blob
from hwr_core.io.sources.sidecars import sidecar_names
from hwr_core.io.sources.tables import refuse_columns, table_words
from hwr_core.io.storage import FileInfo, Storage
from hwr_core.io.uris import absolute, is_local
from schemas.words import Location, Word

_VERSIONED_KINDS = (Kind.IMAGE, Kind.PAGES, Kind.LAYOUT, Kind.PARQUET, Kind.ARCHIVE)
"""In the order in which the first release took them into a job's fingerprint."""
_COMPRESSED_TABLE = re.compile(r"\.(csv|tsv|txt|jsonl|ndjson)\.(gz|bz2|xz|zst)$", re.IGNORECASE)


@dataclass(frozen=True)
class Listed:
    """A source that the command has to go through, and that gives references to images."""

    words: Callable[[], Iterable[Word]]
    layouts: Callable[[], Iterable[Item]] = tuple
    names_files: bool = False
    """Its rows name images that are not themselves part of the input."""
    looks_around: bool = False
    """Its words depend on what else lies near it, which the input's stamp does not show."""


@dataclass(frozen=True)
class Ranged:
    """A Parquet table, which workers read for themselves by ranges of rows."""

    item: Item
    names_files: bool


Source = Listed | Ranged


class Inputs:
    """The inputs of one job.

    Making one lists their folders, and opens no file. Mistakes within the files are raised once
    `sources` or their words are asked for.
    """

    def __init__(self, uris: Sequence[str], form: TableFormat, storage: Storage) -> None:
        self.form = form
        self.storage = storage
        self._files = Files(storage)
        self._catalogue = Catalogue()
        self._versions = hashlib.sha256()
        uris = list(map(absolute, uris))
        self._shared_root = _shared_root(uris) if len(uris) > 1 else None
        with full_disk_explained():
            self._found = list(map(self._find, uris))

    def stamp(self) -> str | None:
        """Changes when any file of the input does. None if their store does not tell."""
        digest = hashlib.sha256(ascii(self.form).encode())
        for found in self._found:
            digest.update(ascii(found.uri).encode())
            for file in found if isinstance(found, Folder) else [found]:
                if not file.version:
                    return None
                digest.update(
                    to_blob(f"{file.uri}\0{file.size}\0{file.version}\0{file.status_time}\0")
                )
        return digest.hexdigest()

    @property
    def version(self) -> str:
        """Changes when a file that was named, or an image or a Parquet file in a folder, does."""
        _ = self.sources
        return self._versions.hexdigest()

    @cached_property
    def sources(self) -> list[Source]:
        sources = []
        with full_disk_explained():
            for found in self._found:
                own = list(self._folder(found) if isinstance(found, Folder) else self._file(found))
                if not own:
                    raise InputError(f"{found.uri} holds no images, tables or page layouts.")
                sources += own
        return sources

    def words(self) -> Iterator[Word]:
        """Every word, for a reader that needs no workers."""
        with full_disk_explained():
            for source in self.sources:
                if isinstance(source, Listed):
                    yield from source.words()
                else:
                    table = self.open_table(source.item)
                    yield from table.words(0, table.count)

    def layout_files(self) -> Iterator[Item]:
        """The PAGE and ALTO files, under the names that their words' ids start with."""
        for source in self.sources:
            if isinstance(source, Listed):
                yield from source.layouts()

    def open_table(self, item: Item) -> ParquetTable:
        return ParquetTable(self.storage, item.location.uri, item.name, self.form)

    def _find(self, uri: str) -> Folder | FileInfo:
        if self.storage.is_folder(uri):
            return Folder(uri, self.storage, self._catalogue, is_glob=False)
        if self.storage.exists(uri):
            return self.storage.info(uri)
        is_query = uri.startswith("http") and "?" in uri
        if WILDCARD.search(uri) and not is_query:
            return Folder(uri, self.storage, self._catalogue, is_glob=True)
        raise InputError(f"The input {uri} does not exist.")

    def _item(self, uri: str, own_root: str) -> Item:
        name = uri.removeprefix(self._shared_root or own_root).lstrip("/")
        return Item(name.encode(errors="backslashreplace").decode(), Location(uri))

    def _note_version(self, file: FileInfo) -> None:
        self._versions.update(ascii((file.uri, file.size, file.version)).encode())

    def _file(self, file: FileInfo) -> Iterator[Source]:
        self._note_version(file)
        folder = posixpath.dirname(file.uri)
        item = self._item(file.uri, folder)
        kind = _kind_of_named_file(item, self._files.head(item.location))
        if kind == Kind.ARCHIVE:
            yield from self._archive(item if self._shared_root else Item("", item.location))
        elif kind == Kind.PARQUET:
            if is_local(file.uri):  # The shell may have expanded a glob.
                refuse_table_formats([], folder, self.storage)
            yield self._parquet(item)
        elif kind == Kind.TABLE:
            yield self._table(item)
        else:
            items = [(item, kind)]
            for sidecar in self._sidecars_of(item, kind):
                self._note_version(self.storage.info(sidecar))
                items.append((self._item(sidecar, folder), Kind.TRUTH))
            yield self._images(self._catalogue.add_collection(items), file.uri, is_alone=True)

    def _sidecars_of(self, item: Item, kind: Kind) -> list[str]:
        """A store may forbid even asking for a name, so only a NIST stack is worth the risk."""
        uri = item.location.uri
        if kind == Kind.LAYOUT or not (is_local(uri) or suffix_of(uri) == "mis"):
            return []
        return [name for name in sidecar_names(uri) if self.storage.exists(name)]

    def _archive(self, archive: Item) -> Iterator[Source]:
        uri = archive.location.uri
        members = self._files.archive(uri).members()
        items = (
            Item(posixpath.join(archive.name, member.member or ""), member)
            for member in members
            if not is_litter(member.member or "")
        )
        collection = self._catalogue.add_collection(with_kinds(items, self._files))
        if collection.counts[Kind.LAYOUT] or collection.image_count:
            yield self._images(collection, uri)
        _warn_of_unread(collection.of_kind(Kind.PARQUET, Kind.TABLE, Kind.ARCHIVE), uri)

    def _folder(self, folder: Folder) -> Iterator[Source]:
        """Layouts, or else Parquet tables, speak for the images beside them.

        Other tables are read only if they are alone.
        """
        if corrections := self._corrections(folder.uri):
            yield corrections
            return
        collection = self._collect(folder)
        counts = collection.counts
        unread = [Kind.TABLE, Kind.LEFTOVER]
        if counts[Kind.PARQUET] and not counts[Kind.LAYOUT]:
            uris = (item.location.uri for item in collection.of_kind(Kind.PARQUET))
            refuse_table_formats(uris, folder.root, self.storage)
            yield from map(self._parquet, collection.of_kind(Kind.PARQUET))
            unread += [Kind.IMAGE, Kind.PAGES]
        elif counts[Kind.LAYOUT] or collection.image_count:
            yield self._images(collection, folder.uri)
            unread.append(Kind.PARQUET)
        elif not counts[Kind.ARCHIVE]:
            yield from map(self._table, collection.of_kind(Kind.TABLE))
            unread.remove(Kind.TABLE)
        _warn_of_unread(collection.of_kind(*unread), folder.uri)
        for archive in collection.of_kind(Kind.ARCHIVE):
            try:
                yield from self._archive(archive)
            except InputError as error:
                yield Listed(partial(list, [Word(archive.name, error=str(error))]))

    def _collect(self, folder: Folder) -> Collection:
        def sorted_out(item: Item, kind: Kind) -> tuple[Item, Kind]:
            if kind == Kind.PARQUET and is_leftover(folder.path_of(item.location.uri)):
                is_summary = item.name.endswith("_metadata")
                return item, Kind.OTHER if is_summary else Kind.LEFTOVER
            return item, kind

        items = (self._item(file.uri, folder.root) for file in folder)
        kinds = itertools.starmap(sorted_out, with_kinds(items, self._files))
        collection = self._catalogue.add_collection(kinds)
        for kind in _VERSIONED_KINDS:
            files = iter(folder)  # In the same order as the collection's.
            for item in collection.of_kind(kind):
                self._note_version(next(own for own in files if own.uri == item.location.uri))
        return collection

    def _corrections(self, uri: str) -> Listed | None:
        """The reviewed words of an output, if `uri` is its folder of corrections."""
        output, name = posixpath.split(uri)
        if name != "corrections" or not self.storage.exists(f"{output}/{JOB_RECORD}"):
            return None
        # It reads an output's parts, and so imports this module.
        from hwr_core.io.sources.corrected import corrected_words

        for file in self.storage.list(uri):
            self._note_version(file)
        return Listed(partial(corrected_words, output, self.storage), looks_around=True)

    def _images(self, collection: Collection, uri: str, *, is_alone: bool = False) -> Listed:
        refuse_columns(self.form, uri)
        layout_count = collection.counts[Kind.LAYOUT]
        if not layout_count:
            warn_of_unread_truths(collection)
            words = partial(image_words, collection, self._files, self.form.encoding)
            return Listed(words, looks_around=is_alone)
        if collection.image_count > layout_count:
            warn(
                f"{uri} has {collection.image_count:,} images and {layout_count:,} layouts; "
                "only those are read."
            )
        layouts = partial(collection.of_kind, Kind.LAYOUT)
        has_scans_elsewhere = collection.image_count < layout_count
        return Listed(
            lambda: layout_words(layouts(), collection.images_called, self._files),
            layouts,
            names_files=has_scans_elsewhere,
            looks_around=has_scans_elsewhere,
        )

    def _parquet(self, item: Item) -> Source:
        table = self.open_table(item)
        table.check()
        if not table.has_boxes_on_files:
            return Ranged(item, table.names_files)

        def words() -> Iterator[Word]:
            reopened = self.open_table(item)
            return reopened.with_boxes_checked(by_page(reopened.words(0, reopened.count)))

        return Listed(words, names_files=True)

    def _table(self, item: Item) -> Listed:
        return Listed(partial(table_words, item, self.form, self.storage), names_files=True)


def _shared_root(uris: Sequence[str]) -> str:
    """Names start below the folder that all inputs share, or two folders would give the same."""
    shared = []
    for names in zip(*(uri.split("/")[:-1] for uri in uris), strict=False):
        if len(set(names)) > 1 or WILDCARD.search(names[0]):
            break
        shared.append(names[0])
    return "/".join(shared) + "/"


def _kind_of_named_file(item: Item, head: bytes) -> Kind:
    """A file that the user named is never passed over: if it is nothing else, it is a table."""
    if (kind := kind_by_content(head)) != Kind.OTHER:
        return kind
    if _COMPRESSED_TABLE.search(item.name):
        raise InputError(f"{item.location.uri} is a compressed table; unpack it.")
    # A workbook is a zip file too, and an empty image has only its name.
    by_name = kind_by_name(item.name)
    if by_name != Kind.TABLE and is_archive(head):
        return Kind.ARCHIVE
    if suffix_of(item.name) == "xml":
        return Kind.LAYOUT
    return by_name if by_name in _VERSIONED_KINDS else Kind.TABLE


def _warn_of_unread(items: Iterator[Item], uri: str) -> None:
    if first := next(items, None):
        count = 1 + sum(1 for _ in items)
        warn(
            f"{count:,} file(s) in {uri} were not read, such as {first.name}; "
            "give a file as --input to have it read."
        )

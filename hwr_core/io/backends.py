"""What differs between a disk, S3, GCS, a web server and fsspec's other file systems.

A back end makes single attempts and lets errors through; `Storage` retries and explains them.
None uses fsspec's `find`, `walk` or `glob`, which omit folders that they fail to list and hold a
whole listing in memory.
"""

import io
import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Any

import fsspec
from fsspec.implementations.local import LocalFileSystem

from hwr_core.errors import InputError

_FIRST_REQUEST_BYTES = 32 * 2**20
_VERSION_KEYS = ("ETag", "md5Hash", "etag", "mtime", "Last-Modified")
_HTTP_MISSING = (404, 410)
_HTTP_RANGE_UNSATISFIED = 416


@dataclass(frozen=True, slots=True)
class FileInfo:
    uri: str
    size: int
    version: str
    """Changes when the file does: its ETag, or its time of last change. Empty if it has neither."""
    status_time: int = 0
    """A disk's `ctime`, which also shows a change by a program that puts the old time back."""


@dataclass(frozen=True)
class Cursor:
    """Where a listing goes on: at a subfolder, or at the next page of an object store's answer."""

    folder: str
    page_token: str | None = None


class Backend:
    """Any file system of fsspec."""

    def __init__(self, file_system: Any) -> None:
        self.file_system = file_system

    def details(self, uri: str) -> Mapping[str, Any]:
        return dict(self.file_system.info(uri))

    def open(self, uri: str, block_size: int) -> IO[bytes]:
        file: IO[bytes] = self.file_system.open(uri, "rb", block_size=block_size)
        return file

    def read(self, uri: str, limit: int | None) -> bytes:
        if limit is not None:
            _check_size(uri, self.details(uri).get("size") or 0, limit)
        data = bytes(self.file_system.cat_file(uri))
        _check_size(uri, len(data), limit)
        return data

    def head(self, uri: str, count: int) -> bytes:
        with self.open(uri, count) as file:
            return file.read(count)

    def list(self, cursor: Cursor, *, deep: bool) -> Iterable[FileInfo | Cursor]:
        """One request's worth of a listing. With `deep`, it may include the files of subfolders."""
        own_path = self.file_system._strip_protocol(cursor.folder).rstrip("/") + "/"
        entries: list[FileInfo | Cursor] = []
        for details in self.file_system.ls(cursor.folder, detail=True):
            path = details["name"].rstrip("/")
            if not path.startswith(own_path):  # The folder itself, or a web page's outward link.
                continue
            uri = f"{cursor.folder}/{path.removeprefix(own_path)}"
            is_folder = details["type"] == "directory"
            entries.append(Cursor(uri) if is_folder else file_info(uri, details))
        return entries

    def fault_of_file(self, error: Exception) -> str | None:
        """The cause, if `error` concerns only the file asked for, and no retry can help."""
        return None


class Disk(Backend):
    def __init__(self) -> None:
        super().__init__(LocalFileSystem())

    def read(self, uri: str, limit: int | None) -> bytes:
        with open(uri, "rb") as file:
            _check_size(uri, os.fstat(file.fileno()).st_size, limit)
            return file.read()

    def list(self, cursor: Cursor, *, deep: bool) -> Iterator[FileInfo | Cursor]:
        with os.scandir(cursor.folder) as entries:
            for entry in entries:
                if entry.is_dir():
                    yield Cursor(entry.path)
                elif file := _regular_file(entry):
                    yield file


class _ObjectStore(Backend):
    """Reads a file of ordinary size with one request, and lists a page of keys at a time."""

    def read(self, uri: str, limit: int | None) -> bytes:
        data = self.head(uri, _FIRST_REQUEST_BYTES)
        if len(data) >= _FIRST_REQUEST_BYTES:
            return super().read(uri, limit)
        _check_size(uri, len(data), limit)
        return data

    def head(self, uri: str, count: int) -> bytes:
        try:
            return bytes(self.file_system.cat_file(uri, start=0, end=count))
        except Exception as error:
            if self._is_empty_object(error):
                return b""
            raise

    def list(self, cursor: Cursor, *, deep: bool) -> Iterable[FileInfo | Cursor]:
        protocol, _, path = cursor.folder.partition("://")
        bucket, _, prefix = f"{path}/".partition("/")
        objects, next_token = self._page(bucket, prefix, cursor.page_token, deep=deep)
        entries: list[FileInfo | Cursor] = [
            file_info(f"{protocol}://{bucket}/{details['name']}", details)
            for details in objects
            if not details["name"].endswith("/")
        ]
        if next_token:
            entries.append(Cursor(cursor.folder, next_token))
        return entries

    def _page(
        self, bucket: str, prefix: str, token: str | None, *, deep: bool
    ) -> tuple[Iterable[Mapping[str, Any]], str | None]:
        raise NotImplementedError

    def _is_empty_object(self, error: Exception) -> bool:
        """Whether `error` refuses a range of bytes, as stores do if there are none."""
        raise NotImplementedError


class S3(_ObjectStore):
    def _page(
        self, bucket: str, prefix: str, token: str | None, *, deep: bool
    ) -> tuple[Iterable[Mapping[str, Any]], str | None]:
        request = {"Bucket": bucket, "Prefix": prefix, **self.file_system.req_kw}
        if token:
            request["ContinuationToken"] = token
        if not deep:
            request["Delimiter"] = "/"
        page = self.file_system.call_s3("list_objects_v2", **request)
        objects = (
            {**entry, "name": entry["Key"], "size": entry["Size"]}
            for entry in page.get("Contents", [])
        )
        return objects, page.get("NextContinuationToken")

    def _is_empty_object(self, error: Exception) -> bool:
        return _s3_code(error) in ("InvalidRange", str(_HTTP_RANGE_UNSATISFIED))

    def fault_of_file(self, error: Exception) -> str | None:
        if _s3_code(error) == "InvalidObjectState":
            return "it is archived (Glacier), and must be restored before it can be read"
        if _s3_code(error) == "KeyTooLongError":
            return "its name is too long"
        return None


class Gcs(_ObjectStore):
    def _page(
        self, bucket: str, prefix: str, token: str | None, *, deep: bool
    ) -> tuple[Iterable[Mapping[str, Any]], str | None]:
        page = self.file_system.call(
            "GET",
            "b/{}/o",
            bucket,
            prefix=prefix or None,
            delimiter=None if deep else "/",
            pageToken=token,
            json_out=True,
        )
        return page.get("items", []), page.get("nextPageToken")

    def _is_empty_object(self, error: Exception) -> bool:
        return getattr(error, "code", None) == _HTTP_RANGE_UNSATISFIED


class Web(Backend):
    def details(self, uri: str) -> Mapping[str, Any]:
        """fsspec says that a URL does not exist whatever went wrong; the cause tells the truth."""
        try:
            return super().details(uri)
        except FileNotFoundError as error:
            cause = error.__cause__
            if cause is None or getattr(cause, "status", None) in _HTTP_MISSING:
                raise
            raise cause from None

    def open(self, uri: str, block_size: int) -> IO[bytes]:
        """A file whose server does not send ranges of bytes is held whole in memory."""
        size = self.details(uri).get("size")
        if not size:
            return io.BytesIO(self.file_system.cat_file(uri))
        start = self.file_system.cat_file(uri, start=0, end=1)
        if len(start) == size:
            return io.BytesIO(start)
        file: IO[bytes] = self.file_system.open(uri, "rb", block_size=block_size, size=size)
        return file

    def fault_of_file(self, error: Exception) -> str | None:
        from aiohttp import InvalidURL

        return "it is not a valid URL" if isinstance(error, InvalidURL) else None


def remote_backend(uri: str, options: Mapping[str, Mapping[str, Any]]) -> Backend:
    """`options` maps each protocol to its fsspec options."""
    protocol, _, path = uri.partition("://")
    is_gcs = protocol in ("gs", "gcs")
    names = ("gs", "gcs") if is_gcs else (protocol,)
    given: Mapping[str, Any] = next((options[name] for name in names if name in options), {})
    # Workers add files behind this process's back, so a remembered listing would be wrong.
    own_options = {"use_listings_cache": False, **given}
    if is_gcs and own_options.get("endpoint_url"):
        # gcsfs's default class first asks a gRPC service, and waits minutes if there is none.
        from gcsfs.core import GCSFileSystem

        return Gcs(GCSFileSystem(**own_options))
    # fsspec would take `::` in a name for a chain of file systems.
    file_system, _ = fsspec.url_to_fs(f"{protocol}://{path.replace('::', ':')}", **own_options)
    kinds = {"s3": S3, "s3a": S3, "gs": Gcs, "gcs": Gcs, "http": Web, "https": Web}
    return kinds.get(protocol, Backend)(file_system)


def file_info(uri: str, details: Mapping[str, Any]) -> FileInfo:
    version = next((details[key] for key in _VERSION_KEYS if details.get(key)), "")
    return FileInfo(uri, int(details.get("size") or 0), str(version))


def _regular_file(entry: os.DirEntry[str]) -> FileInfo | None:
    """None for a pipe or a device, and for a file that was removed while its folder was listed."""
    try:
        own = entry.stat(follow_symlinks=False)
    except FileNotFoundError:
        return None
    try:
        target = entry.stat()
    except OSError:  # A broken link is listed, so that it gets its error row.
        return FileInfo(entry.path, 0, str(own.st_mtime))
    if not stat.S_ISREG(target.st_mode):
        return None
    version = str(max(own.st_mtime, target.st_mtime))
    return FileInfo(entry.path, target.st_size, version, target.st_ctime_ns)


def _check_size(uri: str, size: int, limit: int | None) -> None:
    if limit is not None and size > limit:
        raise InputError(f"{uri} has {size:,} bytes, over the limit of {limit:,}.")


def _s3_code(error: Exception) -> str | None:
    """S3's own name for an error, which s3fs keeps only in the cause."""
    response = getattr(error.__cause__, "response", None) or {}
    code: str | None = response.get("Error", {}).get("Code")
    return code

"""Files by URI, through fsspec: with the user's credentials, retries, and writes that are all or nothing."""

import errno
import json
import os
import posixpath
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import IO, Any, TypeVar
from urllib.parse import unquote

import fsspec
from fsspec.implementations.local import LocalFileSystem

from hwr_core.errors import InputError, StoreError

_T = TypeVar("_T")

RETRY_DELAYS = (0.5, 2.0, 8.0)
_EXTRAS = {"s3": "s3", "gs": "gcs", "gcs": "gcs"}
_BAD_PATH = {errno.EACCES, errno.EPERM, errno.ENAMETOOLONG, errno.ELOOP, errno.EROFS, errno.EEXIST}


@dataclass(frozen=True)
class FileInfo:
    uri: str
    size: int
    version: str
    """Changes when the file does: its ETag, or its time of last change."""


def is_local(uri: str) -> bool:
    return "://" not in uri or uri.startswith("file://")


def absolute(uri: str | os.PathLike[str]) -> str:
    """`uri` in a form that means the same in any process."""
    uri = os.fspath(uri)
    if not uri:
        raise InputError("A path is empty.")
    if secret := re.match(r"(\w+://)[^/@]*:[^/@]*@", uri):
        raise InputError(
            f"{secret.group(1)}...@{uri[secret.end() :]} holds a password; give it with --storage_options."
        )
    if uri.startswith("file://"):
        path = re.sub("^file://(localhost(?=/))?", "", uri)
        uri = path if os.path.lexists(path) else unquote(path)
    return os.path.abspath(os.path.expanduser(uri)) if is_local(uri) else uri.rstrip("/")


def resolve(reference: str, beside: str) -> str:
    """The URI that `reference` names when it stands in the file `beside`; backslashes separate folders."""
    if "://" in reference:
        return absolute(reference)
    protocol, separator, path = beside.rpartition("://")
    reference = reference.replace("\\", "/")
    if reference.startswith("/") or os.path.isabs(reference):
        return reference
    return (
        protocol
        + separator
        + posixpath.normpath(posixpath.join(posixpath.dirname(path), reference))
    )


@dataclass(frozen=True)
class Storage:
    """`options` maps a protocol to its fsspec options. They may be secret, so they are never shown."""

    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)

    @classmethod
    def from_file(cls, uri: str) -> "Storage":
        try:
            options = json.loads(cls().read(absolute(uri)))
        except (json.JSONDecodeError, UnicodeDecodeError):
            options = None
        if not isinstance(options, dict) or not all(
            isinstance(value, dict) for value in options.values()
        ):
            raise InputError(
                f'{uri} must be JSON with options for each protocol, like {{"s3": {{"anon": true}}}}.'
            )
        return cls(options)

    def read(self, uri: str, limit: int | None = None) -> bytes:
        """The whole file, which may have at most `limit` bytes."""

        def read(fs: Any, path: str) -> bytes:
            with fs.open(path, "rb", cache_type="none") as file:
                if limit is not None and (file.size or 0) > limit:
                    raise InputError(f"{uri} has {file.size:,} bytes, over the limit of {limit:,}.")
                return bytes(file.read())

        return self._call(uri, read)

    def head(self, uri: str, count: int) -> bytes:
        with self.open(uri, block_size=count) as file:
            return file.read(count)

    def open(self, uri: str, block_size: int = 2**20) -> IO[bytes]:
        """A seekable file. Its reads are retried, and fail with StoreError, like every other call here."""
        file: IO[bytes] = self._call(
            uri, lambda fs, path: fs.open(path, "rb", block_size=block_size)
        )
        read = file.read
        file.read = lambda size=-1: self._call(uri, lambda *_: read(size))  # type: ignore[method-assign]
        return file

    def exists(self, uri: str) -> bool:
        return self._details(uri) is not None

    def is_folder(self, uri: str) -> bool:
        return (self._details(uri) or {}).get("type") == "directory"

    def info(self, uri: str) -> FileInfo:
        return _file_info(uri, self._call(uri, lambda fs, path: fs.info(path)))

    def list(self, uri: str, *, pattern: bool = False, depth: int | None = None) -> list[FileInfo]:
        """All files below the folder `uri`, or all that match it as a glob, in order of name."""
        prefix = "" if is_local(uri) else uri[: uri.index("://") + 3]
        found = self._call(
            uri,
            lambda fs, path: (fs.glob if pattern else fs.find)(path, maxdepth=depth, detail=True),
        )
        if not (prefix or pattern or depth):
            self._follow_folder_links(found, {os.path.realpath(uri)})
        files = (
            item
            for item in sorted(found.items())
            if item[1]["type"] != "directory" and not item[0].endswith("/")
        )
        return [
            _file_info(path if "://" in path else prefix + path.lstrip("/" * bool(prefix)), details)
            for path, details in files
        ]

    def write(self, uri: str, data: bytes, scratch: str | None = None) -> None:
        """The file appears under `uri` only once it is whole. Until then a local one lies in the folder `scratch`."""
        if is_local(uri):
            with _created(uri, scratch) as file:
                file.write(data)
        else:  # An object store shows an object only when its upload is complete.
            self._call(uri, lambda fs, path: fs.pipe_file(path, data))

    def copy_in(self, local_path: str, uri: str) -> None:
        """Like `write`, for a file too large to hold in memory."""
        if is_local(uri):
            with open(local_path, "rb") as source, _created(uri, None) as file:
                shutil.copyfileobj(source, file)
        else:
            self._call(uri, lambda fs, path: fs.put_file(local_path, path))

    def remove(self, uri: str) -> None:
        """Remove one file, if it is there."""
        if self.exists(uri):
            self._call(uri, lambda fs, path: fs.rm_file(path))

    def _follow_folder_links(self, found: dict[str, Any], visited: set[str]) -> None:
        """fsspec lists a link to a folder as if it were a file."""
        for link in [
            path for path, details in found.items() if details.get("islink") and os.path.isdir(path)
        ]:
            del found[link]
            if (target := os.path.realpath(link)) not in visited:
                visited.add(target)
                below = self._call(target, lambda fs, path: fs.find(path, detail=True))
                self._follow_folder_links(below, visited)
                found.update(
                    {link + path.removeprefix(target): details for path, details in below.items()}
                )

    def _details(self, uri: str) -> Mapping[str, Any] | None:
        def details(fs: Any, path: str) -> Mapping[str, Any] | None:
            with suppress(FileNotFoundError, NotADirectoryError):
                return dict(fs.info(path))
            return None

        return self._call(uri, details)

    def _file_system(self, uri: str) -> tuple[Any, str]:
        if is_local(uri):
            return LocalFileSystem(), uri
        protocol = uri.partition("://")[0]
        names = ("gs", "gcs") if protocol in ("gs", "gcs") else (protocol,)
        options: Mapping[str, Any] = next(
            (self.options[name] for name in names if name in self.options), {}
        )
        try:
            # Workers add files behind this process's back, so a remembered listing would be wrong.
            options = {"use_listings_cache": False, **options}
            if "gs" in names and options.get("endpoint_url"):
                # gcsfs's default class first asks a gRPC service, and waits for minutes where an endpoint has none.
                from gcsfs.core import GCSFileSystem

                return GCSFileSystem(**options), uri.partition("://")[2]
            found: tuple[Any, str] = fsspec.url_to_fs(uri, **options)
        except ImportError as error:
            remedy = (
                f"install hwr with its `{_EXTRAS[protocol]}` extra"
                if protocol in _EXTRAS
                else str(error)
            )
            raise InputError(f"Cannot open {uri}: {remedy}.") from error
        except (ValueError, TypeError) as error:
            raise InputError(f"Cannot open {uri}: {self._without_secrets(str(error))}.") from None
        return found

    def _call(self, uri: str, action: Callable[[Any, str], _T]) -> _T:
        """A fault of this one file is an InputError. Any other is tried again, and is a StoreError if it lasts."""
        fs, path = self._file_system(uri)
        delays = iter(RETRY_DELAYS)
        while True:
            try:
                return action(fs, path)
            except (InputError, StoreError):
                raise
            except (FileNotFoundError, NotADirectoryError):
                raise InputError(f"{uri} does not exist.") from None
            except IsADirectoryError:
                raise InputError(f"{uri} is a folder, not a file.") from None
            except Exception as error:  # Each back end raises its own kinds.
                if is_local(uri) and (
                    isinstance(error, ValueError) or getattr(error, "errno", None) in _BAD_PATH
                ):
                    raise InputError(
                        f"Cannot open {uri}: {getattr(error, 'strerror', None) or error}."
                    ) from None
                if (delay := next(delays, None)) is None:
                    cause = self._without_secrets(f"{type(error).__name__}: {error}")
                    raise StoreError(f"The store of {uri} keeps failing ({cause}).") from None
                time.sleep(delay)

    def _without_secrets(self, message: str) -> str:
        pending: list[Any] = [self.options]
        while pending:
            value = pending.pop()
            if isinstance(value, Mapping):
                pending.extend(value.values())
            elif isinstance(value, str) and len(value) > 3:
                message = message.replace(value, "***")
        return message


@contextmanager
def _created(uri: str, scratch: str | None) -> Iterator[IO[bytes]]:
    partial = os.path.join(scratch or os.path.dirname(uri), f".{uuid.uuid4().hex}.partial")
    try:
        for folder in {os.path.dirname(uri), os.path.dirname(partial)}:
            os.makedirs(folder, exist_ok=True)
        with open(partial, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, uri)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise StoreError(
                f"The disk is full at {uri}; free some space and give the same command again."
            ) from error
        kind = (
            InputError
            if error.errno in _BAD_PATH | {errno.ENOTDIR, errno.ENOENT, errno.EISDIR}
            else StoreError
        )
        raise kind(f"Cannot write {uri}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            os.remove(partial)


def _file_info(uri: str, details: Mapping[str, Any]) -> FileInfo:
    version = next(
        (details[key] for key in ("ETag", "md5Hash", "etag", "mtime") if details.get(key)), ""
    )
    return FileInfo(uri, details.get("size") or 0, str(version))

"""Files by URI, with the user's credentials, retries, and writes that are all or nothing.

A fault of one file is an InputError. Any other is tried again, and is a StoreError if it lasts, so
that an outage is never taken for a missing file or an empty folder.
"""

import errno
import io
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import IO, Any, TypeVar, cast

from hwr_core.errors import InputError, StoreError
from hwr_core.io.backends import Backend, Cursor, Disk, file_info, remote_backend
from hwr_core.io.backends import FileInfo as FileInfo
from hwr_core.io.uris import absolute as absolute
from hwr_core.io.uris import is_local as is_local
from hwr_core.io.uris import other_spellings
from hwr_core.io.uris import resolve as resolve

_T = TypeVar("_T")

RETRY_DELAYS = (0.5, 2.0, 8.0)
_EXTRAS = {"s3": "s3", "gs": "gcs", "gcs": "gcs"}
_BAD_PATH = {errno.EACCES, errno.EPERM, errno.ENAMETOOLONG, errno.ELOOP, errno.EROFS, errno.EEXIST}
_BAD_DESTINATION = _BAD_PATH | {errno.ENOTDIR, errno.ENOENT, errno.EISDIR}
_LONGEST_HARMLESS_OPTION = 3
_DISK = Disk()


class _MissingError(InputError):
    pass


@dataclass(frozen=True)
class Storage:
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    """The fsspec options of each protocol. They may be secret, so they are never shown."""

    @classmethod
    def from_file(cls, uri: str) -> "Storage":
        try:
            options = json.loads(cls().read(absolute(uri)))
        except (json.JSONDecodeError, UnicodeDecodeError):
            options = None
        if isinstance(options, dict) and all(isinstance(own, dict) for own in options.values()):
            return cls(options)
        example = '{"s3": {"anon": true}}'
        raise InputError(f"{uri} must be JSON with options for each protocol, like {example}.")

    def read(self, uri: str, limit: int | None = None) -> bytes:
        """The whole file, which may have at most `limit` bytes."""
        return self._in_any_spelling(uri, lambda backend, name: backend.read(name, limit))

    def head(self, uri: str, count: int) -> bytes:
        """At most the first `count` bytes."""
        return self._in_any_spelling(uri, lambda backend, name: backend.head(name, count))

    def open(self, uri: str, block_size: int = 2**20) -> IO[bytes]:
        """A seekable file, whose reads are retried like every other call here."""
        file = self._in_any_spelling(uri, lambda backend, name: backend.open(name, block_size))
        retry = partial(self._call, uri, backend=self._backend(uri))
        return cast(IO[bytes], _RetriedFile(file, retry))

    def exists(self, uri: str) -> bool:
        return self._details(uri) is not None

    def is_folder(self, uri: str) -> bool:
        details = self._details(uri)
        return details is not None and details.get("type") == "directory"

    def info(self, uri: str) -> FileInfo:
        file = file_info(uri, self._call(uri, lambda backend: backend.details(uri)))
        if is_local(uri):
            return replace(file, status_time=self._call(uri, lambda _: os.stat(uri).st_ctime_ns))
        return file

    def walk(
        self, uri: str, *, depth: int | None = None, skip: Callable[[str], bool] = lambda _: False
    ) -> Iterator[FileInfo]:
        """The files in the folder `uri`, in any order; none if it does not exist.

        With a `depth` of 1, no subfolder is entered. Files and folders are left out if `skip` is
        true of their path below `uri`. Links are followed, each target once.
        """
        root = uri.rstrip("/") + "/"
        pending = [Cursor(uri)]
        visited = {os.path.realpath(uri)} if is_local(uri) else set()

        def is_wanted(entry_uri: str, levels_below: int) -> bool:
            path = entry_uri.removeprefix(root)
            too_deep = depth is not None and path.count("/") + levels_below >= depth
            return not too_deep and not skip(path)

        while pending:
            further = []
            for entry in self._entries(pending.pop(), deep=depth != 1):
                if isinstance(entry, FileInfo):
                    if is_wanted(entry.uri, 0):
                        yield entry
                elif entry.page_token or is_wanted(entry.folder, 1):
                    further.append(entry)
            further.sort(key=lambda cursor: cursor.folder)
            pending += [cursor for cursor in further if _is_first_visit(cursor.folder, visited)]

    def list(self, uri: str, *, depth: int | None = None) -> list[FileInfo]:
        """What `walk` finds, in order of name."""
        return sorted(self.walk(uri, depth=depth), key=lambda file: file.uri)

    def write(self, uri: str, data: bytes, scratch: str | None = None) -> None:
        """Write a file that appears only once it is whole.

        Until then a local one lies in the folder `scratch`. An object store needs no such care.
        """
        if is_local(uri):
            with _created(uri, scratch) as file:
                file.write(data)
        else:
            self._call(uri, lambda backend: backend.file_system.pipe_file(uri, data))

    def copy_in(self, local_path: str, uri: str) -> None:
        """Like `write`, for a file too large to hold in memory."""
        if is_local(uri):
            with open(local_path, "rb") as source, _created(uri, None) as file:
                shutil.copyfileobj(source, file)
        else:
            self._call(uri, lambda backend: backend.file_system.put_file(local_path, uri))

    def remove(self, uri: str) -> None:
        """Remove one file, if it is there."""
        with suppress(_MissingError):
            self._call(uri, lambda backend: backend.file_system.rm_file(uri))

    def _details(self, uri: str) -> Mapping[str, Any] | None:
        with suppress(_MissingError):
            return self._call(uri, lambda backend: backend.details(uri))
        return None

    def _entries(self, cursor: Cursor, *, deep: bool) -> Iterator[FileInfo | Cursor]:
        """A disk's entries come one by one, so a failure among them cannot be tried again."""
        try:
            yield from self._call(cursor.folder, lambda backend: backend.list(cursor, deep=deep))
        except (_MissingError, FileNotFoundError, NotADirectoryError):
            if cursor.page_token:
                raise StoreError(f"The listing of {cursor.folder} broke off.") from None
        except StoreError:
            raise
        except OSError as error:
            kind = InputError if error.errno in _BAD_PATH else StoreError
            raise kind(f"Cannot list {cursor.folder}: {error.strerror or error}.") from None

    def _in_any_spelling(self, uri: str, action: Callable[[Backend, str], _T]) -> _T:
        def attempt(spelling: str) -> _T:
            return self._call(spelling, lambda backend: action(backend, spelling))

        try:
            return attempt(uri)
        except _MissingError:
            for spelling in other_spellings(uri):
                with suppress(_MissingError):
                    return attempt(spelling)
            raise

    def _call(
        self, uri: str, action: Callable[[Backend], _T], backend: Backend | None = None
    ) -> _T:
        backend = backend or self._backend(uri)
        delays = iter(RETRY_DELAYS)
        while True:
            try:
                return action(backend)
            except (InputError, StoreError):
                raise
            except (FileNotFoundError, NotADirectoryError):
                raise _MissingError(f"{uri} does not exist.") from None
            except IsADirectoryError:
                raise InputError(f"{uri} is a folder, not a file.") from None
            except Exception as error:  # Each back end raises its own kinds.
                cause = _fault_of_path(error) if is_local(uri) else backend.fault_of_file(error)
                if cause:
                    raise InputError(f"Cannot open {uri}: {cause}.") from None
                delay = next(delays, None)
                if delay is None:
                    cause = self._without_secrets(f"{type(error).__name__}: {error}")
                    raise StoreError(f"The store of {uri} keeps failing ({cause}).") from None
                time.sleep(delay)

    def _backend(self, uri: str) -> Backend:
        if is_local(uri):
            return _DISK
        try:
            return remote_backend(uri, self.options)
        except ImportError as error:
            extra = _EXTRAS.get(uri.partition("://")[0])
            remedy = f"install hwr with its `{extra}` extra" if extra else str(error)
            raise InputError(f"Cannot open {uri}: {remedy}.") from error
        except (ValueError, TypeError) as error:
            raise InputError(f"Cannot open {uri}: {self._without_secrets(str(error))}.") from None

    def _without_secrets(self, message: str) -> str:
        pending: list[Any] = [self.options]
        while pending:
            value = pending.pop()
            if isinstance(value, Mapping):
                pending.extend(value.values())
            elif isinstance(value, str) and len(value) > _LONGEST_HARMLESS_OPTION:
                message = message.replace(value, "***")
        return message


class _RetriedFile(io.RawIOBase):
    """Keeps its own position, so that a read that failed half way is tried again from its start."""

    def __init__(self, file: IO[bytes], retry: Callable[..., Any]) -> None:
        self._file = file
        self._retry = retry
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            offset += self._retry(lambda _: self._file.seek(0, os.SEEK_END))
        if offset < 0:
            raise OSError(errno.EINVAL, "the file is too short")
        self._position = offset
        return offset

    def read(self, size: int | None = -1) -> bytes:
        def attempt(_: Backend) -> bytes:
            self._file.seek(self._position)
            return self._file.read(-1 if size is None else size)

        data: bytes = self._retry(attempt)
        self._position += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        data = self.read(len(view))
        view[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._file.close()
        super().close()


def _fault_of_path(error: Exception) -> str | None:
    if isinstance(error, OSError) and error.errno in (*_BAD_PATH, errno.EINVAL):
        return error.strerror
    return str(error) if isinstance(error, ValueError) else None


def _is_first_visit(folder: str, visited: set[str]) -> bool:
    """False of a link whose target is in `visited`, to which a new target is added."""
    if not is_local(folder) or not os.path.islink(folder):
        return True
    target = os.path.realpath(folder)
    is_new = target not in visited
    visited.add(target)
    return is_new


@contextmanager
def _created(path: str, scratch: str | None) -> Iterator[IO[bytes]]:
    folder = os.path.dirname(path)
    unfinished = os.path.join(scratch or folder, f".{uuid.uuid4().hex}.partial")
    try:
        os.makedirs(folder, exist_ok=True)
        os.makedirs(os.path.dirname(unfinished), exist_ok=True)
        with open(unfinished, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(unfinished, path)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise StoreError(
                f"The disk is full at {path}; free some space and give the same command again."
            ) from error
        kind = InputError if error.errno in _BAD_DESTINATION else StoreError
        raise kind(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            os.remove(unfinished)

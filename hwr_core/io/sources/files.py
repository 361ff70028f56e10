"""The bytes at a location, be it a file or a member of an archive."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from hwr_core.errors import InputError
from hwr_core.io.sources.archives import Archive
from hwr_core.io.storage import Storage, is_local
from schemas.words import Location

_T = TypeVar("_T")

_CONCURRENT_READS = 16


class Files:
    """Reads locations, and keeps the last archive open. For one thread."""

    def __init__(self, storage: Storage) -> None:
        self.storage = storage
        self._archive: Archive | None = None

    def archive(self, uri: str) -> Archive:
        if self._archive is None or self._archive.uri != uri:
            self._archive = Archive(self.storage, uri)
        return self._archive

    def read(self, location: Location, limit: int) -> bytes:
        if location.member is None:
            return self.storage.read(location.uri, limit)
        if (location.size or 0) > limit:
            raise InputError(
                f"{location.name} has {location.size:,} bytes, over the limit of {limit:,}."
            )
        return self.archive(location.uri).read(location, limit)

    def head(self, location: Location) -> bytes:
        """Enough of the start to tell a file's format."""
        if location.member is None:
            return self.storage.head(location.uri, 2048)
        return self.archive(location.uri).read(location, 2048)


def fetch_ahead(
    action: Callable[[Location], _T], locations: Iterable[Location]
) -> Iterator[_T | InputError]:
    """`action` on each location, in order. Files in an object store are fetched several at a time."""

    def attempt(location: Location) -> _T | InputError:
        try:
            return action(location)
        except InputError as error:
            return error

    pending: deque[Future[_T | InputError]] = deque()
    with ThreadPoolExecutor(_CONCURRENT_READS) as pool:
        for location in locations:
            remote = location.member is None and not is_local(location.uri)
            while len(pending) >= (_CONCURRENT_READS if remote else 1):
                yield pending.popleft().result()
            if remote:
                pending.append(pool.submit(attempt, location))
            else:
                yield attempt(location)
        while pending:
            yield pending.popleft().result()

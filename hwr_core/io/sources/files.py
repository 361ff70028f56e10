"""The bytes at a location, be it a file or a member of an archive."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from hwr_core.errors import InputError
from hwr_core.io.sources.archives import Archive
from hwr_core.io.sources.kinds import Item
from hwr_core.io.storage import Storage
from hwr_core.io.uris import is_local
from schemas.words import Location

_T = TypeVar("_T")

_CONCURRENT_READS = 16
_HEAD_BYTES = 2048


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
            return self.storage.head(location.uri, _HEAD_BYTES)
        return self.archive(location.uri).read(location, _HEAD_BYTES)


def fetch_ahead(
    action: Callable[[Location], _T], locations: Iterable[Location]
) -> Iterator[_T | InputError]:
    """`action` on each location, in order. Remote files are fetched several at a time."""

    def attempt(location: Location) -> _T | InputError:
        try:
            return action(location)
        except InputError as error:
            return error

    pending: deque[Future[_T | InputError]] = deque()
    with ThreadPoolExecutor(_CONCURRENT_READS) as pool:
        for location in locations:
            is_remote = location.member is None and not is_local(location.uri)
            most_pending = _CONCURRENT_READS - 1 if is_remote else 0
            while len(pending) > most_pending:
                yield pending.popleft().result()
            if is_remote:
                pending.append(pool.submit(attempt, location))
            else:
                yield attempt(location)
        while pending:
            yield pending.popleft().result()


def fetch_each(
    action: Callable[[Location], _T], items: Iterable[Item]
) -> Iterator[tuple[Item, _T | InputError]]:
    """Like `fetch_ahead`, giving each item with its outcome."""
    items, ahead = itertools.tee(items)
    return zip(items, fetch_ahead(action, (item.location for item in ahead)), strict=True)

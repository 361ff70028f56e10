"""Reading a large file in many small pieces, with few requests to its store."""

import io
from collections import OrderedDict
from typing import IO

BLOCK_BYTES = 2048
_KEPT_BLOCKS = 32_768
_MAX_FETCH_BLOCKS = 512
_MAX_KEPT_READ = 2 * BLOCK_BYTES


class RangeCache:
    """Ranges of a file. Up to 64 MB of the short ones are kept; long ones, like images, are not.

    A PDF's structure is a few hundred bytes for each page, scattered between the images, and it is
    gone through again whenever the file is opened.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._blocks: OrderedDict[int, bytes] = OrderedDict()
        self._last_fetch = range(0)
        self.size = file.seek(0, io.SEEK_END)

    def read(self, start: int, count: int) -> bytes:
        if count > _MAX_KEPT_READ:
            self._file.seek(start)
            return self._file.read(count)
        first, skipped = divmod(start, BLOCK_BYTES)
        last = (start + count - 1) // BLOCK_BYTES
        return b"".join(map(self._block, range(first, last + 1)))[skipped : skipped + count]

    def _block(self, number: int) -> bytes:
        if number not in self._blocks:
            self._fetch(number)
        self._blocks.move_to_end(number)
        return self._blocks[number]

    def _fetch(self, first: int) -> None:
        """While the reader goes straight on, each fetch is twice as long as the one before."""
        count = 1
        if self._last_fetch and first == self._last_fetch.stop:
            count = min(2 * len(self._last_fetch), _MAX_FETCH_BLOCKS)
        self._last_fetch = range(first, first + count)
        self._file.seek(first * BLOCK_BYTES)
        data = self._file.read(count * BLOCK_BYTES)
        while len(self._blocks) + count > _KEPT_BLOCKS:
            self._blocks.popitem(last=False)
        for index in range(count):
            self._blocks[first + index] = data[index * BLOCK_BYTES : (index + 1) * BLOCK_BYTES]

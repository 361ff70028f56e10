"""Zip and tar archives, read in place."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from hwr_core.errors import InputError, StoreError
from hwr_core.io.storage import Storage
from schemas.words import Location

_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_HEAD_BYTES = 512
_TAR_MARK = slice(257, 262)
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    LookupError,
    RuntimeError,
    OverflowError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
)


def is_archive(head: bytes) -> bool:
    return head.startswith((*_ZIP_STARTS, *_DECOMPRESSORS)) or head[_TAR_MARK] == b"ustar"


class Archive:
    """One open archive. A compressed tar is read forwards, so ask for members in their order."""

    def __init__(self, storage: Storage, uri: str) -> None:
        self.uri = uri
        file = storage.open(uri)
        self._archive: zipfile.ZipFile | tarfile.TarFile
        with _damage_explained(uri):
            head = file.read(_HEAD_BYTES)
            file.seek(0)
            if head.startswith(_ZIP_STARTS):
                self._archive = zipfile.ZipFile(file)
            else:
                self._archive = tarfile.TarFile(fileobj=_decompressed(file, head))

    def members(self) -> list[Location]:
        """The regular files in order. Two may have one name, so each is known by its position."""
        with _damage_explained(self.uri):
            if isinstance(self._archive, zipfile.ZipFile):
                return [
                    Location(self.uri, _clean(entry.filename), index, entry.file_size)
                    for index, entry in enumerate(self._archive.infolist())
                    if not entry.is_dir()
                ]
            members = [
                Location(self.uri, _clean(entry.name), entry.offset_data, entry.size)
                for entry in self._archive
                if entry.isreg()
            ]
            _check_end(self._archive)
            return members

    def read(self, member: Location, count: int) -> bytes:
        """At most the first `count` bytes of `member`."""
        count = min(count, member.size or 0)
        with _damage_explained(member.name):
            if isinstance(self._archive, zipfile.ZipFile):
                with self._archive.open(self._archive.infolist()[member.offset or 0]) as file:
                    return file.read(count)
            entry = tarfile.TarInfo()
            entry.offset_data = member.offset or 0
            entry.size = count
            return self._archive.fileobject(self._archive, entry).read()


def _decompressed(file: IO[bytes], head: bytes) -> Any:
    """tarfile can find the compression itself, but takes an outage for a wrong guess."""
    for start, decompress in _DECOMPRESSORS.items():
        if head.startswith(start) and head[_TAR_MARK] != b"ustar":
            return decompress(file)
    return file


def _check_end(archive: tarfile.TarFile) -> None:
    """tarfile takes a damaged or missing header for the end, which is truly a block of zeros."""
    archive.fileobj.seek(archive.offset)
    if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        raise tarfile.ReadError("its list of files breaks off")


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, StoreError):
        raise
    except _DAMAGE as error:
        # zipfile turns any OSError, an outage too, into one of its own.
        if isinstance(error.__context__, StoreError):
            raise error.__context__ from None
        cause = str(error).splitlines()[0].rstrip(":") if str(error) else type(error).__name__
        raise InputError(
            f"{name} cannot be unpacked: the archive is damaged, cut short or locked ({cause})."
        ) from error


def _clean(name: str) -> str:
    return name.replace("\\", "/").removeprefix("./").encode(errors="backslashreplace").decode()

"""Zip and tar archives, read in place."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from hwr_core.errors import InputError, StoreError
from hwr_core.io.storage import Storage
from schemas.words import Location

SUFFIXES = ("zip", "tar", "tgz", "tar.gz", "tbz2", "tar.bz2", "txz", "tar.xz")


def is_archive(head: bytes) -> bool:
    compressed = head.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ"))
    return (
        compressed or head.startswith((b"PK\x03\x04", b"PK\x05\x06")) or head[257:262] == b"ustar"
    )


class Archive:
    """One open archive. A compressed tar can only be read forwards, so members are best asked for in their order."""

    def __init__(self, storage: Storage, uri: str) -> None:
        self.uri = uri
        self._file = storage.open(uri)
        with self._damage_explained(uri):
            zipped = self._file.read(2) == b"PK"
            self._file.seek(0)
            self._archive = (
                zipfile.ZipFile(self._file) if zipped else tarfile.open(fileobj=self._file)
            )  # noqa: SIM115

    def members(self) -> list[Location]:
        """The regular files, in the archive's order. Two may have one name, so each is known by its position."""
        with self._damage_explained(self.uri):
            if isinstance(self._archive, zipfile.ZipFile):
                entries = enumerate(self._archive.infolist())
                return [
                    Location(self.uri, _clean(entry.filename), i, entry.file_size)
                    for i, entry in entries
                    if not entry.is_dir()
                ]
            return [
                Location(self.uri, _clean(entry.name), entry.offset_data, entry.size)
                for entry in self._archive
                if entry.isreg()
            ]

    def read(self, member: Location, count: int) -> bytes:
        """At most the first `count` bytes of `member`."""
        count = min(count, member.size or 0)
        with self._damage_explained(member.name):
            if isinstance(self._archive, zipfile.ZipFile):
                with self._archive.open(self._archive.infolist()[member.offset or 0]) as file:
                    return file.read(count)
            entry = tarfile.TarInfo()
            entry.offset_data, entry.size = member.offset or 0, count
            return self._archive.fileobject(self._archive, entry).read()

    @staticmethod
    @contextmanager
    def _damage_explained(name: str) -> Iterator[None]:
        try:
            yield
        except (InputError, StoreError):
            raise
        except (OSError, EOFError, ValueError, LookupError, RuntimeError, OverflowError, zipfile.BadZipFile,
                tarfile.TarError, zlib.error, lzma.LZMAError) as error:  # fmt: skip
            cause = str(error).splitlines()[0].rstrip(":") if str(error) else type(error).__name__
            raise InputError(
                f"{name} cannot be unpacked: the archive is damaged, cut short or locked ({cause})."
            ) from error


def _clean(name: str) -> str:
    return name.replace("\\", "/").removeprefix("./").encode(errors="backslashreplace").decode()

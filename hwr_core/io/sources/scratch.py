"""Sorting and counting on disk, so that listing an input takes the same memory at any size."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from hwr_core.errors import StoreError
from schemas.words import Word


def scratch_database() -> sqlite3.Connection:
    """A database in an unnamed file in $TMPDIR, of which SQLite keeps 2 MB in memory."""
    database = sqlite3.connect("", check_same_thread=False)
    database.executescript("PRAGMA journal_mode = OFF; PRAGMA temp_store = FILE;")
    return database


@contextmanager
def full_disk_explained() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise StoreError(
            f"Listing the input needs room for temporary files ({error}); "
            "free some space, or set TMPDIR to a larger disk."
        ) from error


def to_blob(text: str) -> bytes:
    """SQLite's text must be valid Unicode, and a file's name need not be."""
    return text.encode(errors="surrogatepass")


def from_blob(blob: bytes) -> str:
    return blob.decode(errors="surrogatepass")


def by_page(words: Iterable[Word]) -> Iterator[Word]:
    """`words` with those of one file together, so that it is decoded once."""
    with closing(scratch_database()) as database:
        database.execute("CREATE TABLE words (file, word)")
        rows = ((to_blob(word.file_name or ""), pickle.dumps(word)) for word in words)
        database.executemany("INSERT INTO words VALUES (?, ?)", rows)
        query = "SELECT word FROM words ORDER BY min(rowid) OVER (PARTITION BY file), rowid"
        for (pickled,) in database.execute(query):
            yield pickle.loads(pickled)

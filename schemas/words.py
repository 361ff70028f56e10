"""Words on their way in: where each image is, and what is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from schemas.template import Cell


@dataclass(frozen=True, slots=True)
class Location:
    """A file, or a member of an archive."""

    uri: str
    member: str | None = None
    offset: int | None = None
    """A zip member's index, or where a tar member's bytes start."""
    size: int | None = None

    @property
    def name(self) -> str:
        return self.uri if self.member is None else f"{self.uri}/{self.member}"


@dataclass(frozen=True, slots=True)
class Word:
    """One word to read. A word that is already known to be unreadable has an `error`.

    A job's fingerprint is made from the `repr` of its words. Fields that came after the first
    release stay out of it, so that the jobs of that release can still be resumed.
    """

    id: str
    image: bytes | Location | None = None
    page: int | None = None
    """Which image of a file that holds several, from 1."""
    outline: tuple[float, ...] | None = None
    """x0, y0, x1, y1 of a box on the image, or x, y of each corner of a polygon."""
    canvas: tuple[float, ...] | None = None
    """The width and height that `outline` takes the image to have, if not its pixels."""
    truth: str | None = None
    lexicon: tuple[str, ...] | str | None = None
    """The word's own entries, or the URI of their file."""
    group: str | None = None
    error: str | None = None
    angle: float | None = field(default=None, repr=False)
    """The degrees by which the writing in `outline` is turned clockwise, if that is stated."""
    source: str | None = field(default=None, repr=False)
    """The name of the image's file, where `image` does not tell it. It is not in the listing."""
    cell: Cell | None = field(default=None, repr=False)
    """Where the word stands, if a template cut it from a page. It is not in the listing."""

    @property
    def file_name(self) -> str | None:
        """The file that the word is in, which is the `source` of its result."""
        return self.image.name if isinstance(self.image, Location) else self.source


@dataclass(frozen=True, slots=True)
class Part:
    """The unit of work and of resuming: rows of a Parquet file, which become one results file."""

    index: int
    uri: str
    start: int
    stop: int
    table_name: str | None = None
    """The start of derived ids if the file is the user's table; None if it is the job's listing."""


LISTING_SCHEMA = pa.schema(
    {
        "id": pa.string(),
        "image": pa.struct(
            {"uri": pa.string(), "member": pa.string(), "offset": pa.int64(), "size": pa.int64()}
        ),
        "page": pa.int64(),
        "outline": pa.list_(pa.float64()),
        "canvas": pa.list_(pa.float64()),
        "truth": pa.string(),
        "lexicon_entries": pa.list_(pa.string()),
        "lexicon_uri": pa.string(),
        "group": pa.string(),
        "error": pa.string(),
        "angle": pa.float64(),
    }
)
"""The words of all inputs but Parquet tables, stored so that workers can take ranges of rows."""

_PLAIN_COLUMNS = ("id", "page", "truth", "group", "error", "angle")


def to_listing_row(word: Word) -> dict[str, Any]:
    image = word.image
    if isinstance(image, bytes):
        raise TypeError("a listing holds references to images, not their bytes")
    lexicon_column = "lexicon_uri" if isinstance(word.lexicon, str) else "lexicon_entries"
    return {
        "image": image and (image.uri, image.member, image.offset, image.size),
        "outline": word.outline,
        "canvas": word.canvas,
        lexicon_column: word.lexicon,
        **{name: getattr(word, name) for name in _PLAIN_COLUMNS},
    }


def from_listing_row(row: Mapping[str, Any]) -> Word:
    """The word in `row`, which lacks the newer columns if an earlier release listed it."""
    entries = row["lexicon_entries"]
    return Word(
        image=row["image"] and Location(**row["image"]),
        outline=row["outline"] and tuple(row["outline"]),
        canvas=row["canvas"] and tuple(row["canvas"]),
        lexicon=row["lexicon_uri"] if entries is None else tuple(entries),
        **{name: row[name] for name in _PLAIN_COLUMNS if name in row},
    )

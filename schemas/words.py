"""Words on their way in: where each image is, and what is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa


@dataclass(frozen=True, slots=True)
class Location:
    """A file, or a member of an archive. `offset` is a zip member's index, or where a tar member's bytes start."""

    uri: str
    member: str | None = None
    offset: int | None = None
    size: int | None = None

    @property
    def name(self) -> str:
        return self.uri if self.member is None else f"{self.uri}/{self.member}"


@dataclass(frozen=True, slots=True)
class Word:
    """One word to read. A word that is already known to be unreadable has `error` and no image."""

    id: str
    image: bytes | Location | None = None
    page: int | None = None
    """Which image of a file that holds several, from 1."""
    outline: tuple[float, ...] | None = None
    """x0, y0, x1, y1 of a box on the image, or x, y of each of the three or more corners of a polygon."""
    canvas: tuple[float, ...] | None = None
    """The width and height that `outline` takes the image to have, if they need not be its pixels."""
    truth: str | None = None
    lexicon: tuple[str, ...] | str | None = None
    """The word's own entries, or the URI of their file."""
    group: str | None = None
    error: str | None = None


@dataclass(frozen=True, slots=True)
class Part:
    """The unit of work and of resuming: rows `start` to `stop` of a Parquet file, which become one results file."""

    index: int
    uri: str
    start: int
    stop: int
    table_name: str | None = None
    """The start of derived ids if the file is the user's own table; None if it is the job's listing."""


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
    }
)
"""The words of every input but a Parquet table, written down so that workers can be handed ranges of rows."""


def to_listing_row(word: Word) -> dict[str, Any]:
    image = word.image
    if isinstance(image, bytes):
        raise TypeError("a listing holds references to images, not their bytes")
    return {
        "image": image and (image.uri, image.member, image.offset, image.size),
        "lexicon_uri" if isinstance(word.lexicon, str) else "lexicon_entries": word.lexicon,
        **{
            name: getattr(word, name)
            for name in ("id", "page", "outline", "canvas", "truth", "group", "error")
        },
    }


def from_listing_row(row: Mapping[str, Any]) -> Word:
    return Word(
        image=row["image"] and Location(**row["image"]),
        outline=row["outline"] and tuple(row["outline"]),
        canvas=row["canvas"] and tuple(row["canvas"]),
        lexicon=row["lexicon_uri"]
        if row["lexicon_entries"] is None
        else tuple(row["lexicon_entries"]),
        **{name: row[name] for name in ("id", "page", "truth", "group", "error")},
    )

"""Small pictures of a run's words, fetched again from its input."""

import base64
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from PIL import Image

from hwr_core.errors import InputError, StoreError
from hwr_core.imaging.crop import Crop
from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.io.sources.parts import PartReader
from hwr_core.web.report.digest import Exhibit
from schemas.words import Part, Word

_LARGEST = (480, 120)


@dataclass(frozen=True)
class Picture:
    """`view` is the x, y, width and height of what `data_uri` shows, in the input image's pixels."""

    data_uri: str
    view: tuple[int, int, int, int]


@dataclass(frozen=True)
class Card:
    result: dict[str, Any]
    picture: Picture | None
    """None if the input can no longer be read."""


def make_cards(output: Output, exhibits: Sequence[Exhibit]) -> dict[tuple[int, int], Card]:
    """A card for each (part, row)."""
    places = sorted({(exhibit.part, exhibit.row) for exhibit in exhibits})
    tables = {part: output.results(part) for part in {part for part, _ in places}}
    results = [tables[part].slice(row, 1).to_pylist()[0] for part, row in places]
    pictures: dict[int, Picture] = {}
    try:
        words = list(_words_at(output, places))
        for index, crop in load_images(words, Files(output.storage)):
            if isinstance(crop, Crop) and words[index].id == results[index]["id"]:
                pictures[index] = _picture(crop, results[index]["characters"])
    except (InputError, StoreError):
        pass  # The figures are worth having without their pictures, and each card says what it lacks.
    return {place: Card(results[index], pictures.get(index)) for index, place in enumerate(places)}


def _words_at(output: Output, places: Sequence[tuple[int, int]]) -> Iterator[Word]:
    job = output.job()
    if job is None:
        return
    reader = PartReader(TableFormat(**{**job.columns, "lexicon": None}), output.storage)
    for index, row in places:
        part = job.parts[index]
        uri = (
            output.listing_uri if part.table_name is None else part.uri
        )  # The output may have been moved.
        yield from reader.read(
            Part(index, uri, part.start + row, part.start + row + 1, part.table_name)
        ) or [Word("")]


def _picture(crop: Crop, characters: Sequence[dict[str, int]]) -> Picture:
    """The word and its surroundings, without margins so wide that it would be lost in them."""
    image = Image.fromarray(crop.grey)
    left, top, right, bottom = 0, 0, image.width, image.height
    if characters:
        x0, y0 = (
            min(box[edge] for box in characters) - origin
            for edge, origin in (("x0", crop.x0), ("y0", crop.y0))
        )
        x1, y1 = (
            max(box[edge] for box in characters) - origin
            for edge, origin in (("x1", crop.x0), ("y1", crop.y0))
        )
        reach = y1 - y0
        if x0 < right and y0 < bottom:
            left, top, right, bottom = (
                max(x0 - 6 * reach, 0),
                max(y0 - reach, 0),
                min(x1 + 6 * reach, right),
                min(y1 + reach, bottom),
            )
    image = image.crop((left, top, right, bottom))
    image.thumbnail(_LARGEST)
    encoded = io.BytesIO()
    image.save(encoded, "JPEG", quality=70)
    view = (crop.x0 + left, crop.y0 + top, right - left, bottom - top)
    return Picture("data:image/jpeg;base64," + base64.b64encode(encoded.getvalue()).decode(), view)

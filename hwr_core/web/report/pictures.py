"""Pictures of a run's words and pages, fetched again from its input."""

import base64
import io
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from PIL import Image

from hwr_core.errors import InputError, StoreError
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.window import Window
from hwr_core.io.corrections import box_of
from hwr_core.io.originals import Originals, Scene
from hwr_core.io.output import Output
from schemas.corrections import Box, Position
from schemas.records import page_id

_Row = Mapping[str, Any]

_WORD_SIZE = (340, 130)
"""The most CSS pixels that a word may fill."""
_PAGE_SIZE = (1100, 1400)
_WORD_PIXEL_RATIO = 2
"""Image pixels to a CSS pixel, which keeps a word sharp on a dense screen."""
_JPEG_QUALITY = 60
_MARGIN_BESIDE = 1.5
_MARGIN_ABOVE = 0.4
"""Both margins are in heights of the writing. More paper than this is cut away."""
_LEGIBLE_HEIGHT = 40
"""Nothing is cut from a word whose writing is this many CSS pixels high as it is, since a wrong
answer often comes from ink that the reader passed over."""


@dataclass(frozen=True)
class Mark:
    """A character or a cell, as a rectangle in its picture's CSS pixels."""

    window: Window
    source: _Row
    """The character's struct, or the cell's result."""
    line: int = 0
    """The line of writing that a character stands on, from 0."""


@dataclass(frozen=True)
class Picture:
    data_uri: str
    width: float
    height: float
    marks: Sequence[Mark]


@dataclass(frozen=True)
class Card:
    result: _Row
    picture: Picture | None
    """None if the input can no longer be read."""


class Pictures:
    """Makes the pictures of one output. For one thread."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._originals: Originals | None = None
        self._store_is_down = False

    def words(self, positions: Iterable[Position]) -> dict[Position, Card]:
        cards = {}
        for position, result in self._with_results(positions):
            scene = self._scene(position, result)
            picture = _word_picture(scene, result["characters"]) if scene else None
            cards[position] = Card(result, picture)
        return cards

    def pages(self, positions: Iterable[Position], count: int) -> dict[str, Picture | None]:
        """The first `count` different pages that the cells at `positions` lie on, by their ids."""
        pages: dict[str, Picture | None] = {}
        for position in positions:
            if len(pages) == count:
                break
            results = self._output.results(position.part).to_pylist()
            cell = results[position.index]
            if cell["field"] is None or page_id(cell) in pages:
                continue
            cells = [other for other in results if _on_one_page(cell, other)]
            scene = self._scene(position, cell)
            pages[page_id(cell)] = _page_picture(scene, cells) if scene else None
        return pages

    def _with_results(self, positions: Iterable[Position]) -> Iterator[tuple[Position, _Row]]:
        """In the input's order, so that each results file and each page is fetched once."""
        for part, in_part in itertools.groupby(sorted(set(positions)), lambda place: place.part):
            results = self._output.results(part)
            for position in in_part:
                yield position, results.slice(position.index, 1).to_pylist()[0]

    def _scene(self, position: Position, result: _Row) -> Scene | None:
        """None if the input cannot be read: the figures are worth having without pictures."""
        if self._store_is_down:
            return None
        try:
            self._originals = self._originals or Originals(self._output)
            return self._originals.scene(position, result)
        except InputError:
            return None
        except StoreError:
            self._store_is_down = True  # Each further word would wait for its retries too.
            return None


def _on_one_page(cell: _Row, other: _Row) -> bool:
    same_image = (cell["source"], cell["page"]) == (other["source"], other["page"])
    return same_image and page_id(cell) == page_id(other)


def _word_picture(scene: Scene, characters: Sequence[_Row]) -> Picture:
    angle = scene.window.angle
    places = [Window.within(_box(character), angle) for character in characters]
    view = _around_writing(scene.window, places)
    scale = _scale_to_fit(view, _WORD_SIZE)
    windows = [_seen_in(view, place, scale) for place in places]
    marks = list(map(Mark, windows, characters, _line_numbers(windows)))
    return _picture(scene.page, view, scale, marks, _WORD_PIXEL_RATIO)


def _page_picture(scene: Scene, cells: Sequence[_Row]) -> Picture:
    quarter_turns = round(scene.window.angle / 90)
    view = Window.within(scene.page.placement.bounds, 90 * quarter_turns)
    scale = _scale_to_fit(view, _PAGE_SIZE)
    marks = [
        Mark(_seen_in(view, Window.within(_box(cell), cell["angle"] or 0.0), scale), cell)
        for cell in cells
        if box_of(cell)
    ]
    return _picture(scene.page, view, scale, marks, pixel_ratio=1)


def _picture(
    page: Crop, view: Window, scale: float, marks: Sequence[Mark], pixel_ratio: int
) -> Picture:
    width = view.width * scale
    height = view.height * scale
    image = view.picture(page)
    size = (math.ceil(width * pixel_ratio), math.ceil(height * pixel_ratio))
    image.thumbnail(size, Image.Resampling.LANCZOS)
    encoded = io.BytesIO()
    image.save(encoded, "JPEG", quality=_JPEG_QUALITY, optimize=True)
    data_uri = "data:image/jpeg;base64," + base64.b64encode(encoded.getvalue()).decode()
    return Picture(data_uri, width, height, marks)


def _scale_to_fit(view: Window, size: tuple[int, int]) -> float:
    return min(size[0] / view.width, size[1] / view.height)


def _box(row: _Row) -> Box:
    return row["x0"], row["y0"], row["x1"], row["y1"]


def _turned(x: float, y: float, angle: float) -> tuple[float, float]:
    """The point (x, y), turned clockwise about the origin by `angle` degrees."""
    cos = math.cos(math.radians(angle))
    sin = math.sin(math.radians(angle))
    return x * cos - y * sin, x * sin + y * cos


def _seen_in(view: Window, place: Window, scale: float = 1.0) -> Window:
    """Where `place` lies in the picture of `view`, magnified by `scale`."""
    x, y = _turned(place.x - view.x, place.y - view.y, -view.angle)
    return Window(
        x=(x + view.width / 2) * scale,
        y=(y + view.height / 2) * scale,
        width=place.width * scale,
        height=place.height * scale,
        angle=place.angle - view.angle,
    )


def _around_writing(word: Window, characters: Sequence[Window]) -> Window:
    """The part of `word` near its characters, so that they are not lost in a wide field."""
    if not characters:
        return word
    inside = [_seen_in(word, character) for character in characters]
    top = min(each.y - each.height / 2 for each in inside)
    bottom = max(each.y + each.height / 2 for each in inside)
    if (bottom - top) * _scale_to_fit(word, _WORD_SIZE) >= _LEGIBLE_HEIGHT:
        return word
    beside = _MARGIN_BESIDE * (bottom - top)
    above = _MARGIN_ABOVE * (bottom - top)
    left = max(min(each.x - each.width / 2 for each in inside) - beside, 0)
    right = min(max(each.x + each.width / 2 for each in inside) + beside, word.width)
    top = max(top - above, 0)
    bottom = min(bottom + above, word.height)
    if right <= left or bottom <= top:
        return word
    x, y = _turned((left + right - word.width) / 2, (top + bottom - word.height) / 2, word.angle)
    return Window(word.x + x, word.y + y, right - left, bottom - top, word.angle)


def _line_numbers(characters: Sequence[Window]) -> Iterator[int]:
    """A new line starts at a character that lies below the one before it, and not to its right."""
    line = 0
    for before, character in zip([*characters[:1], *characters], characters, strict=False):
        is_below = character.y - character.height / 2 > before.y
        if is_below and character.x <= before.x:
            line += 1
        yield line

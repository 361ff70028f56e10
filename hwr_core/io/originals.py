"""From a row of `results/` back to the word in the input that it was read from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, cut_out
from hwr_core.imaging.window import Window
from hwr_core.io.corrections import box_of
from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.io.sources.parts import PartReader
from schemas.corrections import Position
from schemas.records import page_id
from schemas.run import Job
from schemas.words import Word


@dataclass(frozen=True)
class Scene:
    """A whole input image, and the place of one word on it."""

    page: Crop
    window: Window


class Originals:
    """Finds the words of one output in its input, and keeps the last page. For one thread.

    Every method raises InputError if the input is gone, or no longer has the word in its place.
    """

    def __init__(self, output: Output, job: Job | None = None) -> None:
        job = job or output.job()
        if job is None:
            raise InputError(f"{output.uri} has lost _job/job.json, which says where its input is.")
        self._job = job
        self._reader = PartReader(TableFormat(**job.columns), output.storage)
        self._files = Files(output.storage)
        self._last_page: tuple[object, Crop] | None = None

    def scene(self, position: Position, result: Mapping[str, Any]) -> Scene:
        source = self.source(position, result)
        page = self.page(source)
        if result["field"] is not None and (box := box_of(result)):
            return Scene(page, Window.within(box, result["angle"] or 0.0))
        if source.outline is None:
            return Scene(page, Window.of_crop(page))
        word = cut_out(page, source.outline, source.canvas, source.angle)
        return Scene(page, Window.of_crop(word))

    def source(self, position: Position, result: Mapping[str, Any]) -> Word:
        """What the job read for this result: its word, or for a cell the whole page."""
        part = self._job.parts[position.part]
        if result["field"] is None:
            row = part.start + position.index
            part = replace(part, start=row, stop=row + 1)
        found = [word for word in self._reader.read(part) if word.id == page_id(result)]
        if len(found) > 1:
            found = [word for word in found if _is_source_of(word, result)]
        if len(found) != 1:
            raise InputError(f"{result['id']} cannot be found again in {part.uri}.")
        return found[0]

    def page(self, word: Word) -> Crop:
        """The whole image that `word` is on."""
        key = (word.image, word.page)
        if self._last_page is None or self._last_page[0] != key:
            whole = replace(word, outline=None)
            ((_, page),) = load_images([whole], self._files, limits.PAGE_PIXELS)
            if isinstance(page, InputError):
                raise page
            self._last_page = (key, page)
        return self._last_page[1]


def _is_source_of(page: Word, result: Mapping[str, Any]) -> bool:
    same_file = page.file_name == result["source"]
    return same_file and page.page in (None, result["page"])

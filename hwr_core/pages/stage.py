"""The `locate` stage: pages in, and out come their cells, ready for `prepare`."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import cv2

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import crop_of, load_images
from hwr_core.io.storage import Storage
from hwr_core.items import result_for
from hwr_core.pages.cells import CutWord, Located
from hwr_core.pages.labels import Labels, read_labels
from hwr_core.pages.locator import Locator
from hwr_core.pages.template_file import map_paths, template_json
from schemas.results import Candidate, Result
from schemas.template import Template, cell_id
from schemas.words import Word


class PageStage:
    """A template with its reference page loaded. Threads may share one.

    Args:
        template: With its paths resolved.
        labels: The URI of a table with the true text of cells.
        min_confidence: The least confidence of a tick that is `accepted`.
        reference: The template's image, if the caller has already loaded it.

    Raises:
        InputError: If the reference or the labels cannot be read, or a box lies off the reference.
    """

    def __init__(
        self,
        template: Template,
        storage: Storage,
        *,
        labels: str | None = None,
        min_confidence: float = 0.0,
        reference: Crop | None = None,
    ) -> None:
        self._template = template
        self._min_confidence = min_confidence
        self._labels = Labels({}) if labels is None else read_labels(storage, labels, template)
        self._reference = reference or load_reference(template, storage)
        self.locator = Locator(template, self._reference)

    @cached_property
    def checksum(self) -> str:
        """Changes with the boxes, the reference's pixels and the labels, but not with any path."""
        digest = hashlib.sha256(template_json(map_paths(self._template, lambda _: "file")).encode())
        digest.update(self._reference.grey.tobytes())
        digest.update(ascii(self._labels).encode())
        return digest.hexdigest()

    def locate(self, pages: Sequence[Word], files: Files) -> list[CutWord | Result]:
        """The cells of all `pages`, in order. Only one page is held in memory at a time."""
        by_page = {
            index: self.locate_page(pages[index], crop)
            for index, crop in load_images(_whole(pages), files, limits.PAGE_PIXELS)
        }
        return [item for index in range(len(pages)) for item in by_page[index]]

    def locate_page(self, page: Word, crop: Crop | InputError) -> list[CutWord | Result]:
        """The cells of one page. Ticks are already results, and so is a page that does not fit."""
        page = replace(page, image=None, source=page.file_name, page=page.page or 1, truth=None)
        if isinstance(crop, InputError):
            return [result_for(page, "error", error=str(crop))]
        try:
            cells = self.locator.locate(crop)
        except InputError as error:
            return [result_for(page, "error", error=str(error))]
        except (cv2.error, ArithmeticError, ValueError, IndexError) as error:
            # One odd page must not fail the job.
            return [result_for(page, "error", error=f"The page could not be aligned: {error!r}")]
        return [self._item(page, located) for located in cells] or [result_for(page, "blank")]

    def locate_on_reference(self) -> list[CutWord | Result]:
        """The cells of the reference page, for a preview of what the template reads."""
        page = Word("reference")
        return [self._item(page, located) for located in self.locator.locate_on_reference()]

    def _item(self, page: Word, located: Located) -> CutWord | Result:
        cell = located.cell
        word = Word(
            cell_id(page.id, cell.table, cell.row, cell.field),
            page=page.page,
            truth=self._labels.truth(page, cell),
            group=page.group or cell.field,
            source=page.source,
            cell=cell,
        )
        if located.crop is not None:
            return CutWord(word, located.crop)
        if located.ticked is not None:
            return self._tick(word, located.ticked)
        return result_for(word, "error", error=located.error)

    def _tick(self, word: Word, ticked: float) -> Result:
        best, other = sorted(
            [Candidate("no", 1 - ticked), Candidate("yes", ticked)], key=lambda c: -c.score
        )
        result = result_for(
            word,
            "ok",
            prediction=best.text,
            confidence=best.score,
            accepted=best.score >= self._min_confidence,
            candidates=(best, other),
        )
        if word.truth is None:
            return result
        rank = {best.text: 1, other.text: 2}.get(word.truth.casefold())
        return replace(result, truth_rank=rank, truth_in_lexicon=rank is not None)


def load_reference(template: Template, storage: Storage) -> Crop:
    """The reference page of a template whose paths are resolved."""
    try:
        return crop_of(template.image, storage, template.page or 1, limits.PAGE_PIXELS)
    except InputError as error:
        raise InputError(f"The template's image cannot be read. {error}") from None


def _whole(pages: Sequence[Word]) -> list[Word]:
    refusal = "A template needs whole pages, but the input gives a box on this one."
    return [replace(page, error=refusal) if page.outline else page for page in pages]

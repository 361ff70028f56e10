"""Reading a template's boxes on its own page, with the stages that a job would use."""

import threading
from typing import Any

from hwr_core.answer_book import AnswerBook
from hwr_core.engine import Engine
from hwr_core.imaging.crop import Crop
from hwr_core.pages.stage import PageStage
from hwr_core.settings import Settings
from schemas.results import Result
from schemas.template import Template

_NOTES = {"blank": "blank", "no_match": "nothing fits"}


class Preview:
    """A model and a reference page. Templates come with their paths resolved."""

    def __init__(self, page: Crop, settings: Settings) -> None:
        self._page = page
        self._storage = settings.storage
        self._engine = Engine(settings)
        self._versions: dict[str, str | None] = {}
        self._lock = threading.Lock()

    def read(self, template: Template) -> list[list[dict[str, Any]]]:
        """The cells of each field and column, in the template's order."""
        with self._lock:
            cells = self._stage(template).locate_on_reference()
            results = self._engine.read_cells(cells, template)
        return [
            [_cell(each) for each in results if each.table == table and each.field == field.name]
            for table, field in template.all_fields()
        ]

    def check(self, template: Template) -> None:
        """Raise the InputError with which a job would refuse `template`."""
        with self._lock:
            self._stage(template).locator.check_alignable()

    def _stage(self, template: Template) -> PageStage:
        self._forget_changed_lexicons(template)
        self._engine.answers.fields(template)  # A half-typed pattern fails here, at little cost.
        return PageStage(template, self._storage, reference=self._page)

    def _forget_changed_lexicons(self, template: Template) -> None:
        """An engine keeps what it has read, and a user may write a lexicon while drawing."""
        uris = {field.lexicon for _, field in template.all_fields() if field.lexicon}
        uris.update(uri for _, uri in template.lists)
        versions = {uri: self._version(uri) for uri in uris}
        if any(self._versions.get(uri, version) != version for uri, version in versions.items()):
            self._engine.answers = AnswerBook(self._engine.settings, self._engine.loaded)
        self._versions.update(versions)

    def _version(self, uri: str) -> str | None:
        return self._storage.info(uri).version if self._storage.exists(uri) else None


def _cell(result: Result) -> dict[str, Any]:
    return {
        "row": result.row,
        "box": (result.x0, result.y0, result.x1, result.y1),
        "text": result.prediction,
        "confidence": result.confidence,
        "note": _NOTES.get(result.status, result.error),
    }

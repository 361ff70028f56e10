"""The words of an output that a reviewer decided on, as input to learning."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from hwr_core.errors import InputError
from hwr_core.imaging.window import image_of
from hwr_core.io.corrections import Corrections, box_of, is_same_place
from hwr_core.io.originals import Originals
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from hwr_core.pages.cells import CutWord
from schemas.corrections import Position
from schemas.records import page_id
from schemas.template import Template
from schemas.words import Word


def corrected_words(output_uri: str, storage: Storage) -> Iterator[Word]:
    """Each accepted or corrected word, with its text as `truth`.

    Blank and illegible words and tick boxes are left out. The images come from the run's input,
    and a word that it no longer has comes with an `error`.
    """
    return _decided_words(output_uri, storage, with_text=True)


def rejected_words(output_uri: str, storage: Storage) -> Iterator[Word]:
    """Each word that a reviewer called blank or illegible."""
    return _decided_words(output_uri, storage, with_text=False)


def _decided_words(output_uri: str, storage: Storage, *, with_text: bool) -> Iterator[Word]:
    output = Output(output_uri, storage)
    corrections = Corrections(output, output.run())
    if not corrections:
        raise InputError(f"{output_uri} has no corrections yet; `hwr review` makes them.")
    originals = Originals(output)
    template = output.template()
    cutter = None if template is None else _CellCutter(template, originals, storage)
    for part in output.finished_parts():
        results = output.results(part)
        for index, decision in corrections.of_part(part, results).items():
            result = results.slice(index, 1).to_pylist()[0]
            has_text = decision.text is not None
            if has_text != with_text or (cutter and cutter.is_tick(result)):
                continue
            find = originals.source if cutter is None else cutter.word
            try:
                word = find(Position(part, index), result)
            except InputError as error:
                word = Word(decision.id, error=str(error))
            # Training would hold out whole groups, and a run's are for accuracy: often its fields.
            yield replace(word, truth=decision.text, group=None)
    corrections.warn_of_unmatched()


class _CellCutter:
    """Cuts cells again as the job did, so that a model learns from what it will be shown."""

    def __init__(self, template: Template, originals: Originals, storage: Storage) -> None:
        from hwr_core.pages.stage import PageStage  # Only pages need to wait for OpenCV.

        self._stage = PageStage(template, storage)
        self._originals = originals
        self._ticks = {(table, field.name) for table, field in template.all_fields() if field.tick}
        self._page_key: object = None
        self._cells: dict[str, CutWord] = {}

    def is_tick(self, result: Mapping[str, Any]) -> bool:
        return (result["table"], result["field"]) in self._ticks

    def word(self, position: Position, result: Mapping[str, Any]) -> Word:
        key = (page_id(result), result["source"], result["page"])
        if key != self._page_key:
            page = self._originals.source(position, result)
            items = self._stage.locate_page(page, self._originals.page(page))
            self._cells = {item.word.id: item for item in items if isinstance(item, CutWord)}
            self._page_key = key
        cut = self._cells.get(result["id"])
        box = box_of(result)
        if not (cut and cut.word.cell and box and is_same_place(cut.word.cell.box, box)):
            raise InputError(f"{result['id']} is no longer found where it was reviewed.")
        image = io.BytesIO()
        image_of(cut.crop).save(image, "PNG", compress_level=1)
        return Word(result["id"], image.getvalue())

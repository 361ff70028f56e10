"""The forms in which a word passes between the engine's stages."""

import math
from dataclasses import dataclass
from typing import Any

from hwr_core.imaging.placement import InkPlacement, Placement
from hwr_core.lexicon.answers import Answers
from hwr_core.ranking.confidence import NO_RANKING, Ranking
from schemas.results import Result, Status
from schemas.words import Word


@dataclass(frozen=True)
class Pending:
    """A word between two stages. `payload` is what the last of them made of its image."""

    word: Word
    payload: Any = None
    crop_placement: Placement | None = None
    placement: InkPlacement | None = None
    """Where the word's ink lies on the input, once it is found."""
    answers: Answers | None = None
    """Only where they belong to this word alone. Shared ones stay in the engine."""
    ranking: Ranking = NO_RANKING
    """That of the match, once the word has proved doubtful."""


Item = Pending | Result


def result_for(
    word: Word, status: Status, crop_placement: Placement | None = None, **columns: Any
) -> Result:
    """The result of `word` with the given `columns`. `crop_placement` is None if it has no crop."""
    place = _place(word, crop_placement)
    return Result(word.id, status, truth=word.truth, group=word.group, **place, **columns)


def _place(word: Word, crop_placement: Placement | None) -> dict[str, Any]:
    """A word that is a whole image of its own has no place."""
    cell = word.cell
    if cell is None and word.outline is None and word.page is None:
        return {}
    place: dict[str, Any] = {"source": word.file_name, "page": word.page or 1}
    if cell is not None:
        box = cell.box
        place.update(table=cell.table, row=cell.row, field=cell.field, angle=cell.angle)
    elif crop_placement is not None:
        box = crop_placement.bounds
        matrix = crop_placement.matrix
        place.update(angle=math.degrees(math.atan2(matrix[1, 0], matrix[0, 0])))
    else:
        return place
    place.update(zip(("x0", "y0", "x1", "y1"), map(int, box), strict=True))
    return place

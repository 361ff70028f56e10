"""The forms in which the library takes its arguments, checked and turned into the engine's own."""

import os
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from hwr_core.errors import InputError
from hwr_core.io.model_store import locate_model
from hwr_core.io.sources.columns import Columns, TableFormat
from hwr_core.io.storage import Storage, absolute
from hwr_core.settings import (
    AnswerSource,
    LexiconSource,
    ListSources,
    PatternSource,
    Settings,
    WeightedEntries,
)
from hwr_core.systems.catalog import SystemSpec
from schemas.words import Word

PathLike = str | os.PathLike[str]
LexiconLike = PathLike | Mapping[str, float] | Iterable[str]
ModelLike = PathLike | Sequence[PathLike]


def make_settings(
    answers: AnswerSource | None,
    *,
    system: str | None,
    model: ModelLike | None,
    fusion: str | None,
    top_n: int,
    min_confidence: float,
    missing_share: float,
    storage_options: Mapping[str, Mapping[str, Any]] | None,
) -> Settings:
    check_kind("system", system, str | None, "a name")
    check_kind("top_n", top_n, Integral, "a whole number")
    check_kind("min_confidence", min_confidence, Real, "a number")
    check_kind("missing_share", missing_share, Real, "a number")
    return Settings(
        choice=SystemSpec(system, _model_locations(model), fusion),
        lexicon=answers,
        top_n=int(top_n),
        min_confidence=float(min_confidence),
        missing_share=float(missing_share),
        storage=Storage(storage_options or {}),
    )


def answer_source(
    lexicon: LexiconLike | None, pattern: str | None, lists: ListSources
) -> AnswerSource | None:
    if pattern is None:
        return None if lexicon is None else _lexicon_source(lexicon)
    if lexicon is not None:
        raise InputError(r"Give a lexicon or a pattern, not both. A pattern can use \L<name>.")
    check_kind("pattern", pattern, str, "a string")
    return PatternSource(pattern, lists)


def list_sources(lists: Mapping[str, LexiconLike] | None) -> ListSources:
    if lists is None:
        return ()
    check_kind("lists", lists, Mapping, "a mapping from each name to a lexicon")
    for name in lists:
        check_kind("A list's name", name, str, "a string")
    return tuple((name, _lexicon_source(lexicon)) for name, lexicon in lists.items())


def word_from_element(element: Any) -> Word:
    """The word in an element of a user's pipeline; see `transforms.Recognize`."""
    row = element
    if hasattr(element, "_asdict"):
        row = element._asdict()
    elif isinstance(element, tuple) and len(element) == 2:
        row = {"id": element[0], "image": element[1]}
    if not isinstance(row, Mapping) or "id" not in row:
        raise InputError(
            f"An element must be a pair (id, image) or a mapping with an id, not {element!r:.80}."
        )
    cells = {
        name: os.fspath(cell) if isinstance(cell, os.PathLike) else cell
        for name, cell in row.items()
    }
    cells.setdefault("image", None)
    form = TableFormat(lexicon=None if cells.get("lexicon") is None else "lexicon")
    return Columns(form, list(cells), absolute("element"), "element").word(cells, 1)


def _model_locations(model: ModelLike | None) -> tuple[str, ...]:
    if model is None:
        return ()
    names: Sequence[Any] = model if isinstance(model, list | tuple) else [model]
    for name in names:
        check_kind("model", name, str | os.PathLike, "a name or a folder")
    return tuple(locate_model(os.fspath(name)) for name in names)


def _lexicon_source(lexicon: LexiconLike) -> LexiconSource:
    if isinstance(lexicon, str | os.PathLike):
        return absolute(lexicon)
    if hasattr(lexicon, "columns"):  # Going through a data frame gives the names of its columns.
        raise InputError("A lexicon cannot be a whole table; give its column of entries.")
    check_kind("A lexicon", lexicon, Iterable, "a list, a mapping or a path")
    entries = tuple(lexicon)
    if strays := [entry for entry in entries if not isinstance(entry, str)]:
        raise InputError(f"Lexicon entries must be text, and {strays[0]!r} is not.")
    if not isinstance(lexicon, Mapping):
        return entries
    for weight in lexicon.values():
        check_kind("A weight", weight, Real | Decimal, "a number")
    return WeightedEntries(entries, tuple(map(float, lexicon.values())))


def check_kind(name: str, value: object, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {value!r:.80}.")

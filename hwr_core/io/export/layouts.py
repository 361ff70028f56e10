"""A folder of a run's PAGE and ALTO files, with the answers filled in."""

import itertools
import os.path
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hwr_core import limits
from hwr_core.errors import InputError, warn
from hwr_core.io.export.markup import Answer, filled_in
from hwr_core.io.export.reviewed import reviewed_parts
from hwr_core.io.originals import Originals
from hwr_core.io.output import Output
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.kinds import Item
from hwr_core.io.sources.layouts import parse_layout
from hwr_core.io.uris import is_local
from schemas.corrections import Position
from schemas.run import Run
from schemas.words import Word

_COLUMNS = ("id", "answer", "confidence", "review", "status", "source", "page", "field")


@dataclass(frozen=True)
class _Row:
    position: Position
    result: Mapping[str, Any]


@dataclass(frozen=True)
class LayoutsWritten:
    files: int
    failures: Sequence[str]
    """For each file that was left out, the reason."""


def write_layouts(output: Output, run: Run, layouts: Iterable[Item], folder: str) -> LayoutsWritten:
    """Write each of the run's `layouts` below `folder`, under the name that its ids start with."""
    by_name = {item.name: item for item in layouts}
    _refuse_to_replace(by_name.values(), folder)
    files = Files(output.storage)
    originals = Originals(output)
    written = 0
    failures = []
    with_new_words = []
    for item, rows in _rows_by_layout(output, run, by_name):
        try:
            target = _target(folder, item)
            data = files.read(item.location, limits.LAYOUT_FILE_BYTES)
            words = parse_layout(data, item.location.name).words
            filled = filled_in(data, item.location.name, _answers(item, words, rows, originals))
        except InputError as error:
            failures.append(str(error))
            continue
        output.storage.write(target, filled)
        written += 1
        if len(words) > len(rows):
            with_new_words.append(item.name)
    if with_new_words:
        warn(
            f"{len(with_new_words):,} layout file(s), such as {with_new_words[0]}, have words "
            "that the job did not read; these were left as they are."
        )
    return LayoutsWritten(written, failures)


def _rows_by_layout(
    output: Output, run: Run, layouts: Mapping[str, Item]
) -> Iterator[tuple[Item, list[_Row]]]:
    """Every layout with its rows, which follow each other in the results."""
    rows = (
        _Row(Position(part, index), result)
        for part, results in reviewed_parts(output, run)
        for index, result in enumerate(results.select(_COLUMNS).to_pylist())
    )
    without_rows = dict(layouts)
    strays = 0
    first_stray = None
    for name, group in itertools.groupby(rows, lambda row: _layout_name(row.result["id"], layouts)):
        if name is None:
            first_stray = first_stray or next(group).result["id"]
            strays += sum(1 for _ in group)
        else:
            without_rows.pop(name, None)
            yield layouts[name], list(group)
    for item in without_rows.values():
        yield item, []
    if first_stray is not None:
        warn(
            f"{strays + 1:,} result(s) belong to none of the layout files, such as {first_stray}; "
            "export a table to have them."
        )


def _layout_name(word_id: str, layouts: Mapping[str, Item]) -> str | None:
    """An id is the file's name, a # and the word's own id. Either may have a # too."""
    name = word_id
    while name and name not in layouts:
        name = name.rpartition("#")[0]
    return name or None


def _target(folder: str, item: Item) -> str:
    steps = item.name.replace("\\", "/").split("/")
    if ".." in steps:
        raise InputError(f"The name of {item.location.name} leads out of the folder.")
    return "/".join([folder, *filter(None, steps)])


def _refuse_to_replace(layouts: Collection[Item], folder: str) -> None:
    def real(uri: str) -> str:
        return os.path.realpath(uri) if is_local(uri) else uri

    inputs = {real(item.location.uri) for item in layouts}
    for item in layouts:
        if real(f"{folder}/{item.name}") in inputs:
            raise InputError(f"{folder}/{item.name} is an input of the run; name another folder.")


def _answers(
    item: Item, words: Sequence[Word], rows: Sequence[_Row], originals: Originals
) -> list[Answer | None]:
    """The answer for each of a layout's `words`, or None where there is no answer.

    Many words are known only by their number, which an edit of the file may have given to another
    word. So each must also have the outline that the job read.
    """
    places = defaultdict(list)
    for place, word in enumerate(words):
        places[f"{item.name}#{word.id}"].append(place)
    answers: list[Answer | None] = [None] * len(words)
    for row in rows:
        result = row.result
        changed = InputError(f"{result['id']} is no longer in its file as the job read it.")
        if not places[result["id"]]:
            raise changed
        place = places[result["id"]].pop(0)
        if result["status"] == "error":
            continue
        if words[place].outline != originals.source(row.position, result).outline:
            raise changed
        answers[place] = Answer(result["answer"] or "", result["confidence"], result["review"])
    return answers

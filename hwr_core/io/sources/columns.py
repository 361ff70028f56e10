"""What the columns of an input table mean, and how one of its rows becomes a word."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from hwr_core.errors import InputError, suggestion
from hwr_core.io.sources.json_lines import parse_json
from hwr_core.io.sources.numbers import parse_number
from hwr_core.io.sources.sheets import cell_text
from hwr_core.io.storage import resolve
from schemas.words import Location, Word

_BOX = ("x0", "y0", "x1", "y1")


@dataclass(frozen=True)
class TableFormat:
    """The user's names for columns. Where one is None, the usual name is taken if the table has it."""

    id: str | None = None
    image: str | None = None
    path: str | None = None
    text: str | None = None
    lexicon: str | None = None
    group: str | None = None
    encoding: str | None = None

    def record(self) -> dict[str, Any]:
        """The fields as a job stores and compares them."""
        return asdict(self)

    def names_images(self, header: Sequence[str]) -> bool:
        wanted = {_key(name) for name in (self.image or "image", self.path or "path")}
        return any(_key(name) in wanted for name in header)


class Columns:
    """A format bound to one table's header."""

    def __init__(self, form: TableFormat, header: Sequence[str], uri: str, table_name: str) -> None:
        """`table_name` starts the ids of rows that have neither an id nor a path."""
        self._uri, self._table_name = uri, table_name
        self.names: dict[str, str] = {}
        """The header's name for each role that it fills."""
        asked = {"id": form.id, "image": form.image, "path": form.path, "text": form.text}
        optional = {"lexicon": form.lexicon, "group": form.group}
        roles = (
            asked
            | dict.fromkeys((*_BOX, "page"))
            | {role: name for role, name in optional.items() if name}
        )
        for role, name in roles.items():
            found = [column for column in header if _key(column) == _key(name or role)]
            if len(found) > 1 and found.count(name or role) != 1:
                raise InputError(
                    f"{uri} has {len(found)} columns called {name or role}; rename all but one."
                )
            if found:
                self.names[role] = found[0] if len(found) == 1 else name or role
            elif name:
                raise InputError(
                    f"{uri} has no column {name}; {suggestion(name, filter(None, header))}"
                )
        if form.path and not form.image:
            self.names.pop("image", None)
        if not self.names.keys() & {"image", "path"}:
            raise InputError(
                f"{uri} has no column `image` or `path` (it has: {', '.join(filter(None, header))}); "
                "name the right one with --path_column or --image_column."
            )
        missing = [role for role in _BOX if role not in self.names]
        if 0 < len(missing) < len(_BOX):
            raise InputError(
                f"{uri} has part of a box but no column {missing[0]}; a box needs x0, y0, x1 and y1."
            )
        self.has_boxes = not missing

    def word(self, row: Mapping[str, Any], number: int) -> Word:
        """The word in row `number` (from 1). What is wrong with the row becomes the word's error."""
        cells: dict[str, Any] = {role: row.get(name) for role, name in self.names.items()}
        image, path = cells.get("image"), cells.get("path")
        if isinstance(image, Mapping):
            path, image = path or image.get("path"), image.get("bytes")
        if isinstance(image, bytearray | memoryview):
            image = bytes(image)
        if isinstance(image, str):
            image, path = None, path or image
        path, given_id, truth, group = (
            _text(cell, f"Row {number} of {self._uri}")
            for cell in (path, *map(cells.get, ("id", "text", "group")))
        )
        page = int(given) if (given := _number(cells.get("page"))) and abs(given) < 2**31 else None
        place = number if self.has_boxes or not path else page
        derived_id = f"{path or self._table_name}{f'#{place}' if place else ''}"
        word = Word(given_id or derived_id, truth=truth and (truth.strip() or None), group=group)
        try:
            if not isinstance(image, bytes) and not path:
                raise InputError("The row has no image and no path.")
            return replace(
                word,
                image=image
                if isinstance(image, bytes)
                else Location(resolve(path or "", self._uri)),
                page=page,
                source=(path or f"{self._table_name}#{number}")
                if isinstance(image, bytes)
                else None,
                outline=_box(cells) if self.has_boxes else None,
                lexicon=self._lexicon(cells["lexicon"]) if "lexicon" in cells else None,
            )
        except InputError as error:
            return replace(word, error=str(error))

    def _lexicon(self, cell: Any) -> tuple[str, ...] | str:
        if isinstance(cell, str) and cell.lstrip().startswith("["):
            cell = parse_json(cell, "The row's lexicon")
        if isinstance(cell, str) and cell.strip():
            return resolve(cell.strip(), self._uri)
        if not isinstance(cell, Collection) or isinstance(cell, str | bytes) or not len(cell):
            raise InputError("The row has no lexicon.")
        if isinstance(cell, list | tuple) and set(map(type, cell)) == {str}:
            return tuple(cell)
        if isinstance(cell, Mapping) or any(
            isinstance(item, list | tuple | Mapping) for item in cell
        ):
            raise InputError(
                'The row\'s lexicon must be a plain list, like ["Paris", "Lyon"]; weights go in a file.'
            )
        return tuple(str(item) for item in cell if item is not None)


def _key(name: str) -> str:
    return name.strip().lower()


def _text(cell: Any, where: str) -> str | None:
    if isinstance(cell, float):  # pandas turns a column of whole numbers with gaps into floats.
        cell = None if math.isnan(cell) else int(cell) if cell.is_integer() else cell
    if isinstance(cell, bytes):
        cell = cell.decode(errors="backslashreplace")
    return (
        None
        if cell is None
        else cell_text(cell if isinstance(cell, str) else str(cell), where) or None
    )


def _number(cell: Any) -> float | None:
    if isinstance(cell, str):
        number = parse_number(cell, ".")
        return parse_number(cell, ",") if number is None else number
    return float(cell) if hasattr(cell, "__float__") and math.isfinite(cell) else None


def _box(cells: Mapping[str, Any]) -> tuple[float, ...] | None:
    if all(
        cells[role] in (None, "") or cells[role] != cells[role] for role in _BOX
    ):  # Empty, or NaN.
        return None
    box = []
    for role in _BOX:
        if (number := _number(cells[role])) is None:
            raise InputError(f"The box's {role} is {cells[role]!r}, not a number.")
        box.append(number)
    return tuple(box)

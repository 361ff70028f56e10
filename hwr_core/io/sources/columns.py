"""What the columns of an input table mean, and how one of its rows becomes a word."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from hwr_core.errors import InputError, suggestion, warn
from hwr_core.io.sources import boxes
from hwr_core.io.sources.cells import cell_text
from hwr_core.io.sources.json_lines import parse_json
from hwr_core.io.sources.numbers import Numbers
from hwr_core.io.uris import resolve
from schemas.words import Location, Word

_LIKE_TRUTHS = (
    "label",
    "labels",
    "truth",
    "gt",
    "ground_truth",
    "groundtruth",
    "transcription",
    "transcript",
    "word",
)
_LARGEST_PAGE = 2**31


@dataclass(frozen=True)
class TableFormat:
    """The user's names for columns. Where one is None, the usual name is taken if it is there."""

    id: str | None = None
    image: str | None = None
    path: str | None = None
    text: str | None = None
    lexicon: str | None = None
    group: str | None = None
    encoding: str | None = None
    no_boxes: bool = False
    """Each image is one word, whatever boxes the table gives."""

    def record(self) -> dict[str, Any]:
        """The fields as a job stores and compares them. The first release had no `no_boxes`."""
        fields = asdict(self)
        if not self.no_boxes:
            del fields["no_boxes"]
        return fields

    def names_images(self, header: Sequence[str]) -> bool:
        wanted = {_key(self.image or "image"), _key(self.path or "path")}
        return any(_key(name) in wanted for name in header)


class Columns:
    """A format bound to the header of one table. By itself it knows only the box x0, y0, x1, y1."""

    def __init__(self, form: TableFormat, header: Sequence[str], uri: str, table_name: str) -> None:
        """`table_name` starts the ids of rows that have neither an id nor a path."""
        self._form = form
        self._header = header
        self._uri = uri
        self._table_name = table_name
        self.names = _names_by_role(form, header, uri)
        """The header's name for each role that it fills."""
        self.numbers = Numbers()
        self.box = None if form.no_boxes else self._find_box()

    def _find_box(self) -> boxes.BoxColumns | None:
        corners = [name for name in self._header if _key(name) in boxes.CORNERS]
        return boxes.find_box_columns(corners, self._uri)

    @property
    def wanted(self) -> list[str]:
        """The columns that `word` looks at."""
        names = list(self.names.values())
        if self.box:
            names += [*self.box.names, *self.box.page_size, *filter(None, [self.box.unit])]
        return list(dict.fromkeys(names))

    def word(self, row: Mapping[str, Any], number: int) -> Word:
        """The word in row `number` (from 1).

        What is wrong with its image, box or lexicon becomes the word's error. An id or a truth
        that cannot be told as text is refused.
        """
        cells: dict[str, Any] = {role: row.get(name) for role, name in self.names.items()}
        where = f"Row {number} of {self._uri}"
        data, path_cell = _bytes_and_path(cells.get("image"), cells.get("path"))
        path = _label(path_cell, where)
        truth = cell_text(cells.get("text"), where).strip() or None
        group = _label(cells.get("group"), where) or None
        page = _page_number(cells.get("page"))
        place = number if self.box or not path else page
        name = path or self._table_name
        word_id = _label(cells.get("id"), where) or (f"{name}#{place}" if place else name)
        try:
            if data is None and not path:
                raise InputError("The row has no image and no path.")
            image = Location(resolve(path, self._uri)) if data is None else data
            box = self.box and self.box.box(row, self.numbers)
            lexicon = self._lexicon(cells["lexicon"]) if "lexicon" in cells else None
        except InputError as error:
            return Word(word_id, truth=truth, group=group, error=str(error))
        return Word(
            word_id,
            image,
            page,
            outline=box.corners if box else None,
            canvas=box.canvas if box else None,
            truth=truth,
            lexicon=lexicon,
            group=group,
            source=None if data is None else path or f"{name}#{number}",
        )

    def _lexicon(self, cell: Any) -> tuple[str, ...] | str:
        where = "The row's lexicon"
        if isinstance(cell, bytes):
            cell = cell_text(cell, where)
        if isinstance(cell, str):
            cell = cell_text(cell, where).strip()
            if cell and not cell.startswith("["):
                return resolve(cell, self._uri)
            cell = parse_json(cell, where) if cell else None
        if not isinstance(cell, Collection) or not len(cell):
            raise InputError("The row has no lexicon.")
        if isinstance(cell, list | tuple) and set(map(type, cell)) == {str}:
            return tuple(cell)
        is_nested = any(isinstance(item, list | tuple | Mapping) for item in cell)
        if isinstance(cell, Mapping) or is_nested:
            raise InputError(
                f'{where} must be a plain list, like ["Paris", "Lyon"]; weights go in a file.'
            )
        return tuple(cell_text(item, where) for item in cell if item is not None)


class FileColumns(Columns):
    """The columns of a file, which other tools made and so may name a box in their own way."""

    def _find_box(self) -> boxes.BoxColumns | None:
        others = [name for name in self._header if name not in self.names.values()]
        return boxes.find_box_columns(others, self._uri)

    @property
    def suspects(self) -> list[str]:
        """Columns that may hold a box in one cell; `check_suspects` tells."""
        if not self.may_hide_box:
            return []
        return [name for name in boxes.shape_columns(self._header) if name not in self.wanted]

    @property
    def unused(self) -> list[str]:
        wanted = self.wanted
        return [name for name in self._header if name not in wanted]

    @property
    def may_hide_box(self) -> bool:
        return self.box is None and not self._form.no_boxes

    def check_suspects(self, row: Mapping[str, Any]) -> None:
        for name in self.suspects:
            boxes.refuse_shape(row.get(name), name, self._uri)

    def warn_of_guesses(self) -> None:
        unused = self.unused
        used = {_spelling(name): name for name in self.wanted}
        for name in unused:
            twin = used.get(_spelling(name))
            if twin and twin not in asdict(self._form).values():
                warn(
                    f"The table's column {twin} was read and its column {name} was not; "
                    "if they mean the same, put their cells in one column."
                )
        likely = [name for name in unused if _key(name) in _LIKE_TRUTHS]
        if likely and "text" not in self.names:
            warn(
                f"The table's column {likely[0]} was not used; "
                f"give --text_column {likely[0]} if it holds the truths."
            )
        if self.box and (angles := boxes.angle_columns(unused)):
            warn(
                f"The table's column {angles[0]} was not used, and its boxes were read as upright; "
                "give turned ones as PAGE or ALTO."
            )
        if self.box and self.box.may_mean_centre:
            warn(
                f"The table's {', '.join(self.box.names[:2])} were read as a box's top left "
                "corner; give --no_boxes if each image is one word."
            )


def _key(name: str) -> str:
    return name.strip().lower()


def _spelling(name: str) -> str:
    """The same for `x_min`, `X Min` and `xmin`, but not for `_id` and `id`."""
    return re.sub(r"(?<=.)[ _-]", "", _key(name))


def _names_by_role(form: TableFormat, header: Sequence[str], uri: str) -> dict[str, str]:
    given = {"id": form.id, "image": form.image, "path": form.path, "text": form.text, "page": None}
    if form.lexicon:
        given["lexicon"] = form.lexicon
    if form.group:
        given["group"] = form.group
    if form.path and not form.image:
        del given["image"]
    named = [name for name in header if name]
    names = {}
    for role, name in given.items():
        wanted = name or role
        found = [column for column in header if _key(column) == _key(wanted)]
        if len(found) > 1 and found.count(wanted) != 1:
            raise InputError(f"{uri} has {len(found)} columns called {wanted}; rename all but one.")
        if found:
            names[role] = wanted if wanted in found else found[0]
        elif name:
            raise InputError(f"{uri} has no column {name}; {suggestion(name, named)}")
    if not names.keys() & {"image", "path"}:
        raise InputError(
            f"{uri} has no column `image` or `path` (it has: {', '.join(named):.300}); "
            "name the right one with --path_column or --image_column."
        )
    return names


def _label(cell: Any, where: str) -> str:
    """The text of a cell that only names something, and so may be any bytes."""
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return cell_text(cell, where)


def _bytes_and_path(image: Any, path: Any) -> tuple[bytes | None, Any]:
    """An `image` cell holds bytes, a path, or Hugging Face's struct of both."""
    if isinstance(image, Mapping):
        path = path or image.get("path")
        image = image.get("bytes")
    if isinstance(image, bytes | bytearray | memoryview):
        return bytes(image), path
    return None, (path or image) if isinstance(image, str) else path


def _page_number(cell: Any) -> int | None:
    """None for anything but a whole number. A file of one page needs none, so that is no error."""
    if cell is None:
        return None
    try:
        number = Numbers().value(cell, "The page")
    except InputError:
        return None
    if not number or not number.is_integer() or abs(number) >= _LARGEST_PAGE:
        return None
    return int(number)

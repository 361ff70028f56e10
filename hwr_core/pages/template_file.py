"""Reading, checking and writing `template.json`."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from hwr_core.errors import InputError, suggestion
from hwr_core.io.sources.text import decode_text
from hwr_core.io.storage import Storage, resolve
from schemas.records import LEADING_COLUMNS, confidence_column
from schemas.template import FORMAT_VERSION, Box, Field, Table, Template, describe

MAX_FILE_BYTES = 2**20
MAX_FIELDS = 1000
MAX_CELLS = 10_000
MAX_NAME_LENGTH = 100
MIN_CELL_PIXELS = 8
"""The least width and height of a cell on the reference page."""

_MAX_NUMBER = 1_000_000
_TEMPLATE_KEYS = ("format_version", "image", "page", "lists", "fields", "tables")
_TABLE_KEYS = ("name", "rows", "columns")
_FIELD_KEYS = ("name", "box", "lexicon", "pattern", "tick")
_CONTROL_OR_HALF_CHARACTER = re.compile("[\0-\x1f\x7f\ud800-\udfff]")


def read_template(storage: Storage, uri: str) -> Template:
    """The template in the file `uri`, with its paths as the file gives them."""
    return parse_template(decode_text(storage.read(uri, MAX_FILE_BYTES), uri), uri)


def parse_template(text: str, name: str) -> Template:
    """The template that `text` spells. The files and patterns that it names are not opened here.

    Raises:
        InputError: For the first mistake, with `name` and the field that it is in.
    """
    try:
        template = _template(_parse_json(text))
        _check_names(template)
        _check_size(template)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return template


def resolve_paths(template: Template, uri: str) -> Template:
    """`template`, which was read from `uri`, with paths that mean the same in any process."""
    return map_paths(template, lambda path: resolve(path, uri))


def map_paths(template: Template, change: Callable[[str], str]) -> Template:
    """`template` with `change` applied to the path of its image and of each lexicon."""

    def changed(fields: Iterable[Field]) -> tuple[Field, ...]:
        return tuple(
            replace(field, lexicon=change(field.lexicon)) if field.lexicon else field
            for field in fields
        )

    return replace(
        template,
        image=change(template.image),
        fields=changed(template.fields),
        tables=tuple(replace(table, columns=changed(table.columns)) for table in template.tables),
        lists=tuple((name, change(path)) for name, path in template.lists),
    )


def template_json(template: Template) -> str:
    """The text of a `template.json`, with each box on one line."""

    def given(**values: Any) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value}

    tables = [
        given(name=table.name, rows=table.rows, columns=[given(**vars(c)) for c in table.columns])
        for table in template.tables
    ]
    document = given(
        format_version=FORMAT_VERSION,
        image=template.image,
        page=template.page,
        lists=dict(template.lists),
        fields=[given(**vars(field)) for field in template.fields],
        tables=tables,
    )
    text = json.dumps(document, indent=2, ensure_ascii=False)
    return re.sub(r"\[\n\s+(\d+),\s+(\d+),\s+(\d+),\s+(\d+)\s+\]", r"[\1, \2, \3, \4]", text) + "\n"


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeated_keys)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        advice = ""
        if "\\escape" in str(error):
            advice = " In JSON a backslash is written twice, as in \\\\d."
        raise InputError(f"this is not JSON ({error}).{advice}") from None


def _without_repeated_keys(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if repeated := _first_repeated(key for key, _ in pairs):
        owner = f"{members['name']!r:.80}" if "name" in members else "one object"
        raise InputError(f"{owner} has the key {repeated!r:.80} twice; keep one.")
    return members


def _template(document: Any) -> Template:
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(
            'a template is a JSON object with "format_version": 1; `hwr template` makes one.'
        )
    version = _count(document["format_version"], "format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"template format {version} is newer than this hwr; upgrade hwr.")
    members = _members(document, _TEMPLATE_KEYS, "the template")
    lists = members.get("lists", {})
    if not isinstance(lists, dict):
        raise InputError('lists must give each name a file, like {"month": "months.txt"}.')
    fields = _array(members.get("fields", []), "fields")
    tables = _array(members.get("tables", []), "tables")
    if not fields and not tables:
        raise InputError("the template has no fields and no tables; add at least one.")
    return Template(
        image=_text(members.get("image"), "image, the path of the reference page,"),
        fields=tuple(_field(field, number, None) for number, field in enumerate(fields, 1)),
        tables=tuple(_table(table, number) for number, table in enumerate(tables, 1)),
        lists=tuple(
            (_text(name, "the name of a list"), _text(path, f"the file of list {name!r}"))
            for name, path in lists.items()
        ),
        page=_count(members["page"], "page") if "page" in members else None,
    )


def _table(value: Any, number: int) -> Table:
    name = _name(value, f"table {number}")
    where = f"table {name!r}"
    members = _members(value, _TABLE_KEYS, where)
    listed = _array(members.get("columns", []), f"the columns of {where}")
    if not listed:
        raise InputError(f"{where} has no columns; add at least one.")
    columns = tuple(_field(column, place, name) for place, column in enumerate(listed, 1))
    rows = _count(members["rows"], f"the rows of {where}") if "rows" in members else None
    for column in columns:
        _, top, _, bottom = column.box
        if rows and bottom - top < rows * MIN_CELL_PIXELS:
            raise InputError(
                f"{describe(name, column.name)} is {bottom - top} pixels high, too low for "
                f"{rows} rows; its box must go around all of them."
            )
        if top >= columns[0].box[3] or bottom <= columns[0].box[1]:
            raise InputError(
                f"{describe(name, column.name)} does not stand beside {columns[0].name!r}; "
                "give it a table of its own."
            )
        if column.tick and rows is None:
            raise InputError(
                f"{describe(name, column.name)} is of tick boxes, so its table needs a number "
                "of rows; for marks in rows that are not printed, give it a pattern like x."
            )
    return Table(name, columns, rows)


def _field(value: Any, number: int, table: str | None) -> Field:
    name = _name(value, f"column {number} of table {table!r}" if table else f"field {number}")
    where = describe(table, name)
    members = _members(value, _FIELD_KEYS, where)
    tick = members.get("tick", False)
    if not isinstance(tick, bool):
        raise InputError(f"the tick of {where} must be true or false, not {tick!r:.80}.")
    answers = {
        key: _text(members[key], f"the {key} of {where}")
        for key in ("lexicon", "pattern")
        if key in members
    }
    if len(answers) + tick > 1:
        raise InputError(f"{where} may have only one of lexicon, pattern and tick.")
    box = _box(members.get("box"), where)
    return Field(name, box, answers.get("lexicon"), answers.get("pattern"), tick)


def _box(value: Any, where: str) -> Box:
    if not (isinstance(value, list) and len(value) == 4 and all(map(_is_number, value))):
        raise InputError(
            f"the box of {where} must be [x0, y0, x1, y1], four numbers of pixels from 0 up, "
            f"not {value!r:.80}."
        )
    x0, y0, x1, y1 = (round(number) for number in value)
    if min(x1 - x0, y1 - y0) < MIN_CELL_PIXELS:
        raise InputError(
            f"the box of {where}, {value}, is empty or under {MIN_CELL_PIXELS} pixels across; "
            "a box is [x0, y0, x1, y1] in pixels, its top left and bottom right corners."
        )
    return x0, y0, x1, y1


def _members(value: dict[str, Any], known: Sequence[str], where: str) -> dict[str, Any]:
    """The members that are not null. An unknown key is refused: a typo would change answers."""
    for key in value:
        if key not in known:
            raise InputError(f"{where} has an unknown key {key!r:.80}; {suggestion(key, known)}")
    return {key: member for key, member in value.items() if member is not None}


def _name(value: Any, where: str) -> str:
    if not isinstance(value, dict):
        raise InputError(f"{where} must be an object with a name, not {value!r:.80}.")
    name = _text(value.get("name"), f"the name of {where}").strip()
    if len(name) > MAX_NAME_LENGTH or "/" in name:
        raise InputError(
            f"the name of {where}, {name!r:.80}, must have no / "
            f"and at most {MAX_NAME_LENGTH} characters."
        )
    return name


def _text(value: Any, what: str) -> str:
    if value is None:
        raise InputError(f"{what} is missing.")
    if not isinstance(value, str) or not value.strip() or _CONTROL_OR_HALF_CHARACTER.search(value):
        raise InputError(f"{what} must be one line of text, not {value!r:.80}.")
    return value


def _array(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list in square brackets, not {value!r:.80}.")
    if len(value) > MAX_FIELDS:
        raise InputError(f"{what} number {len(value):,}, over the limit of {MAX_FIELDS:,}.")
    return value


def _count(value: Any, what: str) -> int:
    if not _is_number(value) or value < 1 or value != int(value):
        raise InputError(f"{what} must be a whole number from 1 up, not {value!r:.80}.")
    return int(value)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= _MAX_NUMBER


def _check_names(template: Template) -> None:
    """Names become columns of `records/`, where many readers take no notice of letter case."""
    if repeated := _first_repeated(table.name for table in template.tables):
        raise InputError(f"two tables are called {repeated!r}; rename one.")
    field_names = [field.name.casefold() for field in template.fields]
    for columns in [(), *(table.columns for table in template.tables)]:
        names = [*field_names, *(column.name.casefold() for column in columns)]
        if repeated := _first_repeated(names):
            raise InputError(f"two fields or columns are called {repeated!r}; rename one.")
    distinct = {field.name: None for _, field in template.all_fields()}
    if repeated := _first_repeated(name.casefold() for name in distinct):
        raise InputError(
            f"the columns called {repeated!r} differ in letter case; spell them alike."
        )
    taken = {*LEADING_COLUMNS, *(confidence_column(name.casefold()) for name in distinct)}
    for table, field in template.all_fields():
        if field.name.casefold() in taken:
            raise InputError(
                f"{describe(table, field.name)} has the name of another column of records/; "
                "rename it."
            )


def _check_size(template: Template) -> None:
    fields = sum(1 for _ in template.all_fields())
    if fields > MAX_FIELDS:
        raise InputError(f"{fields:,} fields and columns are over the limit of {MAX_FIELDS:,}.")
    cells = len(template.fields)
    cells += sum(len(table.columns) * (table.rows or 1) for table in template.tables)
    if cells > MAX_CELLS:
        raise InputError(f"{cells:,} cells on a page are over the limit of {MAX_CELLS:,}.")


def _first_repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)

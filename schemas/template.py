"""A template, which says where the answers stand on one kind of page, and the cells it gives."""

from collections.abc import Iterator
from dataclasses import dataclass

FORMAT_VERSION = 1

Box = tuple[int, int, int, int]
"""x0, y0, x1 and y1 in pixels, the ends exclusive."""


@dataclass(frozen=True)
class Field:
    """A box of a form, or a column of a table.

    At most one of `lexicon`, `pattern` and `tick` is set. With none, the field is read freely.
    """

    name: str
    box: Box
    lexicon: str | None = None
    """The path or URI of a lexicon file."""
    pattern: str | None = None
    tick: bool = False


@dataclass(frozen=True)
class Table:
    """Columns that stand side by side and share their rows."""

    name: str
    columns: tuple[Field, ...]
    rows: int | None = None
    """The number of printed rows, of equal height. None if the rows are found from the writing."""


@dataclass(frozen=True)
class Template:
    """The contents of a `template.json`, as described in docs/pages.md."""

    image: str
    """The path or URI of the reference page, in whose pixels the boxes are given."""
    fields: tuple[Field, ...] = ()
    tables: tuple[Table, ...] = ()
    lists: tuple[tuple[str, str], ...] = ()
    """The name and the path or URI of each lexicon that the patterns may refer to."""
    page: int | None = None
    """Which page of `image` is the reference, from 1. None stands for the first."""

    def all_fields(self) -> Iterator[tuple[str | None, Field]]:
        """Every field and then every column, each with the name of its table, if it has one."""
        for field in self.fields:
            yield None, field
        for table in self.tables:
            for column in table.columns:
                yield table.name, column


@dataclass(frozen=True, slots=True)
class Cell:
    """A field, or one row of a column, as it was found on one page."""

    table: str | None
    row: int | None
    field: str
    box: Box
    """The upright box around the cell, in the page's pixels."""
    angle: float = 0.0
    """The degrees by which the cell is turned clockwise on the page, from -180 to 180."""


def cell_id(page_id: str, table: str | None, row: int | None, field: str) -> str:
    """The id of a cell's result, like `forms.pdf#3/zip` or `scan.jpg/births/7/town`."""
    if table is None:
        return f"{page_id}/{field}"
    return f"{page_id}/{table}/{row}/{field}"


def describe(table: str | None, field: str) -> str:
    """How a message names a field or a column."""
    if table is None:
        return f"field {field!r}"
    return f"column {field!r} of table {table!r}"

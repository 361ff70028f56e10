"""The cells of any table. A cell is text, and is taken for a number only where one is wanted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from hwr_core.errors import InputError


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not blank."""

    line: int
    """From 1, as an editor counts."""
    cells: list[str]
    """Without spaces at their ends."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class TypedCell(str):
    """A cell of which a workbook or JSON says more than its text."""

    number: float | None
    """Its exact value, if it is stored as a number."""
    objection: str | None
    """Why it cannot be used as text. That is an error only if it is so used."""

    def __new__(
        cls, text: str, number: float | None = None, objection: str | None = None
    ) -> "TypedCell":
        cell = super().__new__(cls, text)
        cell.number = number
        cell.objection = objection
        return cell


def cell_text(cell: object, where: str) -> str:
    """The text of a cell of any format; empty if it has none. `where` starts an error's message."""
    if isinstance(cell, TypedCell) and cell.objection:
        raise InputError(f"{where} holds {cell.objection}.")
    if cell is None:
        return ""
    if isinstance(cell, float):  # pandas turns a column of whole numbers with gaps into floats.
        if math.isnan(cell):
            return ""
        return str(int(cell) if cell.is_integer() else cell)
    if isinstance(cell, bytes):
        try:
            return cell.decode()
        except UnicodeDecodeError:
            raise InputError(f"{where} holds bytes that are not UTF-8: {cell!r:.60}.") from None
    if isinstance(cell, list | tuple | Mapping):
        raise InputError(f"{where} holds {cell!r:.60} where one text is wanted.")
    return str(cell)

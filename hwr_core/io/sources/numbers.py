"""Numbers as they are typed in different countries."""

import math
import re
from collections.abc import Sequence

from hwr_core.errors import InputError

_SPACERS = re.compile("[ '\u2019\xa0\u202f\u2009]")
_COULD_GROUP = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def looks_numeric(cell: str) -> bool:
    return re.fullmatch(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?%?", _SPACERS.sub("", cell)) is not None


def parse_number(cell: str, decimal_mark: str) -> float | None:
    """`cell` as a finite number; None if it is not one."""
    cell = _SPACERS.sub("", cell)
    grouping = "." if decimal_mark == "," else ","
    whole = cell.partition(decimal_mark)[0]
    if not looks_numeric(cell) or (
        grouping in cell and not _COULD_GROUP[grouping].fullmatch(whole)
    ):
        return None
    try:
        number = float(cell.replace(grouping, "").replace(",", ".").removesuffix("%"))
    except ValueError:
        return None
    return number / (100 if cell.endswith("%") else 1) if math.isfinite(number) else None


def decimal_mark_of(cells: Sequence[str], where: str) -> str:
    """Whether a column of numbers writes its fractions with a point or a comma."""
    unclear = None
    for cell in cells:
        if "," in cell or "." in cell:
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if (point is None) != (comma is None):
                return "." if comma is None else ","
            unclear = unclear or (cell if "," in cell and point is not None else None)
    if unclear:
        raise InputError(
            f"In {where}, {unclear} could have a decimal comma or a thousands comma; write it without one."
        )
    return "."

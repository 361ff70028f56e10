"""Numbers as they are typed in different countries."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import SupportsFloat

from hwr_core.errors import InputError
from hwr_core.io.sources.cells import TypedCell

_PLAINER = str.maketrans("\uff0e\uff0c", ".,", " '\u2019\xa0\u202f\u2009")
"""Full-width marks become plain ones, and what only spaces the digits goes."""
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?%?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_MOST_PLAIN_DIGITS = 15


def looks_numeric(cell: str) -> bool:
    if isinstance(cell, TypedCell) and cell.number is not None:
        return True
    return _NUMERIC.fullmatch(cell.translate(_PLAINER)) is not None


class Numbers:
    """Reads the numbers of one table, whose other cells settle whether `1.300` is 1.3 or 1300."""

    def __init__(self, all_cells: Callable[[], Iterable[object]] = tuple) -> None:
        """`all_cells` is called only if such a number is met."""
        self._all_cells = all_cells

    def value(self, cell: object, where: str) -> float | None:
        """`cell` as a finite number; None if it is not one. `where` starts an error's message."""
        if isinstance(cell, TypedCell) and cell.number is not None:
            cell = cell.number
        if not isinstance(cell, str):
            return float(cell) if isinstance(cell, SupportsFloat) and math.isfinite(cell) else None
        if cell.isdecimal() and len(cell) <= _MOST_PLAIN_DIGITS:
            return float(cell)
        with_point = _parse(cell, ".")
        with_comma = _parse(cell, ",")
        if with_point is None or with_comma is None or with_point == with_comma:
            return with_comma if with_point is None else with_point
        if self._decimal_mark is None:
            mark = "comma" if "," in cell else "point"
            raise InputError(
                f"{where}: {cell} could have a decimal {mark} or a thousands {mark}; "
                f"write thousands without it, or a fraction as {cell}0."
            )
        return with_point if self._decimal_mark == "." else with_comma

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that some cell proves. Failing that, a point that every number has."""
        all_have_a_point = None
        for cell in self._all_cells():
            if type(cell) is not str or not looks_numeric(cell):
                continue
            with_point = _parse(cell, ".")
            with_comma = _parse(cell, ",")
            if (with_point is None) != (with_comma is None):
                return "." if with_comma is None else ","
            all_have_a_point = "." in cell and all_have_a_point is not False
        return "." if all_have_a_point else None


def _parse(cell: str, decimal_mark: str) -> float | None:
    cell = cell.translate(_PLAINER)
    if not _NUMERIC.fullmatch(cell):
        return None
    thousands_mark = "." if decimal_mark == "," else ","
    whole, _, fraction = cell.partition(decimal_mark)
    if thousands_mark in fraction:
        return None
    if thousands_mark in whole and not _GROUPED[thousands_mark].fullmatch(whole):
        return None
    try:
        number = float(cell.replace(thousands_mark, "").replace(",", ".").removesuffix("%"))
    except ValueError:
        return None
    if not math.isfinite(number):
        return None
    return number / 100 if cell.endswith("%") else number

"""Which columns of a table give a box on a larger image, and the box of one row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hwr_core.errors import InputError
from hwr_core.io.sources.numbers import Numbers

CORNERS = ("x0", "y0", "x1", "y1")
FRACTIONS = (1.0, 1.0)
"""The canvas of a box that is in fractions of its page."""
_BY_CORNERS = (
    CORNERS,
    ("xmin", "ymin", "xmax", "ymax"),
    ("minx", "miny", "maxx", "maxy"),
    ("left", "top", "right", "bottom"),
    ("x1", "y1", "x2", "y2"),
)
_BY_SIZE = tuple(
    (*corner, *size)
    for corner in (("x0", "y0"), ("left", "top"), ("hpos", "vpos"), ("xmin", "ymin"), ("x", "y"))
    for size in (("w", "h"), ("width", "height"))
)
_PAGE_SIZES = tuple(
    (f"{page}{width}", f"{page}{height}")
    for page in ("page", "image", "img")
    for width, height in (("width", "height"), ("w", "h"))
)
_VOC_SIZE = ("width", "height")
"""Beside two corners, these are the image's as in Pascal VOC, or else they repeat the box's own."""
_AFFIXES = re.compile("^(boundingbox|bbox|box|bb|roi)(?=.)|(?<=.)(px|pixels?)$")
_SIDE = re.compile("left|top|right|bottom|width|height|^[wh]$")
_RESOLUTION = re.compile("dpi|res|scale")
_WHOLE_SHAPE = re.compile(
    "(bounding|b)?box(es)?|polygon|points|coord(inate)?s|quad|rect(angle)?|region(shape.*)?|"
    "geometry|segmentation|xywh|xyxy"
)
_ARRAY_BOUND = re.compile("b?box[0-4]|(min|max)(row|col(umn)?)|(row|col(umn)?)(min|max)")
_ANGLES = ("angle", "rotation")
_NUMBER = re.compile(r"\d+(\.\d+)?")
_PIXELS = ("", "px", "pixel", "pixels")
_LARGEST_FRACTION = 1.1
"""A box within so many pixels of the corner holds no word, so it is in fractions of the page."""
_REMEDY = "give boxes in pixels as x0, y0, x1 and y1, or give --no_boxes if each image is one word"


@dataclass(frozen=True)
class Box:
    corners: tuple[float, ...]
    canvas: tuple[float, ...] | None
    """See `Word`."""


@dataclass(frozen=True)
class BoxColumns:
    names: tuple[str, ...]
    """The header's names for the left and the top, and then for the right and the bottom."""
    by_size: bool = False
    """Whether the last two are the width and the height instead."""
    unit: str | None = None
    """The column that names the unit of measure."""
    page_size: tuple[str, ...] = ()
    """The columns that give the width and the height of the page, in the unit of the box."""

    @property
    def states_unit(self) -> bool:
        """Whether the table names its unit, which `box` checks, or measures its pages in it."""
        if self.unit or any(_key(name).startswith("page") for name in self.page_size):
            return True
        return _letters_and_digits(self.names[0]).endswith(_PIXELS[1:])

    @property
    def may_mean_centre(self) -> bool:
        return _key(self.names[0]) == "x"

    def box(self, row: Mapping[str, Any], numbers: Numbers) -> Box | None:
        """None if the row's four cells are empty."""
        cells = [row.get(name) for name in self.names]
        if all(cell in (None, "") or cell != cell for cell in cells):  # Only NaN is not itself.
            return None
        if self.unit and str(row.get(self.unit) or "").lower() not in _PIXELS:
            raise InputError(f"The box is in {row[self.unit]}; give it in pixels.")
        values = []
        for name, cell in zip(self.names, cells, strict=True):
            value = numbers.value(cell, f"The box's {name}")
            if value is None:
                raise InputError(f"The box's {name} is {cell!r}, not a number.")
            values.append(value)
        if self.by_size:
            values[2] += values[0]
            values[3] += values[1]
        if max(values) <= _LARGEST_FRACTION:
            return Box(tuple(values), FRACTIONS)
        return Box(tuple(values), self._canvas(row, values, numbers))

    def _canvas(
        self, row: Mapping[str, Any], corners: Sequence[float], numbers: Numbers
    ) -> tuple[float, float] | None:
        if not self.page_size:
            return None
        width, height = (numbers.value(row.get(name), f"The {name}") for name in self.page_size)
        if width is None or height is None or min(width, height) < 1:  # Some tools write zeros.
            return None
        left, top, right, bottom = corners
        is_own_size = abs(right - left - width) <= 1 and abs(bottom - top - height) <= 1
        if is_own_size and _key(self.page_size[0]) in _VOC_SIZE:
            return None
        return width, height


def find_box_columns(header: Sequence[str], uri: str) -> BoxColumns | None:
    """The box under any of its usual names. Columns that look like another kind are refused."""
    keys = [_key(name) for name in header]
    unit = next((name for name in header if _key(name) in ("unit", "units")), None)
    for family in (*_BY_CORNERS, *_BY_SIZE):
        if not set(family) <= set(keys):
            continue
        if family == CORNERS or not {"x3", "y3"} <= set(keys):  # Those are a polygon's corners.
            names = tuple(_only_column(header, key, uri) for key in family)
            return BoxColumns(names, family in _BY_SIZE, unit, _page_size(header, family, uri))
    missing = [key for key in CORNERS if key not in keys]
    if {"x0", "y0"} & set(keys):
        raise InputError(f"{uri} has part of a box but no column {missing[0]}; {_REMEDY}.")
    if suspects := _like_coordinates(header) or _like_array_bounds(header):
        raise InputError(
            f"The columns {', '.join(suspects)} of {uri} look like a box, "
            f"in a form or unit that is not read; {_REMEDY}."
        )
    return None


def shape_columns(header: Sequence[str]) -> list[str]:
    """Columns that may hold a whole box or polygon. Only their cells tell: `box` may be a shelf."""
    return [name for name in header if _WHOLE_SHAPE.fullmatch(_letters_and_digits(name))]


def angle_columns(header: Sequence[str]) -> list[str]:
    """Columns that may turn a box, though in no agreed unit or direction."""
    return [name for name in header if _key(name) in _ANGLES]


def refuse_shape(cell: object, column: str, uri: str) -> None:
    """Four numbers in one cell could be two corners, or a corner and a size."""
    if len(_NUMBER.findall(str(cell)[:200])) >= len(CORNERS):
        raise InputError(
            f"The column {column} of {uri} looks like a box ({cell!s:.40}), "
            f"but its numbers could mean several things; {_REMEDY}."
        )


def _letters_and_digits(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _key(name: str) -> str:
    return _AFFIXES.sub("", _letters_and_digits(name))


def _only_column(header: Sequence[str], key: str, uri: str) -> str:
    found = [name for name in header if _key(name) == key]
    if found.count(key) == 1:
        return key
    if len(found) > 1:
        raise InputError(f"{uri} has {len(found)} columns called {key}; rename all but one.")
    return found[0]


def _page_size(header: Sequence[str], family: Sequence[str], uri: str) -> tuple[str, ...]:
    """Beside our own names for a box, a plain width and height may mean anything."""
    keys = set(map(_key, header))
    is_like_voc = family in _BY_CORNERS and family != CORNERS
    pairs = (*_PAGE_SIZES, _VOC_SIZE) if is_like_voc else _PAGE_SIZES
    for pair in pairs:
        if set(pair) <= keys:
            return tuple(_only_column(header, key, uri) for key in pair)
    return ()


def _like_coordinates(header: Sequence[str]) -> list[str]:
    """Three or more columns that name sides, or come in pairs that differ by x and y."""
    keys = {_key(name) for name in header}
    paired = set()
    for key in keys:
        for x in re.finditer("x", key):
            partner = f"{key[: x.start()]}y{key[x.end() :]}"
            if partner in keys and not _RESOLUTION.search(key):
                paired |= {key, partner}
    sides = {key for key in keys if _SIDE.search(key)}
    has_corner = bool(paired) or all(any(side in key for key in sides) for side in ("left", "top"))
    if not has_corner or len(paired | sides) < 3:
        return []
    return [name for name in header if _key(name) in paired | sides]


def _like_array_bounds(header: Sequence[str]) -> list[str]:
    """Four columns like `bbox-0` or `min_row`, in which the rows may come before the columns."""
    bounds = [name for name in header if _ARRAY_BOUND.fullmatch(_letters_and_digits(name))]
    return bounds if len(bounds) >= len(CORNERS) else []

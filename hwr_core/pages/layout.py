"""A template as it lies on its reference page: snapped to the ruling, and divided into cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.pages.frame import transformed
from hwr_core.pages.snapping import Outline, Ruling, Side
from schemas.template import Field, Template, describe

_MIN_SHARE_ON_PAGE = 0.9


@dataclass(frozen=True)
class Slot:
    """The place of a cell in the frame, or of a whole column if its rows are yet to be found."""

    field: Field
    row: int | None
    outline: Outline


@dataclass(frozen=True)
class Region:
    """A field or a table. Each is aligned by itself, since paper does not move as one piece."""

    table: str | None
    slots: tuple[Slot, ...]
    finds_rows: bool = False

    @property
    def name(self) -> str:
        """How a message names the region."""
        if self.table is None:
            return describe(None, self.slots[0].field.name)
        return f"table {self.table!r}"

    @property
    def corners(self) -> Floats:
        """The corners of all slots. Shape (n, 2)."""
        return np.concatenate([slot.outline.corners for slot in self.slots])


def check_boxes(template: Template, reference: Crop) -> None:
    """Refuse a box that lies off the reference, as those of another image's template do."""
    _, _, width, height = reference.placement.bounds
    for table, field in template.all_fields():
        x0, y0, x1, y1 = field.box
        on_page = max(min(x1, width) - x0, 0) * max(min(y1, height) - y0, 0)
        if on_page < _MIN_SHARE_ON_PAGE * (x1 - x0) * (y1 - y0):
            raise InputError(
                f"The box of {describe(table, field.name)}, {list(field.box)}, lies off the "
                f"reference page, which has {width} x {height} pixels."
            )


def lay_out(template: Template, ruling: Ruling, to_frame: Floats) -> list[Region]:
    """The fields and then the tables. `to_frame` (3, 3) maps the template's pixels to the frame."""

    def snapped(field: Field, rows: int = 1) -> Outline:
        corners = np.reshape(field.box, (2, 2)) - 0.5
        return ruling.snap(transformed(corners, to_frame).ravel(), rows)

    regions = [Region(None, (Slot(field, None, snapped(field)),)) for field in template.fields]
    for table in template.tables:
        outlines = [snapped(column, table.rows or 1) for column in table.columns]
        if table.rows is None:
            slots = [
                Slot(column, None, outline)
                for column, outline in zip(table.columns, _squared(outlines), strict=True)
            ]
        else:
            cells = [ruling.divide(outline, table.rows) for outline in outlines]
            slots = [
                Slot(column, row + 1, column_cells[row])
                for row in range(table.rows)
                for column, column_cells in zip(table.columns, cells, strict=True)
            ]
        regions.append(Region(table.name, tuple(slots), finds_rows=table.rows is None))
    return regions


def _squared(columns: Sequence[Outline]) -> list[Outline]:
    """Columns whose tops and bottoms are at right angles to their ruling, as the rows will be."""
    sides = [side for column in columns for side in (column.left, column.right)]
    slopes = [-side.slope for side in sides if side.is_printed]
    slope = float(np.median(slopes)) if slopes else 0.0

    def turned(side: Side, column: Outline) -> Side:
        middle = column.corners[:, 0].mean()
        return Side(side.at(middle) - slope * middle, slope)

    return [
        replace(column, top=turned(column.top, column), bottom=turned(column.bottom, column))
        for column in columns
    ]

"""Finding the cells of a template on a page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.placement import scaled_and_shifted
from hwr_core.pages import printed
from hwr_core.pages.alignment import Aligner
from hwr_core.pages.cells import Located
from hwr_core.pages.checking import Fit
from hwr_core.pages.cutting import View, patch_around
from hwr_core.pages.deformation import Warp
from hwr_core.pages.frame import (
    FRAME_LENGTH,
    darkness_of,
    resized,
    scaling,
    translation,
)
from hwr_core.pages.layout import Region, Slot, check_boxes, lay_out
from hwr_core.pages.marks import Mark, area_of, label_marks, without_writing
from hwr_core.pages.patches import Patch
from hwr_core.pages.rows import Column, find_rows, mean_line
from hwr_core.pages.snapping import Ruling, Side
from hwr_core.pages.ticks import TickBox, tick_boxes
from schemas.template import Cell, Template

MAX_PAGE_LENGTH = 3600
"""A longer page is reduced to this many pixels before its cells are cut."""

_COLUMN_MARGIN = 30


@dataclass(frozen=True)
class _Sighting:
    """A cell as one page shows it."""

    table: str | None
    slot: Slot
    view: View
    fault: str | None


class Locator:
    """Finds a template's cells on pages. Making one takes a while, and threads may share it.

    Raises:
        InputError: If a box lies off the reference page.
    """

    def __init__(self, template: Template, reference: Crop) -> None:
        check_boxes(template, reference)
        self._reference = reference
        scale = FRAME_LENGTH / max(reference.grey.shape)
        grey = resized(reference.grey, scale)
        darkness = darkness_of(grey)
        from_input = np.linalg.inv(_to_input(reference))
        self._regions = lay_out(template, Ruling(darkness), scaling(scale) @ from_input)

        fixed = [slot for region in self._regions if not region.finds_rows for slot in region.slots]
        ticks = [slot for slot in fixed if slot.field.tick]
        boxes = tick_boxes(grey, [slot.outline for slot in ticks])
        self._tick_boxes: dict[Slot, TickBox] = dict(zip(ticks, boxes, strict=True))
        cells = [slot.outline for slot in fixed if not slot.field.tick]
        columns = [
            slot.outline for region in self._regions if region.finds_rows for slot in region.slots
        ]
        self._darkness = darkness
        self._marks = label_marks(darkness, cells, columns)
        self._written_area = area_of([*cells, *columns], darkness.shape)

    @cached_property
    def _aligner(self) -> Aligner:
        form = without_writing(self._darkness, self._marks, self._written_area)
        return Aligner(form, self._marks == Mark.TYPESET, self._regions)

    def check_alignable(self) -> None:
        """Refuse a reference to which no page could be aligned."""
        if not self._aligner.is_distinctive:
            raise InputError(
                "The reference page has too little print outside the boxes to align pages by; "
                "use a whole page, with its headings."
            )

    def locate(self, page: Crop) -> list[Located]:
        """The cells of `page`: the fields, and then each table row by row.

        Raises:
            InputError: If the page does not fit the template.
        """
        page = _reduced(page)
        return self._read_off(page, self._aligner.align(page.grey))

    def locate_on_reference(self) -> list[Located]:
        """The cells of the reference page itself, which needs no aligning."""
        page = _reduced(self._reference)
        pose = scaling(max(page.grey.shape) / FRAME_LENGTH)
        return self._read_off(page, [Fit(Warp.rigid(pose))] * len(self._regions))

    def _read_off(self, page: Crop, fits: Sequence[Fit]) -> list[Located]:
        sightings = [
            sighting
            for region, fit in zip(self._regions, fits, strict=True)
            for sighting in self._sightings(page, region, fit)
        ]
        comparisons = {
            index: printed.compare(self._marks, sighting.view.darkness, sighting.view.patch)
            for index, sighting in enumerate(sightings)
            if not sighting.slot.field.tick
        }
        least_mark = printed.least_mark_of_print(list(comparisons.values()))

        located = []
        for index, sighting in enumerate(sightings):
            slot = sighting.slot
            view = sighting.view
            cell = Cell(sighting.table, slot.row, slot.field.name, view.box, view.angle)
            if sighting.fault:
                located.append(Located(cell, error=f"On this page {sighting.fault}."))
            elif slot.field.tick:
                located.append(Located(cell, ticked=self._tick_boxes[slot].probability(view.grey)))
            else:
                form = comparisons[index].printed(least_mark)
                located.append(Located(cell, view.cut(form, self._written_area)))
        return located

    def _sightings(self, page: Crop, region: Region, fit: Fit) -> Iterator[_Sighting]:
        slots = self._found_slots(page, region, fit.warp) if region.finds_rows else region.slots
        for slot in slots:
            if slot.field.tick:
                patch = self._tick_boxes[slot].patch
            else:
                patch = patch_around(slot.outline.corners)
            view = View.of(page, patch, fit.warp)
            fault = "the cell lies beyond the edge of the scan" if view.is_cut_off else fit.fault
            yield _Sighting(region.table, slot, view, fault)

    def _found_slots(self, page: Crop, region: Region, warp: Warp) -> list[Slot]:
        """The cells of a table whose rows are found from the writing."""
        columns = []
        for slot in region.slots:
            patch = Patch(slot.outline.corners, _COLUMN_MARGIN)
            darkness = darkness_of(patch.of_page(page.grey, warp))
            darkness[printed.compare(self._marks, darkness, patch).printed(Mark.TYPESET)] = 0
            columns.append(Column(darkness, patch.inside(), slot.outline.top.offset - patch.margin))

        slots = []
        for number, row in enumerate(find_rows(columns), 1):
            for index, column in enumerate(region.slots):
                line = row.get(index) or mean_line(row)
                slope = column.outline.top.slope
                outline = replace(
                    column.outline, top=Side(line.top, slope), bottom=Side(line.bottom, slope)
                )
                slots.append(Slot(column.field, number, outline))
        return slots


def _reduced(page: Crop) -> Crop:
    scale = MAX_PAGE_LENGTH / max(page.grey.shape)
    if scale >= 1:
        return page
    return Crop(
        resized(page.grey, scale),
        colour=None if page.colour is None else resized(page.colour, scale),
        warp=page.placement.of_derived(scaled_and_shifted(1 / scale, 0, 0)),
    )


def _to_input(page: Crop) -> Floats:
    """The page's placement as a matrix (3, 3) between the centres of pixels."""
    matrix = np.vstack([page.placement.matrix, (0, 0, 1)])
    return np.asarray(translation(-0.5, -0.5) @ matrix @ translation(0.5, 0.5))

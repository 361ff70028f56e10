"""Sorting the ink of a reference page by how much it looks like print."""

from collections.abc import Iterable, Sequence
from enum import IntEnum

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints, Mask
from hwr_core.pages.frame import FAINT, INK, Components, dilated, long_lines, vertical_runs
from hwr_core.pages.snapping import Outline

WORD_GAP = 15
"""Letters that are closer than this belong to one word."""

_BORDER_WIDTH = 11
_TALLEST_LETTER = 26
_TALLEST_WORD = 34
_LONG_WORD = 8
_MIN_LETTERS = 3
_MIN_FIRM_SHARE = 0.6
_SHORTEST_TOOTH = 13
_WIDEST_TOOTH = 5
_MIN_TEETH = 3


class Mark(IntEnum):
    """What a pixel of the reference shows. From `UNSURE` on, each is more likely to be print."""

    PAPER = 0
    IGNORED = 1
    """Ruling, and other ink that is never taken out of a cell for being on the reference."""
    UNSURE = 2
    SMALL_WORD = 3
    TYPESET = 4


def label_marks(darkness: Bytes, cells: Sequence[Outline], columns: Sequence[Outline]) -> Bytes:
    """The `Mark` of each pixel of the reference.

    `cells` have their own place on every page. `columns` have rows that are found from the
    writing, so nothing in them is taken for print unless it is plainly typeset.
    """
    borders = np.zeros(darkness.shape, np.uint8)
    for outline in [*cells, *columns]:
        for ends in outline.printed_sides():
            cv2.polylines(borders, [_whole(ends)], False, 1, _BORDER_WIDTH)
    all_ink = darkness > INK
    ink = all_ink & (borders == 0) & ~dilated(long_lines(all_ink), 3, 3)
    in_cells = ink & area_of(cells, ink.shape)

    words = Components.of(dilated(ink, WORD_GAP, 1))
    # A thin pen's letters fall apart into level fragments, but their hairlines are faint.
    is_firm = words.count_in(darkness > 2 * INK) >= _MIN_FIRM_SHARE * words.count_in(ink)
    is_small = (words.height <= _TALLEST_WORD) & (words.width - WORD_GAP >= 2 * words.height)

    marks = np.zeros(ink.shape, np.uint8)
    marks[all_ink] = Mark.IGNORED
    marks[in_cells] = Mark.UNSURE
    marks[in_cells & words.mask(is_firm & is_small)] = Mark.SMALL_WORD
    marks[ink & words.mask(is_firm & _have_level_letters(words, ink))] = Mark.TYPESET
    for cell in cells:
        x, y, width, height = cv2.boundingRect(_whole(cell.corners))
        window = np.s_[max(y, 0) : y + height, max(x, 0) : x + width]
        if marks[window].size:
            faint_ink = darkness[window] > FAINT
            teeth = _comb_teeth(faint_ink & (borders[window] == 0))
            # Each tooth goes on to the line that it stands on.
            marks[window][faint_ink & dilated(teeth, 1, _BORDER_WIDTH)] = Mark.TYPESET
    return marks


def without_writing(darkness: Bytes, marks: Bytes, written_area: Mask) -> Bytes:
    """The reference's `darkness` with only ruling and type left where pages are written on."""
    form = long_lines(darkness > FAINT) | dilated(marks == Mark.TYPESET, 3, 3)
    return darkness * (form | dilated(~written_area, _BORDER_WIDTH, _BORDER_WIDTH))


def area_of(outlines: Iterable[Outline], shape: tuple[int, ...]) -> Mask:
    """The pixels of the frame that lie in any of `outlines`."""
    area = np.zeros(shape, np.uint8)
    for outline in outlines:
        cv2.fillConvexPoly(area, _whole(outline.corners), 1)
    return area.view(bool)


def _have_level_letters(words: Components, ink: Mask) -> Mask:
    """For each word, whether its letters are small and stand level to the pixel, as type does."""
    glyphs = Components.of(ink)
    word_of_glyph = np.zeros(glyphs.count, int)
    word_of_glyph[glyphs.labels[ink] - 1] = words.labels[ink] - 1
    order = np.lexsort((glyphs.left, word_of_glyph))
    are_level = np.zeros(words.count, bool)
    for word in np.split(order, np.flatnonzero(np.diff(word_of_glyph[order])) + 1):
        if len(word) >= _MIN_LETTERS:
            are_level[word_of_glyph[word[0]]] = _are_level(glyphs.top[word], glyphs.height[word])
    return are_level


def _are_level(tops: Ints, heights: Ints) -> bool:
    """Most neighbours must share their foot, and some their head too. Dots do not count."""
    letters = 2 * heights > heights.max()
    if letters.sum() < max(_MIN_LETTERS, 0.7 * len(heights)):
        return False
    if np.median(heights) > _TALLEST_LETTER or heights.max() > _TALLEST_WORD:
        return False
    same_foot = np.abs(np.diff((tops + heights)[letters])) <= 1
    same_head = np.abs(np.diff(tops[letters])) <= 1
    # A long word has descenders, and is unlikely to be level by chance.
    least_share = 0.5 if letters.sum() >= _LONG_WORD else 0.6
    return bool(same_foot.mean() >= least_share and (same_foot & same_head).mean() >= 0.3)


def _comb_teeth(ink: Mask) -> Mask:
    """The evenly spaced strokes that divide a box into one place for each character."""
    strokes = Components.of(vertical_runs(ink, _SHORTEST_TOOTH))
    reaches_foot = strokes.top + strokes.height >= len(ink) - _BORDER_WIDTH
    is_tooth = reaches_foot & (strokes.width <= _WIDEST_TOOTH)
    if is_tooth.sum() < _MIN_TEETH:
        return np.zeros_like(ink)
    gaps = np.diff(np.sort(strokes.left[is_tooth]))
    are_even = np.mean(np.abs(gaps - np.median(gaps)) <= 1) >= 0.6
    return strokes.mask(is_tooth & are_even)


def _whole(points: Floats) -> Ints:
    return np.rint(points).astype(np.int32)

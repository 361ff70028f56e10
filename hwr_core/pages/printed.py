"""Telling what a form prints inside its boxes from what was written there.

The reference may be filled in, so its ink is not all print. Ink counts as print only where the page
has it too. That test says nothing on one page, the reference's own sheet, which has all of it.
There only what is plainly typeset counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Mask
from hwr_core.pages.frame import FAINT, INK, best_shift, dilated, mostly_in
from hwr_core.pages.marks import WORD_GAP, Mark
from hwr_core.pages.patches import Patch

_SLACK = 5
"""The side of the square within which a printed pixel may lie on another copy of the form."""
_MIN_SHARED = 0.85
_MIN_SHARED_OF_SMALL_WORD = 0.95
_MAX_ADDED = 0.15


@dataclass(frozen=True)
class Comparison:
    """The marks of the reference in one patch, laid over the ink of a page."""

    shared: Bytes
    """The `Mark` of each pixel that may be print, since the page has it too; otherwise 0."""
    added_pixels: int
    """The page's ink in the cell where the reference has none."""
    typeset_pixels: int = 0
    small_word_pixels: int = 0
    doubtful_pixels: int = 0
    """The reference's marks in the cell that are not plainly typeset."""
    doubtful_pixels_on_page: int = 0

    def printed(self, least: Mark) -> Mask:
        """What the form prints, if shared marks from `least` on are taken for print."""
        return dilated(self.shared >= least, _SLACK, _SLACK)


def compare(marks: Bytes, darkness: Bytes, patch: Patch) -> Comparison:
    """Compare `patch` of the reference's `marks` with the same patch of a page, its `darkness`."""
    marks = patch.of_reference(marks)
    inside = patch.inside()
    added = (darkness > 2 * INK) & inside & ~dilated(marks > 0, 2 * _SLACK, 2 * _SLACK)
    if not ((marks >= Mark.UNSURE) & inside).any():
        return Comparison(marks * (marks == Mark.TYPESET), _count(added))

    marks = np.roll(marks, best_shift(marks >= Mark.UNSURE, darkness), axis=(0, 1))
    ink = darkness > 2 * FAINT
    near_ink = dilated(ink, _SLACK, _SLACK)
    typeset = marks == Mark.TYPESET
    small_words = (marks == Mark.SMALL_WORD) & inside
    doubtful = (marks >= Mark.UNSURE) & ~typeset & inside
    on_page = _count(doubtful & near_ink)

    shared = np.zeros_like(marks)
    if on_page >= _MIN_SHARED * _count(doubtful):
        shared[doubtful] = Mark.UNSURE
    if small_words.any():
        on_ink = dilated(ink, 3, 3)
        matching = mostly_in(small_words, on_ink, _MIN_SHARED_OF_SMALL_WORD, (WORD_GAP, 1))
        shared[matching] = Mark.SMALL_WORD
    if typeset.any():
        # Type around the cell goes even where this page prints something else in its place.
        matching = mostly_in(typeset, near_ink, _MIN_SHARED, (WORD_GAP, 1))
        shared[matching | (typeset & ~inside)] = Mark.TYPESET
    return Comparison(
        shared,
        added_pixels=_count(added),
        typeset_pixels=_count(typeset & inside),
        small_word_pixels=_count(small_words),
        doubtful_pixels=_count(doubtful),
        doubtful_pixels_on_page=on_page,
    )


def least_mark_of_print(cells: Sequence[Comparison]) -> Mark:
    """From which `Mark` on the shared marks are print, judging by all cells of a page."""
    doubtful = sum(cell.doubtful_pixels for cell in cells)
    if sum(cell.doubtful_pixels_on_page for cell in cells) < _MIN_SHARED * doubtful:
        # The reference is filled in, and a single stroke can fall on the same place by chance.
        return Mark.SMALL_WORD
    if sum(cell.added_pixels for cell in cells) > _MAX_ADDED * doubtful:
        return Mark.UNSURE  # The reference is blank, and the page is written on.
    # The page and the reference show the same. If that is type and small words, both are blank.
    typeset = sum(cell.typeset_pixels for cell in cells)
    small_words = sum(cell.small_word_pixels for cell in cells)
    is_blank = 3 * typeset > small_words and typeset + small_words > 2 * (doubtful - small_words)
    return Mark.UNSURE if is_blank else Mark.TYPESET


def _count(mask: Mask) -> int:
    return int(np.count_nonzero(mask))

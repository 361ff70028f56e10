"""Telling a clean word from a cell, cheaply, so that a clean word does not pay for the finder.

A cell that passes for clean is not lost: a CTC system asks the finder about words that read badly.
"""

import numpy as np

from hwr_core.arrays import Bytes, Mask
from hwr_core.finding.axis import Axis
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import WordImage
from hwr_core.jit import compiled

_LEAST_CONTRAST = 90
"""In grey levels. Fainter marks may be show-through, or pencil among darker print."""
_OTHER_TINT = 28
_MOST_OTHER_TINT = 0.003
"""A crop has a second colour if this share of its pixels is that many levels off the first."""
_ROUGHEST_PAPER = 0.1
"""The paper's own spread of grey levels, as a share of the contrast. More is a pattern."""
_DARK_SHARE_OF_CONTRAST = 0.25
_EDGE = 3
"""In pixels."""
_EDGE_SHARE_OF_CONTRAST = 0.45
_MOST_TOUCHING = 0.5
_MOST_CUT_STROKES = 5
"""The top and bottom of a close crop touch a few tall letters. More are the lines around it."""
_TALLEST_WORD = 1.5
"""Ink that is this many times as high as it is wide is probably several lines."""
_RULE_WIDTH = 0.75
"""A straight run across this share of the crop, or down all of it, is a rule or the page's edge."""
_LONG_RULE = 1.3
"""So is a run this many times as long as the crop is high."""
_STEEPEST_SLOPE = np.radians(17)
_LONG_WORD = 2.5
"""The axis of ink that is less elongated than this says little of its slope."""
_VALLEY_DEPTH = 0.3
"""Between two lines is a row with less than this share of the ink that the median row has."""


def looks_clean(crop: Crop) -> bool:
    """Whether the crop is one dark ink on plain paper, with no rule or black edge."""
    if crop.colour is not None and _has_second_colour(crop.colour):
        return False
    grey = np.ascontiguousarray(crop.grey)
    darkest, dark_paper, paper = _grey_levels(grey)
    contrast = paper - darkest
    if contrast < _LEAST_CONTRAST:
        return False
    threshold = int(paper - _EDGE_SHARE_OF_CONTRAST * contrast)
    # In a close crop a tall letter or a crossbar can span the whole, and ink may outweigh paper.
    if _touches_all_edges(grey, threshold):
        return True
    if paper - dark_paper > _ROUGHEST_PAPER * contrast:
        return False
    height, width = grey.shape
    across, down = _longest_runs(grey, int(paper - _DARK_SHARE_OF_CONTRAST * contrast))
    return bool(across < min(_RULE_WIDTH * width, _LONG_RULE * height) and down < height)


def is_cut_close(crop: Crop) -> bool:
    """Whether ink just touches all four edges, as in the box around one word."""
    grey = np.ascontiguousarray(crop.grey)
    return _touches_all_edges(grey, _stroke_threshold(grey))


def cuts_through_lines(crop: Crop) -> bool:
    """Whether the top and bottom edges run through writing."""
    grey = np.ascontiguousarray(crop.grey)
    return _count_cut_strokes(grey, _stroke_threshold(grey)) > _MOST_CUT_STROKES


def _stroke_threshold(grey: Bytes) -> int:
    darkest, _, paper = _grey_levels(grey)
    return int(paper - _EDGE_SHARE_OF_CONTRAST * (paper - darkest))


def _touches_all_edges(grey: Bytes, threshold: int) -> bool:
    """Ruling touches opposite edges at the same places, which a word's strokes do not."""
    edges = (grey[:, :_EDGE], grey[:, -_EDGE:], grey[:_EDGE].T, grey[-_EDGE:].T)
    left, right, top, bottom = (_dark_places(edge, threshold) for edge in edges)
    for dark in (left, right, top, bottom):
        if not 0 < np.count_nonzero(dark) < _MOST_TOUCHING * len(dark):
            return False
    return not any(
        np.count_nonzero(one & other) > np.count_nonzero(one | other) / 3
        for one, other in ((left, right), (top, bottom))
    )


def is_one_level_line(word: WordImage) -> bool:
    height, width = word.ink.darkness.shape
    if height > _TALLEST_WORD * width:
        return False
    axis = Axis.of_ink(word.ink.darkness)
    if axis.elongation > _LONG_WORD and abs(axis.slope) > _STEEPEST_SLOPE:
        return False
    profile = word.ink.darkness.sum(axis=1)
    cumulative = np.cumsum(profile)
    top, bottom = np.searchsorted(cumulative, (0.25 * cumulative[-1], 0.75 * cumulative[-1]))
    middle = np.sort(profile[top : bottom + 1])
    return bool(middle[0] >= _VALLEY_DEPTH * max(middle[len(middle) // 2], middle.mean()))


@compiled
def _has_second_colour(colour: Bytes) -> bool:
    """Whether many pixels are no mixture of the paper and one ink, on every third row and column.

    In such a mixture, red and blue are each a linear function of green.
    """
    sample = colour[::3, ::3]
    count = sample.shape[0] * sample.shape[1]
    for channel in (0, 2):
        # Fit the channel to green by least squares.
        greens = levels = squares = products = 0.0
        for row in sample:
            for pixel in row:
                green = float(pixel[1])
                greens += green
                levels += pixel[channel]
                squares += green * green
                products += green * pixel[channel]
        gain = (products - greens * levels / count) / (squares - greens * greens / count + 1)
        offset = (levels - gain * greens) / count

        strays = 0
        for row in sample:
            for pixel in row:
                strays += abs(pixel[channel] - offset - gain * pixel[1]) > _OTHER_TINT
        if strays > _MOST_OTHER_TINT * count:
            return True
    return False


@compiled
def _count_cut_strokes(grey: Bytes, threshold: int) -> int:
    """The number of dark runs in the first row and the last."""
    count = 0
    for y in (0, len(grey) - 1):
        was_dark = False
        for level in grey[y]:
            count += level < threshold and not was_dark
            was_dark = level < threshold
    return count


@compiled
def _dark_places(edge: Bytes, threshold: int) -> Mask:
    """Which rows of `edge` hold a pixel darker than `threshold`."""
    dark = np.zeros(len(edge), np.bool_)
    for y in range(len(edge)):
        for level in edge[y]:
            dark[y] |= level < threshold
    return dark


@compiled
def _grey_levels(grey: Bytes) -> tuple[int, int, int]:
    """The levels below which a thousandth, four tenths and three quarters of the pixels lie."""
    counts = np.zeros(256, np.int64)
    total = 0
    for y in range(0, grey.shape[0], 2):
        total += grey.shape[1]
        for x in range(grey.shape[1]):
            counts[grey[y, x]] += 1
    darkest = dark_paper = paper = seen = 0
    for level in range(256):
        if seen <= 0.001 * total:
            darkest = level
        if seen <= 0.4 * total:
            dark_paper = level
        if seen <= 0.75 * total:
            paper = level
        seen += counts[level]
    return darkest, dark_paper, paper


@compiled
def _longest_runs(grey: Bytes, threshold: int) -> tuple[int, int]:
    """The longest horizontal and vertical runs darker than `threshold`.

    A run is two pixels thick, of which one must be dark, so that a slight tilt does not break it.
    """
    height, width = grey.shape
    column_runs = np.zeros(width, np.int32)
    across = down = 0
    for y in range(height):
        row = grey[y]
        above = grey[max(y - 1, 0)]
        run = 0
        for x in range(width):
            run = run + 1 if min(row[x], above[x]) < threshold else 0
            across = max(across, run)
        for x in range(1, width):
            column_runs[x] = column_runs[x] + 1 if min(row[x], row[x - 1]) < threshold else 0
            down = max(down, column_runs[x])
    return across, down

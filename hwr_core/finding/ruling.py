"""Erasing what was printed to guide the writer: rules, boxes, grids, dotted lines and the ticks of a comb."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.imaging.components import label_components
from hwr_core.jit import compiled

_INK_LEVEL = 0.2
_STEEPEST, _MOST_SLOPES = 0.04, 41
_SHORTEST_RUN = 10
_VOTERS = 8
"""So many pixels of a run vote as one: the steepest line rises by a third of a pixel along them."""
_LEVEL_SPAN, _UPRIGHT_SPAN = 0.75, 0.92
"""The least share of the ink's width, and of the height between the outermost rules, that a line covers."""
_UNBROKEN = 0.94
"""Joined-up writing can run along its baseline too, but leaves it more often."""
_LINE_ASPECT, _EDGE_ASPECT = 9, 3
"""The least length over thickness: of a line, which a blotted word must not pass for, and of a scan's dark edge."""
_OVERSHOOT = 0.13
"""Outside a box, an upright line passes the writing by this share of its length at both ends. An l or an I does not."""
_FEWEST_REPEATS, _MOST_MARKS = 6, 500


@dataclass(frozen=True)
class _Lines:
    """Parallel lines from left to right. `pixels` is their ink, without the strokes that cross or touch them."""

    rows: list[int]
    pixels: Mask


def erase_ruling(darkness: Floats) -> Floats:
    """`darkness` without its ruling, or `darkness` itself if it has none."""
    ink = darkness > _INK_LEVEL
    rows, columns = (np.flatnonzero(ink.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return darkness
    level = _find_lines(ink, _LEVEL_SPAN * (columns[-1] + 1 - columns[0]))
    ruling = level.pixels | _upright_lines(ink, level, rows[0], rows[-1] + 1)
    ruling |= _repeated_marks(ink & ~ruling)
    if not ruling.any():
        return darkness
    kept = ink & ~ruling
    if level.rows:
        kept &= ~_crumbs(kept, _grown(ruling))
    return np.where(kept | (_grown(kept) & ~ink), darkness, np.float32(0))


def _upright_lines(ink: Mask, level: _Lines, top: int, bottom: int) -> Mask:
    boxed = len(level.rows) > 1 and level.rows[-1] - level.rows[0] > (bottom - top) / 2
    if boxed:
        top, bottom = level.rows[0], level.rows[-1]
    pixels = _find_lines(np.ascontiguousarray(ink.T), _UPRIGHT_SPAN * (bottom - top)).pixels.T
    if pixels.any() and not boxed:
        writing = np.nonzero(ink & ~pixels & ~level.pixels)[0]
        highest, lowest = (np.quantile(writing if len(writing) else top, (0.06, 0.94)) - top) / (
            bottom - top
        )
        pixels &= min(highest, 1 - lowest) >= _OVERSHOOT
    return pixels


def _find_lines(ink: Mask, length: float) -> _Lines:
    """By a Hough transform of the long runs."""
    height, width = ink.shape
    slopes = np.linspace(-_STEEPEST, _STEEPEST, min(2 * int(_STEEPEST * width) + 3, _MOST_SLOPES))
    votes = _votes(ink, slopes)
    if votes.max() < length:
        return _Lines([], np.zeros_like(ink))
    best = np.argmax(((votes >= length) * votes).sum(axis=1))
    edges = np.flatnonzero(np.diff(votes[best] >= length, prepend=False, append=False)).reshape(
        -1, 2
    )
    rows, pixels = [], np.zeros_like(ink)
    for row in (edges.sum(axis=1) - 1) // 2:
        path = (
            np.rint(row + slopes[best] * (np.arange(width) - width / 2))
            .astype(np.int64)
            .clip(0, height - 1)
        )
        tops, bottoms = _crossings(ink, path)
        sizes = bottoms - tops
        inked = np.flatnonzero(sizes)
        if not len(inked) or len(inked) < _UNBROKEN * (inked[-1] + 1 - inked[0]):
            continue
        thickness = np.sort(sizes[inked])[len(inked) // 3]
        alone = (sizes > 0) & (sizes <= 1.2 * thickness + 1)
        aspect = _EDGE_ASPECT if ((tops == 0) | (bottoms == height))[alone].all() else _LINE_ASPECT
        if alone.sum() >= length / 2 and length >= aspect * thickness:
            rows.append(int(row))
            pixels |= (
                alone
                & (tops <= np.arange(height)[:, None])
                & (np.arange(height)[:, None] < bottoms)
            )
    return _Lines(rows, pixels)


def _repeated_marks(ink: Mask) -> Mask:
    """Solid marks of one size, at one height and an even pitch, as no hand makes them."""
    marks = label_components(ink)
    sizes = marks.boxes[:, 2:] - marks.boxes[:, :2]
    solid = np.flatnonzero((marks.areas >= 0.6 * sizes.prod(axis=1)) & (marks.areas > 1))[
        :_MOST_MARKS
    ]
    if len(solid) < _FEWEST_REPEATS:
        return np.zeros_like(ink)
    shapes = np.column_stack([sizes[solid], marks.boxes[solid, 1] / 2])
    alike = np.abs(shapes[:, None] - shapes).max(axis=2, initial=0) <= 1
    repeated = np.zeros(len(sizes) + 1, bool)
    for group in alike[alike.sum(axis=1) >= _FEWEST_REPEATS]:
        if not repeated[solid[group] + 1].all():
            steps = np.diff(np.sort(marks.boxes[solid[group], 0]))
            repeated[solid[group] + 1] |= np.mean(np.abs(steps - np.median(steps)) <= 1) >= 0.7
    return repeated[marks.labels()] if repeated.any() else np.zeros_like(ink)


def _crumbs(ink: Mask, ruling: Mask) -> Mask:
    """What is left where lines met: marks that lie for a good part on the ruling's rim."""
    marks = label_components(ink)
    labels = marks.labels()
    on_rim = np.bincount(labels[ruling], minlength=len(marks.areas) + 1)[1:]
    sizes = marks.boxes[:, 2:] - marks.boxes[:, :2]
    crumbs: Mask = np.append(False, (on_rim > 0) & (on_rim >= sizes.max(axis=1, initial=0)))[labels]
    return crumbs


def _grown(mask: Mask) -> Mask:
    grown = mask.copy()
    grown[1:] |= mask[:-1]
    grown[:-1] |= mask[1:]
    grown[:, 1:] |= mask[:, :-1]
    grown[:, :-1] |= mask[:, 1:]
    return grown


@compiled
def _votes(ink: Mask, slopes: Floats) -> Ints:
    """(slopes, rows): how much of each line lies on long runs. The ink is a pixel thicker here, to allow for steps."""
    height, width = ink.shape
    votes = np.zeros((len(slopes), height), np.int64)
    for y in range(height):
        start = 0
        for end in range(width + 1):
            if end == width or not (ink[y, end] or ink[max(y - 1, 0), end]):
                for x in range(start, end if end - start >= _SHORTEST_RUN else 0, _VOTERS):
                    for i in range(len(slopes)):
                        row = int(y - slopes[i] * (x + _VOTERS / 2 - width / 2) + 1.5) - 1
                        if 0 <= row < height:
                            votes[i, row] += min(end - x, _VOTERS)
                start = end + 1
    return votes


@compiled
def _crossings(ink: Mask, path: Ints) -> tuple[Ints, Ints]:
    """In each column, where the ink on or next to `path` begins and ends."""
    height, width = ink.shape
    tops, bottoms = np.zeros(width, np.int64), np.zeros(width, np.int64)
    for x in range(width):
        for y in (path[x], max(path[x] - 1, 0), min(path[x] + 1, height - 1)):
            if ink[y, x]:
                top = bottom = y
                while top > 0 and ink[top - 1, x]:
                    top -= 1
                while bottom < height and ink[bottom, x]:
                    bottom += 1
                tops[x], bottoms[x] = top, bottom
                break
    return tops, bottoms

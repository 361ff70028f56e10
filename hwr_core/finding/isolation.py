"""Guesses at which ink is the word, in a crop that also holds ruling, captions or its neighbours."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.finding.ruling import erase_ruling
from hwr_core.imaging.components import Components, label_components
from hwr_core.imaging.pose import Pose, measure_pose

_INK_LEVEL = 0.25
_VALLEY = 0.55
"""Between two lines of writing, the rows cross at most this share of the strokes that the lesser line's rows do."""
_LEAST_LINE_SHARE = 0.06
_MOST_LINES = 3
_OWN_SHARE = 0.7
"""A mark with this much of itself in one line belongs to it whole. Any other joins two lines, and is cut."""
_MOST_GAPS = 6
_THINNEST_WRITING, _WORD_GAP, _CAPTION_GAP, _WIDEST_STUB, _NARROWEST_WORD = (
    0.15,
    0.55,
    1.0,
    3.0,
    1.5,
)
"""In core heights."""
_HARMLESS_SHRINKING = 1.3
_LEADING_PRIOR, _TRIMMED_PRIOR = 1.5, 0.6


@dataclass(frozen=True)
class Guess:
    darkness: Floats
    """As large as the crop's, with all other ink erased."""
    pose: Pose
    prior: float
    """How likely it is to be the word, by its place and size alone, where 1 is as likely as the whole crop."""


def isolate(darkness: Floats, pose: Pose) -> list[Guess] | None:
    """Each line of writing without the ruling, and again without a caption or the stubs of its neighbours.

    None if there is nothing but ruling. `pose` is that of all of `darkness`.
    """
    unruled = erase_ruling(darkness)
    if unruled is not darkness and measure_pose(unruled) is None:
        return None
    return list(_guesses(_lines(unruled), darkness, pose))


def _guesses(lines: list[tuple[Floats, float]], darkness: Floats, pose: Pose) -> Iterator[Guess]:
    weight = None
    for line, chance in lines:
        if not (own := pose if line is darkness else measure_pose(line)):
            continue
        # The smaller the likeliest line is against the whole, the less can be read in the whole.
        weight = (
            weight or float(np.clip(pose.x_height / own.x_height / _HARMLESS_SHRINKING, 1, 3)) ** 2
        )
        prior = weight * chance
        if line is not darkness:
            yield Guess(line, own, prior * _LEADING_PRIOR)
        for left, right in _stretches(line, own.x_height):
            if (
                line[[0, -1], left:right].max() > _INK_LEVEL
            ):  # A crop cut to fit its word has room for nothing else.
                continue
            trimmed = np.zeros_like(line)
            trimmed[:, left:right] = line[:, left:right]
            if rest := measure_pose(trimmed):
                yield Guess(trimmed, rest, prior * _TRIMMED_PRIOR)


def _lines(darkness: Floats) -> list[tuple[Floats, float]]:
    """The likeliest lines, each with its chance against the first."""
    marks = label_components(darkness > _INK_LEVEL)
    rows, owners = marks.runs[:, 0], marks.runs[:, 3]
    strokes = np.bincount(rows, minlength=len(darkness))
    edges = [0, *_valleys(strokes), len(darkness)]
    if len(edges) == 2:
        return [(darkness, 1.0)]
    lines, runs_of = [], np.bincount(owners)
    for top, bottom in pairwise(edges):
        inside = (top <= rows) & (rows < bottom)
        shares = np.bincount(owners[inside], minlength=len(runs_of)) / runs_of
        own = (shares[owners] >= _OWN_SHARE) | (inside & (shares[owners] > 1 - _OWN_SHARE))
        if own.sum() >= max(_LEAST_LINE_SHARE * len(rows), 1):
            lines.append(
                (
                    _prominence(rows[own], len(darkness)),
                    np.mean(shares[owners[own]] >= _OWN_SHARE),
                    own,
                )
            )
    lines.sort(key=lambda line: -line[0])
    # A line that had to be cut free is often a part of one word, written uphill.
    return [
        (_only(darkness, marks, own), weight / lines[0][0] * (0.3 + 0.7 * uncut))
        for weight, uncut, own in lines[:_MOST_LINES]
    ]


def _valleys(strokes: Ints) -> list[int]:
    """The rows that part lines of writing, given the number of strokes in each row."""
    reach = max(int(np.count_nonzero(strokes)) // 30, 1)
    smooth = np.convolve(np.pad(strokes, reach, "edge"), np.hanning(2 * reach + 3)[1:-1], "valid")
    return _split(smooth, 0, len(smooth), _LEAST_LINE_SHARE * smooth.sum())


def _split(profile: Floats, top: int, bottom: int, least: float) -> list[int]:
    part = profile[top:bottom]
    lesser_peak = np.minimum(np.maximum.accumulate(part), np.maximum.accumulate(part[::-1])[::-1])
    above = np.cumsum(part)
    parts_two = (np.minimum(above, above[-1] - above) >= least) & (part < _VALLEY * lesser_peak)
    if not parts_two.any():
        return []
    row = top + int(np.argmax(np.where(parts_two, lesser_peak - 2 * part, -np.inf)))
    return [*_split(profile, top, row, least), row, *_split(profile, row, bottom, least)]


def _prominence(rows: Ints, height: int) -> float:
    """The word that a crop was made for is taller than a caption, nearer the middle, and not cut by the edge."""
    top, middle, bottom = np.quantile(rows, (0.05, 0.5, 0.95))
    strokes = np.bincount(rows, minlength=height)
    cut = max(strokes[0], strokes[-1]) / strokes.max()
    return float((bottom + 1 - top) * (1.2 - abs(2 * middle / height - 1)) * (1 - 0.6 * cut))


def _only(darkness: Floats, marks: Components, own: Mask) -> Floats:
    """`darkness` without the other runs of `marks`, nor the faint ink that lies clear of the own ones' rows."""
    others = Components(marks.shape, marks.runs[~own], marks.areas, marks.boxes).labels() > 0
    line = np.where(others, np.float32(0), darkness)
    line[: marks.runs[own, 0].min()] = line[marks.runs[own, 0].max() + 1 :] = 0
    return line


def _stretches(darkness: Floats, x_height: float) -> Iterator[tuple[int, int]]:
    """Columns that leave out the stubs of words which the crop's sides cut off, or all before the widest gap."""
    ink, width = darkness > _INK_LEVEL, darkness.shape[1]
    written = np.flatnonzero(ink.sum(axis=0) > _THINNEST_WRITING * x_height)
    steps = np.diff(written)
    gaps = [
        gap
        for gap in np.argsort(-steps, kind="stable")[:_MOST_GAPS]
        if steps[gap] > _WORD_GAP * x_height
    ]
    cuts = [int(written[gap] + written[gap + 1]) // 2 + 1 for gap in gaps]
    left = next((cut for cut in cuts if ink[:, 0].any() and cut < _WIDEST_STUB * x_height), 0)
    right = next(
        (
            cut
            for cut in cuts
            if ink[:, -1].any() and cut > max(left, width - _WIDEST_STUB * x_height)
        ),
        width,
    )
    if width / 2 < right - left < width:
        yield left, right
    if (
        gaps
        and steps[gaps[0]] > _CAPTION_GAP * x_height
        and left < cuts[0] < written[-1] - _NARROWEST_WORD * x_height
    ):
        yield cuts[0], width

"""The wanted writing of a composite: one or more lines on a canvas, with their exact labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.finding.network import CORE_HEIGHT, resized
from hwr_core.imaging.pose import measure_pose
from hwr_core.training.real_words import RealWord, WordSampler, trimmed
from hwr_core.training.synthetic import Synthesis, paste
from hwr_core.training.texts import invent_number, pick, pick_weighted

_LINE_HEIGHT = 40
"""Lines are put together at about this height, in pixels, and then scaled to their canvas."""
_ROOM_FOR_A_WORD = 2.4 * _LINE_HEIGHT
"""A word cut to less would look like the end of a neighbour, which is not wanted."""
_LEAST_LINE_HEIGHT = 11
_LINES_IN_A_WIDE_CELL = {1: 0.92, 2: 0.08}
_LINES_IN_A_TALL_CELL = {1: 0.5, 2: 0.2, 3: 0.23, 4: 0.07}
_RULE_LEVEL = 70
_LOW_CELL = 70
"""In pixels."""
_FULL_LINE_SHARE = 0.3
_SLOPING_SHARE = 0.4
_STEEPEST_SLOPE = np.radians(33)


class Setting(Enum):
    """How the crop was cut around the entry."""

    CELL = auto()
    """Anywhere in a cell, with any clutter."""
    TIGHT = auto()
    """Close around the writing."""
    RUNNING_TEXT = auto()
    """Loosely, from a page of writing. The entry is in the middle, among its neighbours."""
    CAPTIONED = auto()
    """With room for a line of print above or below."""


_SETTINGS = {
    Setting.CELL: 0.46,
    Setting.TIGHT: 0.24,
    Setting.RUNNING_TEXT: 0.17,
    Setting.CAPTIONED: 0.13,
}


@dataclass(frozen=True)
class Entry:
    ink: Bytes
    core: Bytes
    slope: float
    box: tuple[int, int, int, int]
    line_height: float
    setting: Setting


class Writing:
    """A source of lines of handwriting, real and synthetic."""

    def __init__(self, words: Sequence[RealWord], synthesis: Synthesis) -> None:
        self._real = WordSampler([word for word in words if not _is_ruled(word.ink)] or words)
        self._synthesis = synthesis
        self._vocabularies = synthesis.vocabularies or [sorted({word.text for word in words})]

    def line(self, longest: float, rng: np.random.Generator, *, fills: bool = False) -> Bytes:
        """A line `_LINE_HEIGHT` high and at most `longest` times as long, of one or more words.

        If it `fills`, words are added for as long as there is room.
        """
        room = max(int(longest * _LINE_HEIGHT), 16)
        line = self._piece(room, rng)
        while room - line.shape[1] > _ROOM_FOR_A_WORD and (fills or rng.random() < 0.45):
            gap = np.zeros((_LINE_HEIGHT, int(_LINE_HEIGHT * rng.uniform(0.2, 1.1))), np.uint8)
            line = np.hstack([line, gap])
            line = np.hstack([line, self._piece(max(room - line.shape[1], 16), rng)])
        return line

    def _piece(self, room: int, rng: np.random.Generator) -> Bytes:
        written = None
        if rng.random() < self._synthesis.share:
            if room < 3 * _LINE_HEIGHT and rng.random() < 0.6:
                written = self._synthesis.number(invent_number(rng)[: room // 24 + 1], rng)
            else:
                written = self._synthesis.word(self._vocabularies, rng)
        ink = trimmed((written or self._real.draw(rng)).ink)
        most = max(room * len(ink) // _LINE_HEIGHT, 4)
        if ink.shape[1] > most:  # The line is cut short where it has least ink.
            columns = ink[:, most * 2 // 3 : most].sum(axis=0)
            ink = trimmed(ink[:, : most * 2 // 3 + int(columns.argmin()) + 1])
        if written:
            ink = _unsteady(ink, rng)
        if rng.random() < 0.12:
            ink = np.asarray(cv2.dilate(np.pad(ink, 1), np.ones((2, 2))), np.uint8)
        width = round(ink.shape[1] * _LINE_HEIGHT / max(len(ink), 12) * rng.uniform(0.8, 1.2))
        return resized(ink, (_LINE_HEIGHT, min(max(width, 2), room)))


def draw_entry(writing: Writing, height: int, width: int, rng: np.random.Generator) -> Entry:
    setting = pick_weighted(_SETTINGS, rng)
    count = 1
    slope = rng.normal(0, 0.025)
    if setting in (Setting.CELL, Setting.TIGHT):
        is_tall = height > 0.4 * width
        count = pick_weighted(_LINES_IN_A_TALL_CELL if is_tall else _LINES_IN_A_WIDE_CELL, rng)
        if rng.random() < _SLOPING_SHARE * min(2 * height / width, 1):  # A low cell has no room.
            slope = rng.uniform(-1, 1) * _STEEPEST_SLOPE / count
    if count == 1 and height > 1.2 * width:
        setting = Setting.CELL

    line_spacing = rng.uniform(0.8, 1.4 if setting is Setting.TIGHT else pick((1.3, 2.4), rng))
    filled = _filled_share(setting, count, height, rng)
    line_height = filled * height / (1 + (count - 1) * line_spacing + 2 * abs(slope))
    line_height = max(line_height, _LEAST_LINE_HEIGHT)
    longest = width / line_height
    if setting is Setting.RUNNING_TEXT:
        longest -= rng.uniform(0.6, 2.4)
    else:
        longest *= 1.1 if setting is Setting.TIGHT else min(rng.uniform(0.4, 1.3), 1.05)
    fills = setting in (Setting.TIGHT, Setting.RUNNING_TEXT) or rng.random() < _FULL_LINE_SHARE
    lines = [writing.line(longest, rng, fills=fills) for _ in range(count)]
    ink, core = _stacked(lines, line_spacing, rng)

    # The block of lines is turned, scaled until it fits, and put anywhere on the canvas.
    turn = np.array([[np.cos(slope), -np.sin(slope)], [np.sin(slope), np.cos(slope)]])
    extent = np.abs(turn) @ ink.shape[::-1]
    scale = min(line_height / _LINE_HEIGHT, *(1.03 * np.array([width, height]) / extent))
    slack = np.array([width, height]) - scale * extent
    corner = slack * _place(setting, rng)
    if scale < 0.7:  # Sampling so sparsely would break thin strokes.
        ink = np.asarray(cv2.GaussianBlur(ink, (3, 3), 0.35 / scale), np.uint8)
    shift = corner + scale * (extent - turn @ ink.shape[::-1]) / 2
    matrix = np.column_stack([scale * turn, shift])
    placed: Floats = cv2.warpAffine(ink, matrix, (width, height)).astype(np.float32)
    placed *= 255 / max(float(placed.max()), 60)
    x0, y0 = corner.astype(int).tolist()
    x1, y1 = (corner + scale * extent).astype(int).tolist()
    core = np.asarray(cv2.warpAffine(core, matrix, (width, height)), np.uint8)
    return Entry(
        placed.astype(np.uint8), core, slope, (x0, y0, x1, y1), scale * _LINE_HEIGHT, setting
    )


def _filled_share(setting: Setting, lines: int, height: int, rng: np.random.Generator) -> float:
    """The share of the crop's height that the entry takes."""
    if setting is Setting.TIGHT:
        return rng.uniform(0.85, 1.03)
    if setting is Setting.RUNNING_TEXT:
        return rng.uniform(0.3, 0.7) if height > _LOW_CELL else rng.uniform(0.4, 0.85)
    if setting is Setting.CAPTIONED:
        return rng.uniform(0.3, 0.68)
    if lines == 1:
        return float(np.exp(rng.uniform(np.log(14 / height), np.log(0.9))))
    return rng.uniform(0.35, 0.9)


def _place(setting: Setting, rng: np.random.Generator) -> tuple[float, float]:
    """The shares of the spare width and height that lie before and above the entry."""
    if setting is Setting.RUNNING_TEXT:
        return rng.beta(6, 6), rng.beta(8, 8)
    if setting is Setting.CAPTIONED:
        return rng.random(), rng.uniform(0.7, 1) if rng.random() < 0.65 else rng.uniform(0, 0.3)
    return rng.random(), rng.beta(1.3, 1.3)


def _unsteady(ink: Bytes, rng: np.random.Generator) -> Bytes:
    """`ink`, warped. A font's letters are too regular, and regularity is what marks print."""
    ink = np.pad(ink, 3)
    height, width = ink.shape
    knots = rng.standard_normal((height // 14 + 2, width // 14 + 2, 2), np.float32)
    drift = np.asarray(cv2.resize(knots, (width, height))) * rng.uniform(0.8, 1.6)
    ys, xs = np.indices(ink.shape)
    sources = (np.stack([xs, ys], axis=-1) + drift).astype(np.float32)
    return trimmed(np.asarray(cv2.remap(ink, sources, None, cv2.INTER_LINEAR), np.uint8))


def _is_ruled(ink: Bytes) -> bool:
    """Whether a rule runs through the word. It would be labelled as wanted writing."""
    window = np.ones((1, max(min(ink.shape[1] * 2 // 3, 3 * len(ink) // 2), 1)), np.uint8)
    thickened = cv2.dilate(ink, np.ones((3, 1), np.uint8))
    eroded = cv2.erode(thickened, window, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    return bool(eroded.max() > _RULE_LEVEL)


def _stacked(
    lines: Sequence[Bytes], line_spacing: float, rng: np.random.Generator
) -> tuple[Bytes, Bytes]:
    """The ink and the cores of `lines`, about `line_spacing` line heights below each other."""
    steps = line_spacing * _LINE_HEIGHT * rng.uniform(0.85, 1.2, len(lines) - 1)
    tops = np.append(0, np.cumsum(steps)).astype(int).tolist()
    width = max(line.shape[1] for line in lines)
    ink = np.zeros((tops[-1] + _LINE_HEIGHT, width), np.uint8)
    core = np.zeros_like(ink)
    for line, top in zip(lines, tops, strict=True):
        left = int(rng.integers(width - line.shape[1] + 1))
        paste(ink, line, left, top)
        pose = measure_pose(line * np.float32(1 / 255))
        if pose is None:
            continue
        # A narrow digit gets a core that is wide enough to see at half the resolution.
        ends = np.array([-3, line.shape[1] + 3])
        middles = top + pose.centre + pose.skew * ends
        reach = CORE_HEIGHT * pose.x_height / 2
        xs = left + ends[[0, 1, 1, 0]]
        ys = middles[[0, 1, 1, 0]] + [-reach, -reach, reach, reach]
        cv2.fillConvexPoly(core, np.column_stack([xs, ys]).round().astype(np.int32), 255)
    return ink, core

"""The wanted writing of a composite: one or more lines on a canvas, with their exact labels."""

from collections.abc import Sequence
from dataclasses import dataclass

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
_LEAST_LINE_HEIGHT = 11
_LINES_IN_A_WIDE_CELL = {1: 0.92, 2: 0.08}
_LINES_IN_A_TALL_CELL = {1: 0.5, 2: 0.2, 3: 0.23, 4: 0.07}
_RULE_LEVEL = 70
_TIGHT_SHARE = 0.35
_SLOPING_SHARE = 0.4
_STEEPEST_SLOPE = np.radians(33)


@dataclass(frozen=True)
class Entry:
    ink: Bytes
    core: Bytes
    slope: float
    box: tuple[int, int, int, int]
    line_height: float
    tight: bool
    """The crop was cut close around the writing."""


class Writing:
    """A source of lines of handwriting, real and synthetic."""

    def __init__(self, words: Sequence[RealWord], synthesis: Synthesis) -> None:
        self._real = WordSampler([word for word in words if not _is_ruled(word.ink)] or words)
        self._synthesis = synthesis
        self._vocabularies = synthesis.vocabularies or [sorted({word.text for word in words})]

    def line(self, longest: float, rng: np.random.Generator) -> Bytes:
        """A line `_LINE_HEIGHT` high and at most `longest` times as long, of one or more words."""
        room = max(int(longest * _LINE_HEIGHT), 16)
        line = self._piece(room, rng)
        while room - line.shape[1] > 1.5 * _LINE_HEIGHT and rng.random() < 0.45:
            gap = np.zeros((_LINE_HEIGHT, int(_LINE_HEIGHT * rng.uniform(0.25, 1.3))), np.uint8)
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
        if rng.random() < 0.12:
            ink = np.asarray(cv2.dilate(np.pad(ink, 1), np.ones((2, 2))), np.uint8)
        width = round(ink.shape[1] * _LINE_HEIGHT / max(len(ink), 12) * rng.uniform(0.8, 1.2))
        return resized(ink, (_LINE_HEIGHT, min(max(width, 2), room)))


def draw_entry(writing: Writing, height: int, width: int, rng: np.random.Generator) -> Entry:
    count = pick_weighted(
        _LINES_IN_A_TALL_CELL if height > 0.4 * width else _LINES_IN_A_WIDE_CELL, rng
    )
    tight = rng.random() < _TIGHT_SHARE and (count > 1 or height < 1.2 * width)
    slope = rng.normal(0, 0.025)
    if rng.random() < _SLOPING_SHARE * min(2 * height / width, 1):  # A low cell has no room.
        slope = rng.uniform(-1, 1) * _STEEPEST_SLOPE / count
    filled = rng.uniform(0.85, 1.03) if tight else rng.uniform(0.35, 0.9)
    if not tight and count == 1 and height > 70:
        filled = np.exp(rng.uniform(np.log(14 / height), np.log(0.7)))
    line_spacing = rng.uniform(0.8, 1.4 if tight else pick((1.3, 2.4), rng))
    line_height = filled * height / (1 + (count - 1) * line_spacing + 2 * abs(slope))
    line_height = max(line_height, _LEAST_LINE_HEIGHT)
    longest = width / line_height * (1.1 if tight else rng.uniform(0.4, 1.05))
    ink, core = _stacked([writing.line(longest, rng) for _ in range(count)], line_spacing, rng)

    # The block of lines is turned, scaled until it fits, and put anywhere on the canvas.
    turn = np.array([[np.cos(slope), -np.sin(slope)], [np.sin(slope), np.cos(slope)]])
    extent = np.abs(turn) @ ink.shape[::-1]
    scale = min(line_height / _LINE_HEIGHT, *(1.03 * np.array([width, height]) / extent))
    slack = np.array([width, height]) - scale * extent
    corner = slack * (rng.random(), rng.beta(1.3, 1.3))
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
        placed.astype(np.uint8), core, slope, (x0, y0, x1, y1), scale * _LINE_HEIGHT, tight
    )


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

"""The finder: from a cell to its wanted writing, level and on one line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Ints
from hwr_core.finding.lines import Layout, find_layout, levelling, share_out_ink
from hwr_core.finding.network import MARKED, FinderNetwork, Maps, resized
from hwr_core.finding.strokes import PAPER_WINDOW, Pixels, Strokes, clearest_channel
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.ink import Ink
from hwr_core.imaging.placement import JoinedPlacement, Placement, scaled_and_shifted
from hwr_core.imaging.pose import measure_pose
from hwr_core.imaging.word import Selection, WordImage, find_word
from hwr_core.io.model_store import Model

_DETAIL_PIXELS = 120_000
"""Ink is taken from the crop at no more than about this many pixels."""
_LEAST_MARKED_PIXELS = 30
"""With no line and fewer pixels of writing than this in the network's map, a cell is blank."""
_STROKES_OF_A_WORD = 5
"""Fewer strokes than this beside the writing are the cell's sides, or specks."""
_LINE_REACH = 2.4
_LINE_OVERHANG = 2.0
"""Ink farther than this many x-heights from a line's middle, or past its ends, is not its own."""
_BAND_REACH = 1.8
"""In x-heights above and below a line's middle."""
_GAP_BETWEEN_LINES = 1.1
"""In x-heights, when lines are laid side by side."""
_PLAINLY_LIGHT = 30
"""Paper is light if the mean grey level is this far above the middle of the crop's range."""
_POLARITY_PIXELS = 10_000
"""Otherwise the strokes are judged on a sample of about this many pixels."""


@dataclass(frozen=True)
class Finding:
    entry: WordImage
    """All the lines, side by side."""
    lines: tuple[WordImage, ...]
    layout: Layout
    """Where the lines lie in `detail`."""
    detail: Crop

    def whole_line(self) -> WordImage | None:
        """All the ink at the height of the first line, wanted or not."""
        line = self.layout.lines[0]
        top = max(int(line.middle - _BAND_REACH * line.x_height), 0)
        bottom = int(line.middle + _BAND_REACH * line.x_height) + 1
        placement = self.detail.placement.of_derived(scaled_and_shifted(1, 0, top))
        return find_word(Crop(self.detail.grey[top:bottom], warp=placement))


class Finder:
    def __init__(self, model: Model) -> None:
        self._network = FinderNetwork(model)

    def find(self, crop: Crop) -> Finding | None:
        """None if the crop holds no handwriting of its own."""
        detail = reduced(crop, _DETAIL_PIXELS)
        grey = detail.grey
        colour = detail.colour
        if _has_light_strokes(grey):
            grey = 255 - grey
            colour = None if colour is None else 255 - colour
        grey, maps = self._look(grey, colour)
        layout = find_layout(maps, *grey.shape)
        marked = np.count_nonzero(maps.ink > MARKED)
        if not marked or (not layout.lines and marked < _LEAST_MARKED_PIXELS):
            return None
        strokes = Strokes.measure(np.ascontiguousarray(grey), maps)
        candidates = [
            levelled(ink, layout.slope, detail.placement, crop)
            for ink in _ink_of_each_line(strokes.wanted(), layout)
        ]
        lines = tuple(filter(None, candidates))
        entry = _side_by_side(lines) if len(lines) > 1 else next(iter(lines), None)
        if entry is None:
            return None
        is_one_level_line = len(layout.lines) == 1 and not layout.slope
        if is_one_level_line and strokes.passed_over(layout.lines[0]) >= _STROKES_OF_A_WORD:
            entry = replace(entry, selection=Selection.PART_OF_A_LINE)
        return Finding(entry, lines, layout, detail)

    def _look(self, grey: Bytes, colour: Bytes | None) -> tuple[Bytes, Maps]:
        """The levels in which the writing is clearest, and the network's maps of it."""
        if colour is None:
            return grey, self._network(grey)
        maps = self._network(colour)
        channel = clearest_channel(colour, grey, maps)
        if channel.hides_clutter:  # Without the stamp, the network finds the strokes under it too.
            maps = self._network(channel.levels)
        return channel.levels, maps


def reduced(crop: Crop, most_pixels: int) -> Crop:
    """`crop`, scaled down if it has more pixels than this."""
    scale = (most_pixels / crop.grey.size) ** 0.5
    if scale >= 1:
        return crop
    height, width = (max(int(side * scale), 1) for side in crop.grey.shape)
    matrix = np.array([[crop.grey.shape[1] / width, 0, 0], [0, crop.grey.shape[0] / height, 0]])
    colour = None if crop.colour is None else resized(crop.colour, (height, width))
    grey = resized(crop.grey, (height, width))
    return Crop(grey, colour=colour, warp=crop.placement.of_derived(matrix))


def _has_light_strokes(grey: Bytes) -> bool:
    """A black edge can fill most of a cell, so it is the thin marks that tell which way it is."""
    sample = grey[::4, ::4]
    if 2 * sample.mean() > int(sample.min()) + int(sample.max()) + 2 * _PLAINLY_LIGHT:
        return False
    step = max(int((grey.size / _POLARITY_PIXELS) ** 0.5), 1)
    small = np.ascontiguousarray(grey[::step, ::step])
    marks = small.astype(np.float32) - cv2.medianBlur(small, PAPER_WINDOW)
    lighter = np.square(np.maximum(marks, 0)).sum()
    return bool(lighter > 2 * np.square(np.minimum(marks, 0)).sum())


def _ink_of_each_line(pixels: Pixels, layout: Layout) -> list[Ink]:
    if not len(pixels.xs):
        return []
    if not layout.lines:
        return [pixels.as_ink()]
    points = np.column_stack([pixels.xs, pixels.ys]) @ levelling(layout.slope).T
    owners: Ints = np.zeros(len(points), np.int64)
    if len(layout.lines) > 1:
        ink = pixels.as_ink()
        _, components = cv2.connectedComponents((ink.darkness > 0).astype(np.uint8))
        own_components = components[pixels.ys - ink.y0, pixels.xs - ink.x0].astype(np.int64)
        owners = share_out_ink(own_components, points, layout.lines)
    inks = []
    for index, line in enumerate(layout.lines):
        overhang = _LINE_OVERHANG * line.x_height
        own = (owners == index) & (np.abs(points[:, 1] - line.middle) < _LINE_REACH * line.x_height)
        own &= (points[:, 0] > line.left - overhang) & (points[:, 0] < line.right + overhang)
        if own.any():
            inks.append(pixels.where(own).as_ink())
    return inks


def levelled(ink: Ink, slope: float, placement: Placement, crop: Crop) -> WordImage | None:
    """`ink`, turned so that writing of this slope is level; None if it has no strokes."""
    darkness = ink.darkness
    placement = placement.of_derived(scaled_and_shifted(1, ink.x0, ink.y0))
    if slope:
        height, width = darkness.shape
        turn = levelling(slope)
        corners = np.array([[0, 0], [width, 0], [0, height], [width, height]]) @ turn.T
        matrix = np.column_stack([turn, -corners.min(axis=0)])
        size = np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
        darkness = np.asarray(cv2.warpAffine(darkness, matrix, size), np.float32)
        placement = placement.of_derived(np.asarray(cv2.invertAffineTransform(matrix), float))
    pose = measure_pose(darkness)
    return WordImage(Ink(darkness), pose, placement, crop, Selection.ONE_LINE) if pose else None


def _side_by_side(lines: Sequence[WordImage]) -> WordImage | None:
    """Several lines as one, with their middles level."""
    gap = round(_GAP_BETWEEN_LINES * np.mean([line.pose.x_height for line in lines]))
    middles = [
        round(line.pose.centre + line.pose.skew * line.ink.darkness.shape[1] / 2) for line in lines
    ]
    tops = [max(middles) - middle for middle in middles]
    lefts = np.cumsum([0, *(line.ink.darkness.shape[1] + gap for line in lines)]).tolist()
    height = max(top + len(line.ink.darkness) for top, line in zip(tops, lines, strict=True))
    darkness = np.zeros((height, lefts[-1] - gap), np.float32)
    placements = []
    for line, left, top in zip(lines, lefts, tops, strict=False):
        rows, columns = line.ink.darkness.shape
        darkness[top : top + rows, left : left + columns] = line.ink.darkness
        assert isinstance(line.placement, Placement)
        placements.append(line.placement.of_derived(scaled_and_shifted(1, -left, -top)))
    placement = JoinedPlacement(tuple(left - gap // 2 for left in lefts[1:-1]), tuple(placements))
    pose = measure_pose(darkness)
    if pose is None:
        return None
    return WordImage(Ink(darkness), pose, placement, lines[0].crop, Selection.SEVERAL_LINES)

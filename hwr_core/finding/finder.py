"""The finder: from a cell to its wanted writing, level and on one line."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.finding.lines import Layout, find_layout, levelling, share_out_ink
from hwr_core.finding.network import FinderNetwork, Maps, resized
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.ink import Ink
from hwr_core.imaging.placement import JoinedPlacement, Placement, scaled_and_shifted
from hwr_core.imaging.pose import measure_pose
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model

_DETAIL_PIXELS = 120_000
"""Ink is taken from the crop at no more than about this many pixels."""
_MARKED = 0.5
_LEAST_MARKED_PIXELS = 30
"""With no line and fewer pixels of writing than this in the network's map, a cell is blank."""
_MASK_FLOOR = 0.15
_MASK_FULL = 0.5
"""Ink fades in between these probabilities."""
_PAPER_WINDOW = 11
"""In the pixels of the network's map. No stroke is this thick."""
_STROKE_QUANTILE = 0.8
_PAPER_SHARE_OF_CONTRAST = 0.1
_LINE_REACH = 2.4
_LINE_OVERHANG = 2.0
"""Ink farther than this many x-heights from a line's middle, or past its ends, is not its own."""
_GAP_BETWEEN_LINES = 1.1
"""In x-heights, when lines are laid side by side."""


@dataclass(frozen=True)
class Finding:
    entry: WordImage
    """All the lines, side by side."""
    lines: tuple[WordImage, ...]


class Finder:
    def __init__(self, model: Model) -> None:
        self._network = FinderNetwork(model)

    def find(self, crop: Crop) -> Finding | None:
        """None if the crop holds no handwriting of its own."""
        detail = reduced(crop, _DETAIL_PIXELS)
        grey = detail.grey
        pixels = grey if detail.colour is None else detail.colour
        if _is_light_on_dark(grey):
            grey = 255 - grey
            pixels = 255 - pixels
        maps = self._network(pixels)
        layout = find_layout(maps, *grey.shape)
        marked = np.count_nonzero(maps.ink > _MARKED)
        if not marked or (not layout.lines and marked < _LEAST_MARKED_PIXELS):
            return None
        darkness = _wanted_darkness(grey, maps)
        levelled = [
            _levelled(ink, layout.slope, detail.placement, crop)
            for ink in _ink_of_each_line(darkness, layout)
        ]
        lines = tuple(filter(None, levelled))
        entry = _side_by_side(lines) if len(lines) > 1 else next(iter(lines), None)
        return Finding(entry, lines) if entry else None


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


def _is_light_on_dark(grey: Bytes) -> bool:
    """A black edge can fill most of a cell, so it is the thin marks that tell which way it is."""
    sample = grey[::4, ::4]
    if 2 * sample.mean() > int(sample.min()) + int(sample.max()) + 60:
        return False
    step = max(int((grey.size / 10_000) ** 0.5), 1)
    small = np.ascontiguousarray(grey[::step, ::step])
    marks = small.astype(np.float32) - cv2.medianBlur(small, _PAPER_WINDOW)
    lighter = np.square(np.maximum(marks, 0)).sum()
    return bool(lighter > 2 * np.square(np.minimum(marks, 0)).sum())


def _wanted_darkness(grey: Bytes, maps: Maps) -> Floats:
    """How dark each pixel is against the paper near it, where the network wants it, from 0 to 1.

    The wanted strokes alone set the scale, so that pencil beside black print comes out full.
    """
    size = grey.shape[::-1]
    window = np.ones((_PAPER_WINDOW, _PAPER_WINDOW), np.uint8)
    small = cv2.blur(resized(grey, maps.ink.shape), (2, 2))
    paper = cv2.resize(cv2.morphologyEx(small, cv2.MORPH_CLOSE, window), size)
    depth = cv2.subtract(paper, grey).astype(np.float32) / np.maximum(paper, 1)
    wanted = cv2.resize(maps.ink, size)
    strokes = np.sort(depth[wanted > min(_MARKED, 0.9 * wanted.max())])
    contrast = max(float(strokes[int(_STROKE_QUANTILE * len(strokes))]), 0.02)
    zero = _PAPER_SHARE_OF_CONTRAST * contrast
    darkness = np.clip((depth - zero) / (contrast - zero), 0, 1)
    mask = np.clip((wanted - _MASK_FLOOR) / (_MASK_FULL - _MASK_FLOOR), 0, 1)
    return np.asarray(darkness * mask, np.float32)


def _ink_of_each_line(darkness: Floats, layout: Layout) -> list[Ink]:
    ys, xs = np.nonzero(darkness > 0.05)
    if not len(ys):
        return []
    if not layout.lines:
        return [_gathered(darkness, ys, xs)]
    points = np.column_stack([xs, ys]) @ levelling(layout.slope).T
    owners = np.zeros(len(ys), np.int64)
    if len(layout.lines) > 1:
        _, components = cv2.connectedComponents((darkness > 0.05).astype(np.uint8))
        owners = share_out_ink(components[ys, xs], points, layout.lines)
    inks = []
    for index, line in enumerate(layout.lines):
        overhang = _LINE_OVERHANG * line.x_height
        own = (owners == index) & (np.abs(points[:, 1] - line.middle) < _LINE_REACH * line.x_height)
        own &= (points[:, 0] > line.left - overhang) & (points[:, 0] < line.right + overhang)
        if own.any():
            inks.append(_gathered(darkness, ys[own], xs[own]))
    return inks


def _gathered(darkness: Floats, ys: np.ndarray, xs: np.ndarray) -> Ink:
    """These pixels alone, with a margin of two."""
    x0 = int(xs.min()) - 2
    y0 = int(ys.min()) - 2
    ink = np.zeros((ys.max() + 3 - y0, xs.max() + 3 - x0), np.float32)
    ink[ys - y0, xs - x0] = darkness[ys, xs]
    return Ink(ink, x0, y0)


def _levelled(ink: Ink, slope: float, placement: Placement, crop: Crop) -> WordImage | None:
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
    return WordImage(Ink(darkness), pose, placement, crop, found=True) if pose else None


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
    return WordImage(Ink(darkness), pose, placement, lines[0].crop, found=True) if pose else None

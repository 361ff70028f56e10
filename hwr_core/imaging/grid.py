"""Resampling ink into a level, upright picture, and finding a part of that picture in the ink again."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.imaging.pose import Pose
from hwr_core.jit import compiled

_SAMPLE_SPACING, _MOST_SAMPLES = 1.6, 6
"""A cell is the mean of samples about this many pixels apart, and of at most so many each way."""
_NO_DRIFT = np.zeros((2, 0, 0))


@dataclass(frozen=True)
class Grid:
    """Where a picture's pixels come from: their edges in the upright coordinates of `pose`. `us` are evenly spaced."""

    pose: Pose
    us: Floats
    vs: Floats


def ink_boxes(owners: Ints, count: int, grid: Grid) -> Floats:
    """(count, 4): the box, in the ink's pixels, around the picture's pixels that hold each of 0 to `count` - 1.

    `owners` is as large as the picture and negative where nobody's ink lies. A number that no pixel holds gets NaN.
    """
    return _boxes(
        owners, count, grid.us, grid.vs, grid.pose.centre, grid.pose.skew, grid.pose.slant
    )


def sample(darkness: Floats, grid: Grid, drift: Floats | None = None) -> Bytes:
    """Average `darkness` over each cell of `grid`, with 255 for full ink.

    `drift` (2, rows, columns) is a coarse field of x and y displacements, for augmentation.
    """
    field = _NO_DRIFT if drift is None else drift
    padded = np.zeros((darkness.shape[0] + 3, darkness.shape[1] + 3), np.float32)
    padded[1:-2, 1:-2] = darkness
    return _strengthened(
        _average(padded, grid.us, grid.vs, grid.pose.centre, grid.pose.skew, grid.pose.slant, field)
    )


@compiled
def _drift_at(drift: Floats, down: float, across: float) -> float:
    """Interpolate a coarse field at a place given as shares of the picture's height and width."""
    y, x = down * (drift.shape[0] - 1), across * (drift.shape[1] - 1)
    return _bilinear(drift, x, y)


@compiled
def _bilinear(image: Floats, x: float, y: float) -> float:
    left, top, one = np.uint32(x), np.uint32(y), np.uint32(1)  # Unsigned indices need no checks.
    upper = image[top, left] + (x - left) * (image[top, left + one] - image[top, left])
    lower = image[top + one, left] + (x - left) * (
        image[top + one, left + one] - image[top + one, left]
    )
    return float(upper + (y - top) * (lower - upper))


@compiled
def _average(
    padded: Floats, us: Floats, vs: Floats, centre: float, skew: float, slant: float, drift: Floats
) -> Floats:
    height, width, cell_width = len(vs) - 1, len(us) - 1, us[1] - us[0]
    last_y, last_x = padded.shape[0] - 2.0, padded.shape[1] - 2.0
    across = min(int(cell_width / _SAMPLE_SPACING) + 1, _MOST_SAMPLES)
    picture = np.zeros((height, width), np.float32)
    xs, ys = np.empty(width), np.empty(width)
    for row in range(height):
        for column in range(width):
            xs[column], ys[column] = us[column] + 0.5, centre + skew * us[column] + 0.5
            if drift.size:
                xs[column] += _drift_at(drift[0], row / height, column / width)
                ys[column] += _drift_at(drift[1], row / height, column / width)
        down = min(int((vs[row + 1] - vs[row]) / _SAMPLE_SPACING) + 1, _MOST_SAMPLES)
        for i in range(down):
            v = vs[row] + (i + 0.5) / down * (vs[row + 1] - vs[row])
            for j in range(across):
                offset = (j + 0.5) / across * cell_width - slant * v
                for column in range(width):
                    x, y = xs[column] + offset, ys[column] + v
                    if 0 < x < last_x and 0 < y < last_y:
                        picture[row, column] += _bilinear(padded, x, y) * (1 / (down * across))
    return picture


@compiled
def _strengthened(picture: Floats) -> Bytes:
    """A hairline covers a fraction of each cell. Bring it up to the strength of a broad stroke."""
    squares = cubes = 0.0
    for value in picture.ravel():
        squares, cubes = squares + float(value * value), cubes + float(value * value * value)
    gain = min(max(0.8 * squares / cubes, 1.0), 4.0) if cubes > 0 else 1.0
    levels = np.empty(picture.shape, np.uint8)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            levels[y, x] = int(min(picture[y, x] * gain, 1.0) * 255 + 0.5)
    return levels


@compiled
def _boxes(
    owners: Ints, count: int, us: Floats, vs: Floats, centre: float, skew: float, slant: float
) -> Floats:
    boxes = np.full((count, 4), np.nan)
    for row in range(owners.shape[0]):
        lean = slant * (vs[row] + vs[row + 1]) / 2
        for column in range(owners.shape[1]):
            owner = owners[row, column]
            if owner >= 0:
                line = centre + skew * us[column]
                for side, edge in enumerate(
                    (us[column] - lean, line + vs[row], us[column + 1] - lean, line + vs[row + 1])
                ):
                    if not (boxes[owner, side] <= edge if side < 2 else boxes[owner, side] >= edge):
                        boxes[owner, side] = edge
    return boxes

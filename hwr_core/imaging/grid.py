"""Resampling ink into a level, upright picture, and finding parts of that in the ink again."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.imaging.pose import Pose
from hwr_core.jit import compiled, subroutine

_SAMPLE_SPACING = 1.6
_MOST_SAMPLES = 6
"""A cell is the mean of samples about that many pixels apart, and of at most this many each way."""
_GREATEST_GAIN = 4.0
_NO_DRIFT = np.zeros((2, 0, 0))


@dataclass(frozen=True)
class Grid:
    """Where a picture's pixels come from: their edges, in the upright coordinates of `pose`."""

    pose: Pose
    us: Floats
    """The edges of the columns, evenly spaced."""
    vs: Floats


def ink_boxes(owners: Ints, count: int, grid: Grid) -> Floats:
    """For each number below `count`, the box in the ink around the picture's pixels that hold it.

    `owners` is as large as the picture, and negative where nobody's ink lies. The result has the
    shape (count, 4), with NaN for a number that no pixel holds.
    """
    pose = grid.pose
    return _boxes(owners, count, grid.us, grid.vs, pose.centre, pose.skew, pose.slant)


def sample(darkness: Floats, grid: Grid, drift: Floats | None = None) -> Bytes:
    """Average `darkness` over each cell of `grid`, with 255 for full ink.

    `drift` (2, rows, columns) is a coarse field of x and y displacements, for augmentation.
    """
    field = _NO_DRIFT if drift is None else drift
    padded = np.zeros((darkness.shape[0] + 3, darkness.shape[1] + 3), np.float32)
    padded[1:-2, 1:-2] = darkness
    pose = grid.pose
    picture = _average(padded, grid.us, grid.vs, pose.centre, pose.skew, pose.slant, field)
    return _strengthened(picture)


@subroutine
def _drift_at(drift: Floats, down: float, across: float) -> float:
    """Interpolate a coarse field at a place given as shares of the picture's height and width."""
    return _bilinear(drift, across * (drift.shape[1] - 1), down * (drift.shape[0] - 1))


@subroutine
def _bilinear(image: Floats, x: float, y: float) -> float:
    # Unsigned indices need no check for a negative value.
    left = np.uint32(x)
    top = np.uint32(y)
    right = left + np.uint32(1)
    bottom = top + np.uint32(1)
    upper = image[top, left] + (x - left) * (image[top, right] - image[top, left])
    lower = image[bottom, left] + (x - left) * (image[bottom, right] - image[bottom, left])
    return float(upper + (y - top) * (lower - upper))


@compiled
def _average(
    padded: Floats, us: Floats, vs: Floats, centre: float, skew: float, slant: float, drift: Floats
) -> Floats:
    height = len(vs) - 1
    width = len(us) - 1
    cell_width = us[1] - us[0]
    last_y = padded.shape[0] - 2.0
    last_x = padded.shape[1] - 2.0
    across = min(int(cell_width / _SAMPLE_SPACING) + 1, _MOST_SAMPLES)
    picture = np.zeros((height, width), np.float32)
    xs = np.empty(width)
    ys = np.empty(width)
    for row in range(height):
        # Find where each column meets the centre line.
        for column in range(width):
            xs[column] = us[column] + 0.5
            ys[column] = centre + skew * us[column] + 0.5
            if drift.size:
                xs[column] += _drift_at(drift[0], row / height, column / width)
                ys[column] += _drift_at(drift[1], row / height, column / width)
        # Add each sample to all the row's cells in turn, since its offset is the same in each.
        down = min(int((vs[row + 1] - vs[row]) / _SAMPLE_SPACING) + 1, _MOST_SAMPLES)
        for i in range(down):
            v = vs[row] + (i + 0.5) / down * (vs[row + 1] - vs[row])
            for j in range(across):
                offset = (j + 0.5) / across * cell_width - slant * v
                for column in range(width):
                    x = xs[column] + offset
                    y = ys[column] + v
                    if 0 < x < last_x and 0 < y < last_y:
                        picture[row, column] += _bilinear(padded, x, y) * (1 / (down * across))
    return picture


@compiled
def _strengthened(picture: Floats) -> Bytes:
    """A hairline covers a fraction of each cell. Bring it up to the strength of a broad stroke."""
    squares = cubes = 0.0
    for value in picture.ravel():
        squares += float(value * value)
        cubes += float(value * value * value)
    gain = min(max(0.8 * squares / cubes, 1.0), _GREATEST_GAIN) if cubes > 0 else 1.0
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
            if owner < 0:
                continue
            line = centre + skew * us[column]
            cell = (us[column] - lean, line + vs[row], us[column + 1] - lean, line + vs[row + 1])
            # Every comparison with NaN is false, so the first cell sets all four sides.
            for side in range(2):
                if not boxes[owner, side] <= cell[side]:
                    boxes[owner, side] = cell[side]
                if not boxes[owner, side + 2] >= cell[side + 2]:
                    boxes[owner, side + 2] = cell[side + 2]
    return boxes

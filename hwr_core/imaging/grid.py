"""Resampling ink into a level, upright picture, and finding a part of that picture in the ink again."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.imaging.pose import Pose
from hwr_core.jit import compiled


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
    return _boxes(owners, count, grid.us, grid.vs, grid.pose.centre, grid.pose.skew, grid.pose.slant)


def sample(darkness: Floats, grid: Grid, drift: Floats | None = None) -> Bytes:
    """Average `darkness` over each cell of `grid`, with 255 for full ink.

    `drift` (2, rows, columns) is a coarse field of x and y displacements, for augmentation.
    """
    field = np.zeros((2, 2, 2)) if drift is None else drift
    return _average(darkness, grid.us, grid.vs, grid.pose.centre, grid.pose.skew, grid.pose.slant, field)


@compiled
def _average(
    darkness: Floats, us: Floats, vs: Floats, centre: float, skew: float, slant: float, drift: Floats
) -> Bytes:
    height, width = len(vs) - 1, len(us) - 1
    padded = np.zeros((darkness.shape[0] + 3, darkness.shape[1] + 3), np.float32)
    padded[1:-2, 1:-2] = darkness
    last_y, last_x = darkness.shape[0] + 1.0, darkness.shape[1] + 1.0
    knots = np.arange(width) * ((drift.shape[2] - 1) / width)
    cell_width = us[1] - us[0]
    across = min(int(cell_width / 1.6) + 1, 6)

    picture = np.zeros((height, width), np.float32)
    xs, ys = np.empty(width), np.empty(width)
    for row in range(height):
        level = row / height * (drift.shape[1] - 1)
        shifts = drift[:, int(level)] + (level - int(level)) * (drift[:, int(level) + 1] - drift[:, int(level)])
        for column in range(width):
            knot = int(knots[column])
            share = knots[column] - knot
            xs[column] = us[column] + shifts[0, knot] + share * (shifts[0, knot + 1] - shifts[0, knot]) + 0.5
            ys[column] = skew * us[column] + shifts[1, knot] + share * (shifts[1, knot + 1] - shifts[1, knot]) + 0.5
        down = min(int((vs[row + 1] - vs[row]) / 1.6) + 1, 6)
        for i in range(down):
            v = vs[row] + (i + 0.5) / down * (vs[row + 1] - vs[row])
            for j in range(across):
                offset = (j + 0.5) / across * cell_width - slant * v
                for column in range(width):
                    x, y = xs[column] + offset, ys[column] + centre + v
                    if 0 < x < last_x and 0 < y < last_y:
                        left, top, one = np.uint32(x), np.uint32(y), np.uint32(1)  # Unsigned indices need no checks.
                        upper = padded[top, left] + (x - left) * (padded[top, left + one] - padded[top, left])
                        lower = padded[top + one, left] + (x - left) * (
                            padded[top + one, left + one] - padded[top + one, left]
                        )
                        picture[row, column] += upper + (y - top) * (lower - upper)
        picture[row] /= down * across

    # A hairline covers a fraction of each cell. Bring it up to the strength of a broad stroke.
    weight = (picture * picture).sum()
    gain = min(0.8 * weight / (picture * picture * picture).sum(), 4.0) if weight > 0 else 1.0
    levels: Bytes = (np.minimum(picture * max(gain, 1.0), 1.0) * 255 + 0.5).astype(np.uint8)
    return levels


@compiled
def _boxes(owners: Ints, count: int, us: Floats, vs: Floats, centre: float, skew: float, slant: float) -> Floats:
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

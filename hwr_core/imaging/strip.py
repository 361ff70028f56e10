"""The picture that the sequence network sees: the word upright, level, 32 pixels high, at an even pitch."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.imaging.pose import Pose
from hwr_core.jit import compiled

HEIGHT = 32
FRAME_WIDTH = 4

_PIXELS_A_STROKE = 7.1
_PIXELS_A_BODY = 14.0
_MARGIN_IN_BODIES = 0.35

# Row edges in body heights from the centre line. They spread towards the top and bottom, which gives the middle
# zone most of the rows and still keeps tall loops and accents in view.
_RISE = np.linspace(-1, 1, HEIGHT + 1)
_ROW_EDGES = 1.15 * _RISE + 0.6 * _RISE**3


@dataclass(frozen=True)
class Grid:
    """Where a strip's pixels come from: their edges in the upright coordinates of `pose`."""

    pose: Pose
    us: Floats
    vs: Floats


def plan_grid(pose: Pose, stretch: float = 1.0) -> Grid:
    """Lay a grid over the word, a whole number of frames wide. `stretch` above 1 gives it more frames."""
    natural = pose.body / _PIXELS_A_BODY
    step = min(max(pose.pitch / _PIXELS_A_STROKE, 0.45 * natural), 2.2 * natural) / stretch
    margin = _MARGIN_IN_BODIES * pose.body
    left, right = pose.left - margin, pose.right + margin
    frames = max(round((right - left) / step / FRAME_WIDTH), 3)
    return Grid(pose, np.linspace(left, right, frames * FRAME_WIDTH + 1), _ROW_EDGES * pose.body)


def sample_strip(darkness: Floats, grid: Grid, drift: Floats | None = None) -> Bytes:
    """Average `darkness` over each cell of `grid`, giving (HEIGHT, width) with 255 for full ink.

    `drift` (2, rows, columns) is a coarse field of x and y displacements, for augmentation.
    """
    field = np.zeros((2, 2, 2)) if drift is None else drift
    return _sample(darkness, grid.us, grid.vs, grid.pose.centre, grid.pose.skew, grid.pose.slant, field)


@compiled
def _sample(darkness: Floats, us: Floats, vs: Floats, centre: float, skew: float, slant: float, drift: Floats) -> Bytes:
    height, width = len(vs) - 1, len(us) - 1
    padded = np.zeros((darkness.shape[0] + 3, darkness.shape[1] + 3), np.float32)
    padded[1:-2, 1:-2] = darkness
    last_y, last_x = darkness.shape[0] + 1.0, darkness.shape[1] + 1.0
    knots = np.arange(width) * ((drift.shape[2] - 1) / width)
    cell_width = us[1] - us[0]
    across = min(int(cell_width / 1.6) + 1, 6)

    strip = np.zeros((height, width), np.float32)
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
                        lower = padded[top + one, left] + (x - left) * (padded[top + one, left + one] - padded[top + one, left])
                        strip[row, column] += upper + (y - top) * (lower - upper)
        strip[row] /= down * across

    # A hairline covers a fraction of each cell. Bring it up to the strength of a broad stroke.
    weight = (strip * strip).sum()
    gain = min(0.8 * weight / (strip * strip * strip).sum(), 4.0) if weight > 0 else 1.0
    return (np.minimum(strip * max(gain, 1.0), 1.0) * 255 + 0.5).astype(np.uint8)

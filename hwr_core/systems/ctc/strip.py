"""The picture that the sequence network sees: the word upright, level, 32 pixels high, at an even pitch."""

import numpy as np

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose

HEIGHT = 32
FRAME_WIDTH = 4

_PIXELS_A_STROKE = 7.1
_PIXELS_A_BODY = 14.0
_MARGIN_IN_BODIES = 0.35

# Row edges in body heights from the centre line. They spread towards the top and bottom, which gives the middle
# zone most of the rows and still keeps tall loops and accents in view.
_RISE = np.linspace(-1, 1, HEIGHT + 1)
_ROW_EDGES = 1.15 * _RISE + 0.6 * _RISE**3


def count_frames(pose: Pose, stretch: float = 1.0) -> int:
    natural = pose.x_height / _PIXELS_A_BODY
    step = min(max(pose.stroke_spacing / _PIXELS_A_STROKE, 0.45 * natural), 2.2 * natural) / stretch
    return max(
        round(
            (pose.right - pose.left + 2 * _MARGIN_IN_BODIES * pose.x_height) / step / FRAME_WIDTH
        ),
        3,
    )


def plan_grid(pose: Pose, stretch: float = 1.0) -> Grid:
    """Lay a grid over the word, a whole number of frames wide. `stretch` above 1 gives it more frames."""
    frames, margin = count_frames(pose, stretch), _MARGIN_IN_BODIES * pose.x_height
    if frames > limits.FRAMES:
        raise InputError(
            f"The writing is too long for one entry: over the limit of {limits.FRAMES:,} frames."
        )
    left, right = pose.left - margin, pose.right + margin
    return Grid(
        pose, np.linspace(left, right, frames * FRAME_WIDTH + 1), _ROW_EDGES * pose.x_height
    )

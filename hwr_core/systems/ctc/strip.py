"""The strip that the network reads: the word upright, level and evenly spaced."""

from dataclasses import dataclass

import numpy as np

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose

_FEWEST_FRAMES = 3


@dataclass(frozen=True)
class StripGeometry:
    """How a word is sampled. Lengths on the paper are in x-heights, and in the strip in pixels."""

    height: int = 32
    frame_width: int = 4
    pixels_a_stroke: float = 7.1
    """The width given to each stroke, so that cramped and sprawling handwriting look alike."""
    pixels_an_x_height: float = 14.0
    """The usual scale. That of the strokes is held between the next two multiples of its step."""
    finest_step: float = 0.45
    coarsest_step: float = 2.2
    margin: float = 0.35
    linear_reach: float = 1.15
    cubic_reach: float = 0.6
    """The rows spread out towards the top and bottom, by this term. That gives the small letters
    most of the rows, and still keeps tall loops and accents in view."""

    def count_frames(self, pose: Pose, stretch: float = 1.0) -> int:
        usual_step = pose.x_height / self.pixels_an_x_height
        step = pose.stroke_spacing / self.pixels_a_stroke
        step = min(max(step, self.finest_step * usual_step), self.coarsest_step * usual_step)
        length = pose.right - pose.left + 2 * self.margin * pose.x_height
        return max(round(length / (step / stretch) / self.frame_width), _FEWEST_FRAMES)

    def plan_grid(self, pose: Pose, stretch: float = 1.0) -> Grid:
        """A grid over the word, a whole number of frames wide. `stretch` multiplies that number."""
        frames = self.count_frames(pose, stretch)
        if frames > limits.FRAMES:
            raise InputError(
                "The writing is too long for one entry: "
                f"over the limit of {limits.FRAMES:,} frames."
            )
        margin = self.margin * pose.x_height
        columns = np.linspace(
            pose.left - margin, pose.right + margin, frames * self.frame_width + 1
        )
        rise = np.arange(-self.height, self.height + 1, 2) / self.height
        rows = self.linear_reach * rise + self.cubic_reach * rise**3
        return Grid(pose, columns, rows * pose.x_height)

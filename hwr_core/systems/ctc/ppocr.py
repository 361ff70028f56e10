"""`ppocr`: PP-OCR's published network under our own match and confidence. See docs/systems/sequence.md."""

from dataclasses import replace

import numpy as np

from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.ctc.decoder import CtcMatcher
from hwr_core.systems.ctc.ppocr_network import FRAME_WIDTH, HEIGHT, PpocrNetwork
from hwr_core.systems.ctc.strip import StripGeometry
from hwr_core.systems.ctc.system import CtcSystem, Look

# How a word is shown to the network, chosen on validation words. Lengths are in core heights.
_REACH, _MARGIN = 1.85, 0.9
_STRETCH = 2.2
"""Its width against that of the strip that `sequence` reads."""
_SLANT_REMOVED = 0.5


def build(name: str, model: Model) -> CtcSystem:
    return CtcSystem([look(model)], model.calibrations[name])


def look(model: Model) -> Look:
    alphabet = Alphabet(model.settings["alphabet"])
    return Look(_plan, PpocrNetwork(alphabet), CtcMatcher(alphabet, model.arrays["bonuses"]))


def _plan(pose: Pose) -> Grid:
    narrow = StripGeometry().plan_grid(pose).us
    left, right = pose.left - _MARGIN * pose.x_height, pose.right + _MARGIN * pose.x_height
    frames = max(round(_STRETCH * (right - left) / (narrow[1] - narrow[0]) / FRAME_WIDTH), 4)
    us, vs = (
        np.linspace(left, right, frames * FRAME_WIDTH + 1),
        np.linspace(-_REACH, _REACH, HEIGHT + 1) * pose.x_height,
    )
    return Grid(replace(pose, slant=_SLANT_REMOVED * pose.slant), us, vs)

"""`ppocr`: PP-OCR's published network under our own match and confidence.

See docs/systems/sequence.md.
"""

from dataclasses import replace

import numpy as np

from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.ctc.decoder import CtcDecoder
from hwr_core.systems.ctc.letter_model import LetterModel
from hwr_core.systems.ctc.passes import Pass
from hwr_core.systems.ctc.ppocr_network import FRAME_WIDTH, HEIGHT, PpocrNetwork
from hwr_core.systems.ctc.strip import StripGeometry
from hwr_core.systems.ctc.system import CtcSystem

# How a word is shown to the network, chosen on validation words. Lengths are in x-heights.
_REACH = 1.85
_MARGIN = 0.9
_STRETCH = 2.2
"""Its width against that of the strip that `sequence` reads."""
_SLANT_REMOVED = 0.5
_FEWEST_FRAMES = 4


def build(name: str, model: Model) -> CtcSystem:
    return CtcSystem([ppocr_pass(model)], model.calibrations[name])


def ppocr_pass(model: Model, letters: LetterModel | None = None) -> Pass:
    alphabet = Alphabet(model.settings["alphabet"])
    decoder = CtcDecoder(alphabet, model.arrays["bonuses"], letters=letters)
    return Pass(_plan_grid, PpocrNetwork(alphabet), decoder)


def _plan_grid(pose: Pose) -> Grid:
    sequence_columns = StripGeometry().plan_grid(pose).us
    step = (sequence_columns[1] - sequence_columns[0]) / _STRETCH
    left = pose.left - _MARGIN * pose.x_height
    right = pose.right + _MARGIN * pose.x_height
    frames = max(round((right - left) / step / FRAME_WIDTH), _FEWEST_FRAMES)
    columns = np.linspace(left, right, frames * FRAME_WIDTH + 1)
    rows = np.linspace(-_REACH, _REACH, HEIGHT + 1) * pose.x_height
    return Grid(replace(pose, slant=_SLANT_REMOVED * pose.slant), columns, rows)

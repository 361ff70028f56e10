"""`sequence`: a convolutional network over the word's strip, and a CTC match.

See docs/systems/sequence.md.
"""

from dataclasses import replace

from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.ctc.architecture import Architecture
from hwr_core.systems.ctc.decoder import CtcDecoder
from hwr_core.systems.ctc.letter_model import LetterModel
from hwr_core.systems.ctc.network import SequenceNetwork
from hwr_core.systems.ctc.passes import Pass
from hwr_core.systems.ctc.system import CtcSystem

# How the second pass sees the word, chosen on validation words.
_CLOSE_UP_HEIGHT = 0.95
_CLOSE_UP_STRETCH = 1.4
_CLOSE_UP_SLANT = -0.1


def build(name: str, model: Model) -> CtcSystem:
    return CtcSystem(passes(model), model.calibrations[name])


def passes(model: Model) -> list[Pass]:
    """The whole word and, if that leaves doubt, a wider close-up."""
    architecture = Architecture.of(model.settings)
    network = SequenceNetwork(architecture, model.arrays)
    alphabet = Alphabet(model.settings["alphabet"])
    decoder = CtcDecoder(alphabet, model.arrays["bonuses"], letters=LetterModel(model.arrays))

    def plan_close_up(pose: Pose) -> Grid:
        closer = replace(
            pose, x_height=_CLOSE_UP_HEIGHT * pose.x_height, slant=pose.slant + _CLOSE_UP_SLANT
        )
        return architecture.strip.plan_grid(closer, _CLOSE_UP_STRETCH)

    return [
        Pass(architecture.strip.plan_grid, network, decoder),
        Pass(plan_close_up, network, decoder),
    ]

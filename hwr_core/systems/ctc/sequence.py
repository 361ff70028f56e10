"""`sequence`: a convolutional network over narrow slices of the word, and a CTC match. See docs/systems/sequence.md."""

from dataclasses import replace

from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.ctc.decoder import CtcMatcher
from hwr_core.systems.ctc.layout import Architecture
from hwr_core.systems.ctc.network import SequenceNetwork
from hwr_core.systems.ctc.system import CtcSystem, Look


def build(name: str, model: Model) -> CtcSystem:
    return CtcSystem(looks(model), model.calibrations[name])


def looks(model: Model) -> list[Look]:
    """The whole word and, if that leaves doubt, a close-up of its middle zone."""
    architecture = Architecture.of(model.settings)
    plan_grid = architecture.strip.plan_grid
    network = SequenceNetwork(architecture, model.arrays)
    matcher = CtcMatcher(Alphabet(model.settings["alphabet"]), model.arrays["bonuses"])
    return [Look(plan_grid, network, matcher), Look(lambda pose: plan_grid(replace(pose, x_height=0.85 * pose.x_height), stretch=1.3), network, matcher)]

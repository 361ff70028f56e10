"""`sequence`: a convolutional network over narrow slices of the word, and a CTC match. See docs/systems/sequence.md."""

from dataclasses import replace

from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.strip import plan_grid
from hwr_core.matching.alphabet import Alphabet
from hwr_core.matching.ctc import CtcMatcher
from hwr_core.models.store import Model
from hwr_core.networks.sequence import SequenceNetwork
from hwr_core.systems.slicing import Look, SlicingSystem


def build(name: str, model: Model) -> SlicingSystem:
    return SlicingSystem(looks(model), model.calibrations[name])


def looks(model: Model) -> list[Look]:
    """The whole word and, if that leaves doubt, a close-up of its middle zone."""
    network = SequenceNetwork(model.arrays)
    matcher = CtcMatcher(Alphabet(model.settings["alphabet"]), model.arrays["bonuses"])
    return [Look(plan_grid, network, matcher), Look(_close_up, network, matcher)]


def _close_up(pose: Pose) -> Grid:
    return plan_grid(replace(pose, body=0.85 * pose.body), stretch=1.3)

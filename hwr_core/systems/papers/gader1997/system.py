"""`character`, `compat-transition` and `compat-box`: Gader, Mohamed and Chiang, 1997.

See docs/systems/gader-1997.md.
"""

from hwr_core.arrays import Floats
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model
from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.lattice_match import NO_COMPATIBILITY, Compatibility
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.segmenting import Segmented, SegmentingSystem, load_perceptrons
from hwr_core.systems.papers.common.upright import stand_upright
from hwr_core.systems.papers.gader1995.grouping import GroupingRules, initial_segments
from hwr_core.systems.papers.gader1995.splitting import SplittingRules, split_segments
from hwr_core.systems.papers.gader1997.bar_features import bar_features
from hwr_core.systems.papers.gader1997.compatibility import (
    box_features,
    transition_like_features,
    weighted_compatibility,
)
from hwr_core.systems.papers.gader1997.transition_features import transition_features
from hwr_core.systems.papers.gader1997.unions import UnionRules, legal_unions

FEATURE_SETS = ("bar", "transition")
PAIR_FEATURES = {"compat-transition": transition_like_features, "compat-box": box_features}

# II: the rules of the 1995 paper, made less restrictive so that they suit joined script.
GROUPING_RULES = GroupingRules(dots_need_a_bar=False)
SPLITTING_RULES = SplittingRules(most_pieces=None, interleave=True)


def segment(word: WordImage) -> Segmented:
    upright = word.once(stand_upright)
    initial = initial_segments(upright, GROUPING_RULES)  # II
    primitives = split_segments(upright, initial, SPLITTING_RULES)  # II
    lattice = legal_unions(primitives, UnionRules())  # V
    return Segmented(upright, lattice, describe(lattice))


def describe(lattice: Lattice) -> dict[str, Floats]:
    """Section III."""
    return {"bar": bar_features(lattice), "transition": transition_features(lattice)}


class GaderSystem(SegmentingSystem):
    def __init__(self, name: str, model: Model) -> None:
        super().__init__(load_perceptrons(model, FEATURE_SETS), model.calibrations[name])
        self._pair_features = PAIR_FEATURES.get(name)
        self._pair_network = Perceptron.from_arrays(model.part(name))

    def prepare(self, word: WordImage) -> Segmented:
        return word.once(segment)

    def compatibility(self, word: Segmented) -> Compatibility:
        """Section IV."""
        if self._pair_features is None:
            return NO_COMPATIBILITY
        pairs = word.lattice.pairs()
        features = self._pair_features(word.lattice, word.upright.centre, pairs)
        return weighted_compatibility(pairs, self._pair_network(features))

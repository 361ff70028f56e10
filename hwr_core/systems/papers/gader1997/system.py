"""`character`, `compat-transition` and `compat-box`: Gader, Mohamed and Chiang, 1997.

See docs/systems/gader-1997.md.
"""

from hwr_core.arrays import Floats
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model
from hwr_core.systems.papers.common.grouping import GroupingRules, initial_segments
from hwr_core.systems.papers.common.lattice import Lattice, UnionRules, legal_unions
from hwr_core.systems.papers.common.lattice_match import LatticeScores, lattice_scores
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.primitives import split_segments
from hwr_core.systems.papers.common.segmenting import Segmented, SegmentingSystem, load_perceptrons
from hwr_core.systems.papers.common.splitting import SplittingRules
from hwr_core.systems.papers.common.upright import stand_upright
from hwr_core.systems.papers.gader1997.bar_features import bar_features
from hwr_core.systems.papers.gader1997.pair_features import box_features, transition_like_features
from hwr_core.systems.papers.gader1997.transition_features import transition_features

FEATURE_SETS = ("bar", "transition")
PAIR_FEATURES = {"compat-transition": transition_like_features, "compat-box": box_features}
COMPATIBILITY_WEIGHT = 0.25
"""The paper's a."""


def segment(word: WordImage) -> Segmented:
    """Section II: initial segments, primitives; section V: their legal unions."""
    upright = word.once(stand_upright)
    primitives = split_segments(
        upright, initial_segments(upright, GroupingRules()), SplittingRules(), interleave=True
    )
    lattice = legal_unions(primitives, UnionRules())
    return Segmented(upright, lattice, describe(lattice))


def describe(lattice: Lattice) -> dict[str, Floats]:
    """Section III."""
    return {"bar": bar_features(lattice), "transition": transition_features(lattice)}


class GaderSystem(SegmentingSystem):
    def __init__(self, name: str, model: Model) -> None:
        super().__init__(load_perceptrons(model, FEATURE_SETS), model.calibrations[name])
        self._pair_features = PAIR_FEATURES.get(name)
        self._compatibility = Perceptron.from_arrays(model.part(name))

    def prepare(self, word: WordImage) -> Segmented:
        return word.once(segment)

    def _scores(self, word: Segmented, letters: Floats) -> LatticeScores:
        """Section IV: the compatibility of each pair of neighbouring segments with each pair of zones."""
        if self._pair_features is None:
            return lattice_scores(word.lattice.spans, letters)
        pairs = word.lattice.pairs()
        compatibility = self._compatibility(
            self._pair_features(word.lattice, word.upright.centre, pairs)
        )
        return lattice_scores(
            word.lattice.spans, letters, pairs, COMPATIBILITY_WEIGHT * compatibility
        )

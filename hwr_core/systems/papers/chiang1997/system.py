"""`sofm-mlp` and `sofm-choquet`: Chiang and Gader, 1997. See docs/systems/chiang-gader-1997.md.

Segmentation, features and dynamic programming are those of the baseline, `character` (III).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from hwr_core.arrays import Floats
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import NO_RANKING, Ranking, best_first
from hwr_core.systems.papers.chiang1997.choquet import AllographSets
from hwr_core.systems.papers.chiang1997.feature_map import (
    FeatureMap,
    inverse_memberships,
    sigmoid_memberships,
)
from hwr_core.systems.papers.chiang1997.word_integral import integrate_entries
from hwr_core.systems.papers.common.lattice_match import score_entries, unconstrained_score
from hwr_core.systems.papers.common.letters import ALPHABET, CASES, LETTER_COUNT
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.segmenting import (
    Classifier,
    ScoredSegments,
    Segmented,
    SegmentingSystem,
)
from hwr_core.systems.papers.gader1997 import system as baseline

MAP_PREFIXES = {"tuned": "", "untuned": "untuned_"}
"""How the names of each map's arrays begin. A model has both for each feature set and case."""

_SHORTLIST = 100
"""The word integral is taken for this many of the entries with the best means."""


@dataclass(frozen=True)
class Method:
    """How one of the systems uses the model, which stores this among its settings."""

    map: str
    """A key of `MAP_PREFIXES`."""
    word_lambda: float = 0.0
    width_exponent: float = 0.0
    """In the word integral, a character counts as its width to this power."""
    bar_share: float = 0.5
    """Of a letter's value. The transition features have the rest."""


METHODS = {
    "sofm-mlp": Method("untuned", width_exponent=0.5),
    "sofm-choquet": Method("tuned", word_lambda=2.0, bar_share=0.75),
    "sofm-choquet-untuned": Method("untuned", word_lambda=2.0),
}
"""Chosen on validation words. Whatever a model stores of them takes precedence."""
_METHODS_OF_FORMAT_1 = {
    "sofm-mlp": Method("tuned"),
    "sofm-choquet": Method("tuned"),
    "sofm-choquet-untuned": Method("untuned"),
}


@dataclass(frozen=True)
class MapAndPerceptron:
    """SOFM/MLP: distances to the prototypes (V), sigmoid memberships (VI), a network (VII)."""

    feature_map: FeatureMap
    alpha: Floats
    beta: Floats
    network: Perceptron

    def memberships(self, features: Floats) -> Floats:
        return sigmoid_memberships(self.feature_map.distances(features), self.alpha, self.beta)

    def __call__(self, features: Floats) -> Floats:
        return self.network(self.memberships(features))


@dataclass(frozen=True)
class MapAndIntegrals:
    """SOFM/FI: distances to the prototypes (V), inverse memberships (VI), integrals (VII.B)."""

    feature_map: FeatureMap
    sets: AllographSets

    def __call__(self, features: Floats) -> Floats:
        distances = self.feature_map.distances(features)
        memberships = inverse_memberships(distances, self.feature_map.eta)
        return self.sets.class_memberships(memberships, LETTER_COUNT)[0]


class SofmSystem(SegmentingSystem):
    def __init__(self, name: str, model: Model) -> None:
        if stored := model.settings.get("methods"):
            self._method = replace(METHODS[name], **stored[name])
        else:
            self._method = _METHODS_OF_FORMAT_1[name]
        bar_share = self._method.bar_share
        self.feature_weights = {"bar": bar_share, "transition": 1 - bar_share}
        classifiers = {
            (features, case): _classifier(name, self._method, model.part(f"{features}/{case}"))
            for features in baseline.FEATURE_SETS
            for case in CASES
        }
        super().__init__(classifiers, model.calibrations[name])

    def prepare(self, word: WordImage) -> Segmented:
        return word.once(baseline.segment)

    def match(self, word: ScoredSegments, lexicon: Lexicon, top_n: int) -> Ranking:
        """VIII.E: dynamic programming finds each entry's path, and an integral gives its score."""
        if not self._method.word_lambda and not self._method.width_exponent:
            return super().match(word, lexicon, top_n)
        trie = lexicon.trie(ALPHABET)
        priors = lexicon.log_prior[trie.entries] / self.calibration.sharpness
        totals = score_entries(word.scores, trie) + priors
        best = best_first(trie.entries, totals, max(top_n, _SHORTLIST))
        indices = trie.entries[best[totals[best] > -float("inf")]]
        if not len(indices):
            return NO_RANKING
        entries = [lexicon.entries[index] for index in indices]
        lefts, _, rights, _ = word.lattice.boxes.T
        importances = (rights - lefts) ** self._method.width_exponent
        scores = integrate_entries(word.scores, entries, self._method.word_lambda, importances)
        return self.calibration.rank(
            indices, scores, unconstrained_score(word.scores), lexicon, top_n
        )


def _classifier(name: str, method: Method, arrays: Mapping[str, Floats]) -> Classifier:
    feature_map = FeatureMap.from_arrays(arrays, MAP_PREFIXES[method.map])
    if name == "sofm-mlp":
        network = Perceptron.from_arrays(arrays)
        return MapAndPerceptron(feature_map, arrays["alpha"], arrays["beta"], network)
    return MapAndIntegrals(feature_map, AllographSets.from_arrays(arrays))

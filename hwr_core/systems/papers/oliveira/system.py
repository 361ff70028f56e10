"""`holistic` and its five members: Oliveira et al. See docs/systems/oliveira.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.errors import InputError
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import reading
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Ranking
from hwr_core.systems.interface import Alignment, System, align_evenly
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.upright import Upright, stand_upright
from hwr_core.systems.papers.oliveira.anatomy import find_anatomy
from hwr_core.systems.papers.oliveira.count_features import (
    COUNT_RULES_OF_FORMAT_1,
    CountRules,
    count_features,
)
from hwr_core.systems.papers.oliveira.graphemes import grapheme_codes
from hwr_core.systems.papers.oliveira.hmm import MarkovModel, Sequences
from hwr_core.systems.papers.oliveira.zone_features import (
    directional_features,
    perceptual_features,
    topological_features,
)

PERCEPTUAL = "holistic-perceptual"
DIRECTIONAL = "holistic-directional"
TOPOLOGICAL = "holistic-topological"
MODULAR = "holistic-modular"
HMM = "holistic-hmm"
MEMBERS = (PERCEPTUAL, DIRECTIONAL, TOPOLOGICAL, MODULAR, HMM)

_LEAST_PROBABILITY = 1e-12


@dataclass(frozen=True)
class DescribedWord:
    upright: Upright
    features: Mapping[str, Any]
    """Each member's."""


@dataclass(frozen=True)
class ClassifiedWord:
    upright: Upright
    probabilities: Floats


def describe(mask: Mask, rules: CountRules) -> dict[str, Any]:
    anatomy = find_anatomy(mask)
    return {
        PERCEPTUAL: perceptual_features(anatomy),  # 3.2
        DIRECTIONAL: directional_features(anatomy),  # 3.3
        TOPOLOGICAL: topological_features(anatomy),  # 3.4
        MODULAR: count_features(anatomy, rules),  # 4.1
        HMM: grapheme_codes(anatomy),  # 5
    }


def class_probabilities(member: str, arrays: Mapping[str, Any], features: Sequence[Any]) -> Floats:
    """(words, classes): one member's outputs, normalized as in equation 4."""
    if member == HMM:  # 5.1
        words = Sequences.of([arrays["symbol_of_code"][codes] for codes in features])
        logs = np.column_stack([model.log_likelihoods(words) for model in _markov_models(arrays)])
        outputs = np.exp(logs - logs.max(axis=1, keepdims=True))
    else:  # 3.5; and 4.2, whose two-class networks are stored side by side as one.
        inputs = np.stack(features)
        if arrays.get("takes_roots"):
            inputs = square_roots(inputs)
        outputs = Perceptron.from_arrays(arrays)(inputs)
    return np.asarray(outputs / outputs.sum(axis=1, keepdims=True))


def square_roots(shares: Floats) -> Floats:
    """Most shares of a zone are small, and their roots are spread more evenly. Not in the paper."""
    return np.asarray(np.sqrt(np.maximum(shares, 0)))


@dataclass(frozen=True)
class _Preparation:
    """Equal preparations are one step to `WordImage.once`, so fused members share their work."""

    rules: CountRules

    def __call__(self, word: WordImage) -> DescribedWord:
        upright = word.once(stand_upright)  # 2.1
        return DescribedWord(upright, describe(upright.mask, self.rules))


class HolisticSystem(System[DescribedWord, ClassifiedWord]):
    """One member alone or, as `holistic`, the weighted sum of all (equation 3)."""

    def __init__(self, name: str, model: Model) -> None:
        rules = model.settings.get("count_rules")
        self._preparation = _Preparation(CountRules(**rules) if rules else COUNT_RULES_OF_FORMAT_1)
        self._weights = model.settings["fusion_weights"] if name == "holistic" else {name: 1.0}
        self._arrays = {member: model.part(member) for member in self._weights}
        self._classes = {text: index for index, text in enumerate(model.settings["classes"])}
        self._calibration = model.calibrations[name]
        self._model_name = model.name

    def prepare(self, word: WordImage) -> DescribedWord:
        return word.once(self._preparation)

    def score(self, words: Sequence[DescribedWord]) -> list[ClassifiedWord]:
        if not words:
            return []
        sums = np.zeros((len(words), len(self._classes)))
        for member, weight in self._weights.items():
            features = [word.features[member] for word in words]
            sums += weight * class_probabilities(member, self._arrays[member], features)
        return [ClassifiedWord(word.upright, row) for word, row in zip(words, sums, strict=True)]

    def match(self, word: ClassifiedWord, lexicon: Lexicon, top_n: int) -> Ranking:
        by_class = np.log(word.probabilities + _LEAST_PROBABILITY)
        classes = np.array([self._classes.get(reading(entry), -1) for entry in lexicon.entries])
        known = np.flatnonzero(classes >= 0)
        scores = by_class[classes[known]]
        return self._calibration.rank(known, scores, by_class.max(), lexicon, top_n)

    def align(self, word: ClassifiedWord, entry: str) -> Alignment:
        return align_evenly(word.upright.grid, word.upright.mask, entry)

    def unspellable(self, lexicon: Lexicon) -> tuple[str, ...]:
        unknown = [entry for entry in lexicon.entries if reading(entry) not in self._classes]
        if unknown:
            raise InputError(
                f"The model {self._model_name} was not trained on {unknown[0]!r} "
                f"({len(unknown):,} such entries); holistic knows only the words that it was "
                "trained on, so remove them or train it again."
            )
        return ()


def _markov_models(arrays: Mapping[str, Any]) -> list[MarkovModel]:
    """One for each class."""
    classes = range(sum(name.endswith("/moves") for name in arrays))
    return [
        MarkovModel(arrays[f"{label}/moves"], arrays[f"{label}/emissions"]) for label in classes
    ]

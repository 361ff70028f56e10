"""`holistic` and its five members: Oliveira, Kapp, Freitas, Carvalho and Sabourin. See docs/systems/oliveira.md."""

from collections.abc import Callable, Mapping, Sequence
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
from hwr_core.systems.papers.oliveira.count_features import count_features
from hwr_core.systems.papers.oliveira.graphemes import grapheme_codes
from hwr_core.systems.papers.oliveira.markov import MarkovModel
from hwr_core.systems.papers.oliveira.reference_lines import Anatomy, find_anatomy
from hwr_core.systems.papers.oliveira.zone_features import (
    directional_features,
    perceptual_features,
    topological_features,
)

FEATURES: dict[str, Callable[[Anatomy], Any]] = {
    "holistic-perceptual": perceptual_features,  # 3.2
    "holistic-directional": directional_features,  # 3.3
    "holistic-topological": topological_features,  # 3.4
    "holistic-modular": count_features,  # 4.1
    "holistic-hmm": grapheme_codes,  # 5
}


@dataclass(frozen=True)
class WholeWord:
    """`values` are each member's features after `prepare`, and the probability of each class after `score`."""

    upright: Upright
    values: Any


def describe(mask: Mask) -> dict[str, Any]:
    anatomy = find_anatomy(mask)
    return {member: features(anatomy) for member, features in FEATURES.items()}


def class_probabilities(member: str, arrays: Mapping[str, Any], features: Sequence[Any]) -> Floats:
    """(words, classes), normalized as in equation 4."""
    if member == "holistic-hmm":  # 5.1: one model for each class.
        models = [
            MarkovModel(arrays[f"{i}/moves"], arrays[f"{i}/emissions"])
            for i in range(len(arrays) // 2)
        ]
        logs = np.array(
            [
                [model.log_likelihood(arrays["symbol_of_code"][codes]) for model in models]
                for codes in features
            ]
        )
        outputs = np.exp(logs - logs.max(axis=1, keepdims=True))
    else:  # 3.5; and 4.2, whose two-class networks are stored side by side as one.
        outputs = Perceptron.from_arrays(arrays)(np.stack(features))
    return np.asarray(outputs / outputs.sum(axis=1, keepdims=True))


class HolisticSystem(System[WholeWord, WholeWord]):
    """One member alone or, as `holistic`, the weighted sum of all (equation 3)."""

    def __init__(self, name: str, model: Model) -> None:
        self._weights = model.settings["fusion_weights"] if name == "holistic" else {name: 1.0}
        self._arrays = {member: model.part(member) for member in self._weights}
        self._classes = {text: index for index, text in enumerate(model.settings["classes"])}
        self._calibration, self._model_name = model.calibrations[name], model.name

    def prepare(self, word: WordImage) -> WholeWord:
        return word.once(_prepare)

    def score(self, words: Sequence[WholeWord]) -> list[WholeWord]:
        probabilities = np.zeros((len(words), len(self._classes)))
        for member, weight in self._weights.items():
            probabilities += weight * class_probabilities(
                member, self._arrays[member], [word.values[member] for word in words]
            )
        return [
            WholeWord(word.upright, own) for word, own in zip(words, probabilities, strict=True)
        ]

    def match(self, word: WholeWord, lexicon: Lexicon, top_n: int) -> Ranking:
        scores = np.append(np.log(word.values + 1e-12), -np.inf)
        classes = [self._classes.get(reading(entry), -1) for entry in lexicon.entries]
        return self._calibration.rank(
            np.arange(len(lexicon)), scores[classes], scores.max(), lexicon, top_n
        )

    def align(self, word: WholeWord, entry: str) -> Alignment:
        return align_evenly(word.upright.grid, word.upright.mask, entry)

    def unspellable(self, lexicon: Lexicon) -> tuple[str, ...]:
        if unknown := [entry for entry in lexicon.entries if reading(entry) not in self._classes]:
            raise InputError(
                f"The model {self._model_name} was not trained on {unknown[0]!r} ({len(unknown):,} such entries); "
                "holistic knows only the words that it was trained on, so remove them or train it again."
            )
        return ()


def _prepare(word: WordImage) -> WholeWord:
    upright = word.once(stand_upright)  # 2.1
    return WholeWord(upright, describe(upright.mask))

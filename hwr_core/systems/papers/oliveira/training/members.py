"""Training each of the five classifiers. Oliveira et al., 3.5, 4.2, 5.1 and 6."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hwr_core.arrays import Ints, Mask
from hwr_core.systems.papers.common.training.perceptron import Hyperparameters, fit_perceptron
from hwr_core.systems.papers.common.training.targets import crisp_targets
from hwr_core.systems.papers.oliveira.system import (
    DIRECTIONAL,
    HMM,
    MODULAR,
    PERCEPTUAL,
    TOPOLOGICAL,
    square_roots,
)
from hwr_core.systems.papers.oliveira.training.hmm import baum_welch, choose_graphemes

_HIDDEN = {PERCEPTUAL: 75, DIRECTIONAL: 80, TOPOLOGICAL: 85}
_HIDDEN_A_MODULE = 24
_TAKE_ROOTS = (DIRECTIONAL, TOPOLOGICAL)
"""In cross-validation on the months, each of these gained over a point by it, and no other did."""
_CONVENTIONAL = Hyperparameters(epochs=80, weight_decay=0.08, noise=0.35)
_MODULAR = Hyperparameters(epochs=30, weight_decay=0.08, noise=0.15, separate_outputs=True)
_MOST_STEPS_OF_ALL_MODULES = 60_000


@dataclass(frozen=True)
class Samples:
    features: Sequence[Mapping[str, Any]]
    classes: Ints

    def of(self, member: str) -> list[Any]:
        return [word[member] for word in self.features]

    def where(self, chosen: Mask) -> "Samples":
        rows = np.flatnonzero(chosen).tolist()
        return Samples([self.features[row] for row in rows], self.classes[rows])


def fit_member(
    member: str,
    training: Samples,
    validation: Samples,
    rng: np.random.Generator,
    effort: float = 1.0,
) -> dict[str, Any]:
    """The member's arrays. A network learns for `effort` times its usual number of epochs."""
    class_count = int(training.classes.max()) + 1
    if member == HMM:
        return _fit_markov_models(training, validation, class_count)
    if member == MODULAR:
        hidden = _HIDDEN_A_MODULE * class_count
        usual = replace(_MODULAR, most_steps=_MOST_STEPS_OF_ALL_MODULES // class_count)
    else:
        hidden = _HIDDEN[member]
        usual = _CONVENTIONAL
    features = np.stack(training.of(member))
    takes_roots = member in _TAKE_ROOTS
    if takes_roots:
        features = square_roots(features)
    targets = crisp_targets(training.classes, class_count)
    hyperparameters = replace(usual, epochs=effort * usual.epochs)
    network = fit_perceptron(features, targets, (hidden,), hyperparameters, rng)
    return {**network.arrays(), "takes_roots": np.array(takes_roots)}


def _fit_markov_models(training: Samples, validation: Samples, class_count: int) -> dict[str, Any]:
    symbol_of = choose_graphemes(training.of(HMM), training.classes)

    def spelled(samples: Samples, label: int) -> list[Ints]:
        return [symbol_of[codes] for codes in samples.where(samples.classes == label).of(HMM)]

    arrays: dict[str, Any] = {"symbol_of_code": symbol_of}
    for label in range(class_count):
        model = baum_welch(spelled(training, label), spelled(validation, label))
        arrays |= {f"{label}/moves": model.moves, f"{label}/emissions": model.emissions}
    return arrays

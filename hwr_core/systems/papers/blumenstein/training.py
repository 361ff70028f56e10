"""Training `neuro-heuristic`. Blumenstein and Verma, 2.3, 5.1 and 5.2.

The paper's cuts were sorted by people. These are model-labelled, by forced alignment.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.errors import InputError
from hwr_core.io.model_store import Model, prefixed
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.papers.blumenstein.density_features import character_features
from hwr_core.systems.papers.blumenstein.system import propose_cuts
from hwr_core.systems.papers.common.letters import CASES, LETTER_COUNT
from hwr_core.systems.papers.common.training.examples import Aligned
from hwr_core.systems.papers.common.training.perceptron import Hyperparameters, fit_perceptron
from hwr_core.systems.papers.common.training.targets import crisp_targets
from hwr_core.systems.papers.common.upright import X_HEIGHT
from hwr_core.systems.papers.gader1997.training import aligned_words
from hwr_core.training.job import TrainingJob

_TOLERANCE = 0.3 * X_HEIGHT
"""How far from the boundary between two aligned characters a right cut may lie."""
_WRONG_TARGET = 0.1
_RIGHT_TARGET = 0.9
_VERIFIER_HIDDEN = (25,)
_VERIFIER_TRAINING = Hyperparameters(epochs=100, most_steps=40_000, weight_decay=0)
_CLASSIFIER_HIDDEN = (100,)
_CLASSIFIER_TRAINING = Hyperparameters(epochs=60, most_steps=30_000)


@dataclass(frozen=True)
class MarkedCuts:
    """The heuristic's cuts with their verdicts, and the characters between the true boundaries."""

    cut_features: Floats
    cut_is_right: Mask
    boundary_has_cut: Mask
    character_features: Floats
    character_classes: Ints
    """A to Z, then a to z."""
    character_is_cut_out: Mask
    """Whether the heuristic proposed a cut at each of the character's boundaries."""


def train(job: TrainingJob) -> Model:
    marked = mark_cuts(aligned_words(job))
    cuts = marked.cut_features
    characters = marked.character_features
    if not len(cuts) or not len(characters):
        raise InputError(
            "The input gives no cuts between letters to learn from; "
            "it needs words of two letters or more."
        )
    job.say(f"Training on {len(cuts):,} cuts and {len(characters):,} characters.")
    verdicts = np.where(marked.cut_is_right, _RIGHT_TARGET, _WRONG_TARGET)[:, None]
    verifier = fit_perceptron(cuts, verdicts, _VERIFIER_HIDDEN, _VERIFIER_TRAINING, job.rng(6))
    classes = crisp_targets(marked.character_classes, len(CASES) * LETTER_COUNT)
    classifier = fit_perceptron(
        characters, classes, _CLASSIFIER_HIDDEN, _CLASSIFIER_TRAINING, job.rng(7)
    )
    arrays = prefixed("cuts", verifier.arrays()) | prefixed("characters", classifier.arrays())
    return Model("neuro-heuristic", arrays, {"neuro-heuristic": Calibration(sharpness=20.0)})


def mark_cuts(words: Sequence[Aligned]) -> MarkedCuts:
    """The cut nearest to each boundary is right if it is near enough. All others are wrong."""
    by_word = [_mark_word(word) for word in words]
    names = [field.name for field in fields(MarkedCuts)]
    return MarkedCuts(
        *(np.concatenate([getattr(cuts, name) for cuts in by_word]) for name in names)
    )


def _mark_word(word: Aligned) -> MarkedCuts:
    upright = word.example.word.upright
    proposed = propose_cuts(upright)
    taken = word.segments >= 0
    lefts, _, rights, _ = word.example.word.lattice.boxes[word.segments[taken]].T

    # A boundary stands at its cut if it has one, or else midway between its two characters.
    is_right = np.zeros(len(proposed.cuts), bool)
    has_cut = np.zeros(len(lefts) - 1, bool)
    boundaries = (rights[:-1] + lefts[1:]) / 2
    tolerances = _TOLERANCE + np.abs(rights[:-1] - lefts[1:]) / 2
    for index, tolerance in enumerate(tolerances):
        distances = np.abs(proposed.cuts - boundaries[index])
        if (distances <= tolerance).any():
            nearest = distances.argmin()
            has_cut[index] = not is_right[nearest]  # One cut cannot serve two boundaries.
            is_right[nearest] = True
            boundaries[index] = proposed.cuts[nearest]

    edges = np.maximum.accumulate([0, *boundaries.astype(int), upright.mask.shape[1]])
    is_letter = word.example.is_letter[taken]
    classes = (word.example.symbols + LETTER_COUNT * word.cases)[taken]
    is_cut_out = np.append(True, has_cut) & np.append(has_cut, True)
    return MarkedCuts(
        proposed.features,
        is_right,
        has_cut,
        character_features(upright.mask, edges)[is_letter],
        classes[is_letter],
        is_cut_out[is_letter],
    )

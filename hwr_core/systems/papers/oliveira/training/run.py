"""Training `holistic` for the words in its input."""

import time
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.errors import InputError
from hwr_core.io.model_store import Model, prefixed
from hwr_core.lexicon.alphabet import reading
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.papers.common.upright import stand_upright
from hwr_core.systems.papers.oliveira.count_features import CountRules
from hwr_core.systems.papers.oliveira.system import MEMBERS, class_probabilities, describe
from hwr_core.systems.papers.oliveira.training.distortion import distorted
from hwr_core.systems.papers.oliveira.training.members import Samples, fit_member
from hwr_core.systems.papers.oliveira.training.weights import (
    FOLDS,
    assign_folds,
    is_right,
    search_weights,
)
from hwr_core.training.job import TrainingJob
from hwr_core.training.labelled import Labelled

_RULES = CountRules()
_MOST_CLASSES = 200
_MOST_SAMPLES = 40_000
"""Words and their distorted copies."""
_MOST_COPIES = 40
_COPIES_BETWEEN_MESSAGES = 5
_ENOUGH_VALIDATION_WORDS = 1200
"""As many as the paper had. With fewer, cross-validation adds the training words to them."""
_FEWEST_WORDS_TO_CROSS_VALIDATE = 100
_EFFORT_IN_A_FOLD = 0.25


def train(job: TrainingJob) -> Model:
    words = list(job.words())
    names = sorted({reading(word.text) for word in words})
    if not 2 <= len(names) <= _MOST_CLASSES:
        raise InputError(
            f"holistic is for 2 to {_MOST_CLASSES} different words, "
            f"and the input has {len(names):,}; try sequence."
        )
    known = [word for word in job.validation if reading(word.text) in names] or words
    validation = _described(known, names)
    training = _with_distorted_copies(words, names, job)

    job.say(f"Training the five classifiers on {len(training.classes):,} samples.")
    members = _fit_members(training, validation, job.rng(9))
    trials = [(_outputs(members, validation), validation.classes)]
    if len(known) < _ENOUGH_VALIDATION_WORDS and len(words) >= _FEWEST_WORDS_TO_CROSS_VALIDATE:
        trials += _cross_validate(training, len(words), validation, job)

    outputs = np.concatenate([outputs for outputs, _ in trials], axis=1)
    classes = np.concatenate([classes for _, classes in trials])
    weights = search_weights(outputs, classes, job.rng(10))
    job.notes[f"Top-1 on the {len(classes):,} words on which the weights were searched"] = (
        f"{is_right(weights, outputs, classes).mean():.1%}"
    )

    arrays: dict[str, Floats] = {}
    for member, member_arrays in members.items():
        arrays |= prefixed(member, member_arrays)
    settings = {
        "classes": names,
        "count_rules": asdict(_RULES),
        "fusion_weights": dict(zip(MEMBERS, weights.round(4).tolist(), strict=True)),
    }
    return Model("holistic", arrays, dict.fromkeys(["holistic", *MEMBERS], Calibration()), settings)


def _described(words: Sequence[Labelled], names: Sequence[str]) -> Samples:
    features = [describe(word.image.once(stand_upright).mask, _RULES) for word in words]
    return Samples(features, np.array([names.index(reading(word.text)) for word in words]))


def _with_distorted_copies(
    words: Sequence[Labelled], names: Sequence[str], job: TrainingJob
) -> Samples:
    """The words as they are, then copies until there are enough or half the time is up."""
    rng = job.rng(8)
    half_time = time.monotonic() + 60 * (job.minutes or np.inf) / 2
    originals = _described(words, names)
    features = list(originals.features)
    copies = job.steps or min(_MOST_SAMPLES // len(words), _MOST_COPIES)
    for copy in range(1, copies + 1):
        if time.monotonic() > half_time:
            break
        for word in words:
            mask = distorted(word.image, word.image.once(stand_upright), rng)
            features.append(describe(mask, _RULES))
        if copy % _COPIES_BETWEEN_MESSAGES == 0:
            job.say(f"Made {copy} distorted copies of each word.")
    return Samples(features, np.resize(originals.classes, len(features)))


def _fit_members(
    training: Samples, validation: Samples, rng: np.random.Generator, effort: float = 1.0
) -> dict[str, dict[str, Floats]]:
    return {member: fit_member(member, training, validation, rng, effort) for member in MEMBERS}


def _outputs(members: dict[str, dict[str, Floats]], words: Samples) -> Floats:
    """(members, words, classes)"""
    return np.array([class_probabilities(name, members[name], words.of(name)) for name in MEMBERS])


def _cross_validate(
    training: Samples, word_count: int, validation: Samples, job: TrainingJob
) -> list[tuple[Floats, Ints]]:
    """Each fold's outputs and classes, from members that saw neither its words nor their copies."""
    folds = np.resize(assign_folds(training.classes[:word_count]), len(training.classes))
    is_original = np.arange(len(folds)) < word_count
    trials = []
    for fold in np.unique(folds[folds >= 0]).tolist():
        job.say(f"Cross-validating the classifiers, fold {fold + 1} of {FOLDS}.")
        rest = training.where(folds != fold)
        members = _fit_members(rest, validation, job.rng(11, fold), _EFFORT_IN_A_FOLD)
        held_out = training.where((folds == fold) & is_original)
        trials.append((_outputs(members, held_out), held_out.classes))
    return trials

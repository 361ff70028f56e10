"""Character networks from word labels alone: align, train on what was aligned, and again."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.io.model_store import Model, prefixed
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.papers.common.letters import CASES, LETTER_COUNT
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.segmenting import Classifiers, load_perceptrons
from hwr_core.systems.papers.common.training.alignment import align_examples, trusted
from hwr_core.systems.papers.common.training.examples import Example, Recipe, isolated_letters
from hwr_core.systems.papers.common.training.perceptron import (
    Hyperparameters,
    fit_perceptron,
    softened,
)
from hwr_core.systems.papers.common.training.samples import Samples, collect_samples
from hwr_core.systems.papers.common.training.targets import crisp_targets, fuzzy_targets
from hwr_core.training.job import TrainingJob

STARTING_CALIBRATION = Calibration(60.0, (-5.0, -9.0, 28.0, 6.0, 0.8, 0.3))
"""About right for any system whose score is a mean of softened outputs."""

_NON_CHARACTER = LETTER_COUNT
_ROUNDS_FROM_NOTHING = 4
_ROUNDS_FROM_A_MODEL = 2


@dataclass(frozen=True)
class _Round:
    samples_a_class: int
    epochs: int


_EARLY_ROUND = _Round(600, 12)
_LAST_ROUND = _Round(2500, 30)


def learn_characters(
    job: TrainingJob, recipe: Recipe, examples: Sequence[Example]
) -> dict[str, Floats]:
    """The arrays of the character networks, not yet softened. Each round is checkpointed."""
    saved = job.checkpoint.load() or {}
    rounds_done = int(saved.pop("rounds", 0))
    arrays = saved or (dict(job.start.arrays) if job.start else {})
    rounds = job.steps or (_ROUNDS_FROM_A_MODEL if job.start else _ROUNDS_FROM_NOTHING)
    letters = isolated_letters(job, recipe)
    half_time = time.monotonic() + 60 * (job.minutes or np.inf) / 2

    for number in range(rounds_done, rounds):
        is_last = number == rounds - 1 or time.monotonic() > half_time
        aligned = align_examples(examples, classifiers_in(arrays, recipe) if arrays else None)
        share = len(aligned) / len(examples)
        job.say(f"Round {number + 1} of {rounds}: {share:.1%} of the words aligned.")
        samples = collect_samples([*trusted(aligned), *letters])
        effort = _LAST_ROUND if is_last else _EARLY_ROUND
        arrays = _fit_networks(samples, recipe, effort, job.rng(3, number))
        job.checkpoint.save(arrays | {"rounds": np.array(rounds if is_last else number + 1)})
        if is_last:
            break
    return arrays


def classifiers_in(arrays: Mapping[str, Floats], recipe: Recipe) -> Classifiers:
    return load_perceptrons(Model("", arrays, {}), recipe.hidden)


def softened_networks(arrays: Mapping[str, Floats], recipe: Recipe) -> dict[str, Floats]:
    """The networks of `learn_characters`, as a finished model holds them."""
    model = Model("", arrays, {})
    finished: dict[str, Floats] = {}
    for part in (f"{name}/{case}" for name in recipe.hidden for case in CASES):
        finished |= prefixed(part, softened(Perceptron.from_arrays(model.part(part))).arrays())
    return finished


def _fit_networks(
    samples: Samples, recipe: Recipe, effort: _Round, rng: np.random.Generator
) -> dict[str, Floats]:
    """One network for each feature set and case, with one class for all non-characters."""
    arrays: dict[str, Floats] = {}
    for case, case_name in enumerate(CASES):
        rows, classes = samples.balanced(case, effort.samples_a_class, rng)
        classes = np.minimum(classes, _NON_CHARACTER)
        for name, hidden in recipe.hidden.items():
            features = samples.features[name][rows].astype(np.float32)
            if recipe.fuzzy_targets:
                targets = fuzzy_targets(features, classes, LETTER_COUNT + 1, rng)
            else:
                targets = crisp_targets(classes, LETTER_COUNT + 1)
            network = fit_perceptron(features, targets, hidden, Hyperparameters(effort.epochs), rng)
            arrays |= prefixed(f"{name}/{case_name}", network.arrays())
    return arrays

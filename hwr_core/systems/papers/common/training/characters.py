"""Character networks from word labels alone: align, train on what was aligned, and again."""

import time
from collections.abc import Mapping, Sequence

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.io.model_store import Model, prefixed
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.segmenting import CASES, Classifiers, load_perceptrons
from hwr_core.systems.papers.common.training.alignment import (
    TOO_LARGE,
    Samples,
    align_examples,
    collect_samples,
    trusted,
)
from hwr_core.systems.papers.common.training.examples import Example, Recipe, isolated_letters
from hwr_core.systems.papers.common.training.fuzzy_targets import fuzzy_targets
from hwr_core.systems.papers.common.training.perceptron import (
    Hyperparameters,
    fit_perceptron,
    one_hot,
)
from hwr_core.training.job import TrainingJob

_ROUNDS = 4


def learn_characters(
    job: TrainingJob, recipe: Recipe, examples: Sequence[Example]
) -> dict[str, Floats]:
    """The arrays of the character networks, after rounds of aligning and training. Each round is checkpointed."""
    saved = job.checkpoint.load() or {}
    first = int(saved.pop("rounds", 0))
    arrays = saved or (dict(job.start.arrays) if job.start else {})
    letters, started = isolated_letters(job, recipe), time.monotonic()
    rounds = job.steps or (_ROUNDS if job.start is None else 2)
    for number in range(first, rounds):
        late = job.minutes is not None and time.monotonic() - started > 30 * job.minutes
        aligned = align_examples(examples, classifiers_in(arrays, recipe) if arrays else None)
        job.say(
            f"Round {number + 1} of {rounds}: {len(aligned) / len(examples):.1%} of the words aligned."
        )
        last = late or number == rounds - 1
        arrays = _fit_networks(
            collect_samples([*trusted(aligned), *letters]),
            recipe,
            job.rng(3, number),
            thorough=last,
        )
        job.checkpoint.save(arrays | {"rounds": np.array(rounds if last else number + 1)})
        if last:
            break
    return arrays


def classifiers_in(arrays: Mapping[str, Floats], recipe: Recipe) -> Classifiers:
    return load_perceptrons(Model("", arrays, {}), list(recipe.hidden))


def _fit_networks(
    samples: Samples, recipe: Recipe, rng: np.random.Generator, *, thorough: bool
) -> dict[str, Floats]:
    arrays: dict[str, Floats] = {}
    for case, case_name in enumerate(CASES):
        rows, classes = samples.balanced(case, 2500 if thorough else 600, rng)
        classes = np.minimum(classes, TOO_LARGE)
        for name, hidden in recipe.hidden.items():
            features = samples.features[name][rows].astype(np.float32)
            targets = (
                fuzzy_targets(features, classes, 27, rng) if recipe.fuzzy else one_hot(classes, 27)
            )
            network: Perceptron = fit_perceptron(
                features, targets, hidden, Hyperparameters(30 if thorough else 12), rng
            )
            arrays |= prefixed(f"{name}/{case_name}", network.arrays())
    return arrays

"""Training `sofm-mlp` and `sofm-choquet`, which share one model."""

from dataclasses import asdict
from typing import Any

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.io.model_store import Model, prefixed
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.papers.chiang1997.feature_map import distances_to
from hwr_core.systems.papers.chiang1997.training.allographs import design_sets
from hwr_core.systems.papers.chiang1997.training.kohonen import choose_map, mean_winning_distances
from hwr_core.systems.papers.chiang1997.training.map_tuning import tune_map
from hwr_core.systems.papers.common.segmenting import CASES
from hwr_core.systems.papers.common.training.alignment import TOO_LARGE, collect_samples
from hwr_core.systems.papers.common.training.examples import isolated_letters
from hwr_core.systems.papers.common.training.fuzzy_targets import fuzzy_targets
from hwr_core.systems.papers.common.training.perceptron import (
    Hyperparameters,
    fit_gated_perceptron,
    softened,
)
from hwr_core.systems.papers.gader1997.system import FEATURE_SETS
from hwr_core.systems.papers.gader1997.training import RECIPE, STARTING_CALIBRATION, aligned_words
from hwr_core.training.job import TrainingJob

_HIDDEN = (65, 39)
_MAP_SAMPLES_A_CLASS = 500


def train(job: TrainingJob) -> Model:
    samples = collect_samples([*aligned_words(job), *isolated_letters(job, RECIPE)])
    arrays: dict[str, Floats] = {}
    for case, case_name in enumerate(CASES):
        rng = job.rng(5, case)
        rows, classes = samples.balanced(case, 3000, rng)
        for name in FEATURE_SETS:
            job.say(f"Training the {case_name}-case map of {name} features.")
            arrays |= prefixed(
                f"{name}/{case_name}",
                _fit_cascades(samples.features[name][rows].astype(np.float32), classes, rng),
            )
    return Model(
        "sofm",
        softened(arrays),
        {
            "sofm-mlp": STARTING_CALIBRATION,
            **dict.fromkeys(("sofm-choquet", "sofm-choquet-untuned"), Calibration(200.0)),
        },
    )


def _fit_cascades(features: Floats, classes: Ints, rng: np.random.Generator) -> dict[str, Any]:
    letters = [
        np.resize(np.flatnonzero(classes == letter), _MAP_SAMPLES_A_CLASS)
        for letter in np.unique(classes[classes < TOO_LARGE])
    ]
    rows = np.concatenate(letters) if letters else np.arange(len(classes))
    prototypes = choose_map(features[rows], classes[rows], rng)
    distances = distances_to(prototypes, features)
    eta = mean_winning_distances(distances[rows])
    sets = design_sets(distances[rows], eta, classes[rows] % TOO_LARGE)
    eta *= 1 if letters else 1e-6  # If no letter of this case was seen, none may match.
    untuned = {"untuned_prototypes": prototypes, "untuned_eta": eta}
    prototypes, eta = tune_map(prototypes, eta, sets, features, classes, rng)

    distances = distances_to(prototypes, features)
    targets = fuzzy_targets(distances - distances.mean(axis=1, keepdims=True), classes, 28, rng)
    alpha, beta, network = fit_gated_perceptron(
        distances, targets, _HIDDEN, Hyperparameters(40), rng
    )
    return {
        "prototypes": prototypes,
        "eta": eta,
        **untuned,
        "alpha": alpha,
        "beta": beta,
        **asdict(sets),
        **network.arrays(),
    }

"""Training `sofm-mlp`, `sofm-choquet` and `sofm-choquet-untuned`, which share one model."""

from dataclasses import asdict

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.io.model_store import Model, prefixed
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.papers.chiang1997.choquet import AllographSets
from hwr_core.systems.papers.chiang1997.feature_map import FeatureMap, distances_to
from hwr_core.systems.papers.chiang1997.system import MAP_PREFIXES, METHODS, MapAndIntegrals
from hwr_core.systems.papers.chiang1997.training.allographs import design_sets
from hwr_core.systems.papers.chiang1997.training.kohonen import (
    CANDIDATE_MAPS,
    choose_map,
    mean_winning_distances,
    train_map,
)
from hwr_core.systems.papers.chiang1997.training.map_tuning import tune_map
from hwr_core.systems.papers.chiang1997.training.projection import fit_projection
from hwr_core.systems.papers.chiang1997.training.sigmoid_network import fit_sigmoid_network
from hwr_core.systems.papers.common.letters import CASES, LETTER_COUNT
from hwr_core.systems.papers.common.training.characters import STARTING_CALIBRATION
from hwr_core.systems.papers.common.training.examples import isolated_letters
from hwr_core.systems.papers.common.training.samples import collect_samples
from hwr_core.systems.papers.gader1997.system import FEATURE_SETS
from hwr_core.systems.papers.gader1997.training import RECIPE, aligned_words
from hwr_core.training.job import TrainingJob

_SAMPLES_A_LETTER = 3000
_MAP_SAMPLES_A_LETTER = 500

_STARTING_CALIBRATIONS = {
    "sofm-mlp": STARTING_CALIBRATION,
    "sofm-choquet": Calibration(200.0),
    "sofm-choquet-untuned": Calibration(200.0),
}


def train(job: TrainingJob) -> Model:
    samples = collect_samples([*aligned_words(job), *isolated_letters(job, RECIPE)])
    arrays: dict[str, Floats] = {}
    for case, case_name in enumerate(CASES):
        rng = job.rng(5, case)
        rows, classes = samples.balanced(case, _SAMPLES_A_LETTER, rng)
        for name in FEATURE_SETS:
            job.say(f"Training the {case_name}-case map of {name} features.")
            features = samples.features[name][rows].astype(np.float32)
            arrays |= prefixed(f"{name}/{case_name}", _fit_classifiers(features, classes, rng))
    methods = {name: asdict(method) for name, method in METHODS.items()}
    return Model("sofm", arrays, _STARTING_CALIBRATIONS, {"methods": methods})


def design_integrals(features: Floats, classes: Ints, rng: np.random.Generator) -> MapAndIntegrals:
    """The untuned design: after our projection, a map (VIII.C) and the sets on it (VII.A)."""
    by_letter = [np.flatnonzero(classes == letter) for letter in range(LETTER_COUNT)]
    balanced = [np.resize(rows, _MAP_SAMPLES_A_LETTER) for rows in by_letter if len(rows)]
    # With no letter of this case, the network still needs a map, to learn that none fits.
    rows = np.concatenate(balanced) if balanced else np.arange(len(classes))
    letters = classes[rows]

    projection = fit_projection(features[rows], letters)
    patterns = projection(features[rows])
    candidates = [train_map(patterns, rng) for _ in range(CANDIDATE_MAPS)]
    prototypes = choose_map(candidates, patterns, letters)
    distances = distances_to(prototypes, patterns)
    eta = mean_winning_distances(distances)
    sets = design_sets(distances, eta, letters) if balanced else AllographSets.of([])
    return MapAndIntegrals(FeatureMap(prototypes, eta, projection), sets)


def _fit_classifiers(
    features: Floats, classes: Ints, rng: np.random.Generator
) -> dict[str, Floats]:
    """The arrays of all three systems, for one feature set and case."""
    untuned = design_integrals(features, classes, rng)
    tuned_map = tune_map(untuned.feature_map, untuned.sets, features, classes, rng)
    perceptron = fit_sigmoid_network(untuned.feature_map, features, classes, rng)
    return {
        **untuned.feature_map.arrays(MAP_PREFIXES["untuned"]),
        **tuned_map.arrays(MAP_PREFIXES["tuned"]),
        **asdict(untuned.sets),
        "alpha": perceptron.alpha,
        "beta": perceptron.beta,
        **perceptron.network.arrays(),
    }

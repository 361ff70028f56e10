"""Training `neuro-heuristic`. The paper's cuts were sorted by people; these are model-labelled, by alignment."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.errors import InputError
from hwr_core.io.model_store import Model, prefixed
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.papers.blumenstein.density_features import character_features
from hwr_core.systems.papers.blumenstein.system import propose_cuts
from hwr_core.systems.papers.common.training.examples import Aligned
from hwr_core.systems.papers.common.training.perceptron import (
    Hyperparameters,
    fit_perceptron,
    one_hot,
)
from hwr_core.systems.papers.common.upright import BODY
from hwr_core.systems.papers.gader1997.training import aligned_words
from hwr_core.training.job import TrainingJob

_TOLERANCE = 0.3 * BODY
"""How far from the boundary between two aligned characters a right cut may lie."""
_WRONG, _RIGHT = 0.1, 0.9


@dataclass(frozen=True)
class Marked:
    """One word's proposed cuts with their verdicts, and the characters between its right ones (A to Z, a to z)."""

    cut_features: Floats
    cut_is_right: Mask
    boundaries: int
    character_features: Floats
    character_classes: Ints


def train(job: TrainingJob) -> Model:
    words = [mark_cuts(word) for word in aligned_words(job)]
    cuts, right, characters, classes = (
        np.concatenate([getattr(word, name) for word in words])
        for name in ("cut_features", "cut_is_right", "character_features", "character_classes")
    )
    if not len(cuts) or not len(characters):
        raise InputError(
            "The input gives no cuts between letters to learn from; it needs words of two letters or more."
        )
    job.say(f"Training on {len(cuts):,} cuts and {len(characters):,} characters.")
    verifier = fit_perceptron(
        cuts,
        np.where(right, _RIGHT, _WRONG)[:, None],
        (25,),
        Hyperparameters(100, 40_000, decay=0),
        job.rng(6),
    )
    classifier = fit_perceptron(
        characters, one_hot(classes, 52), (100,), Hyperparameters(60, 30_000), job.rng(7)
    )
    arrays = prefixed("cuts", verifier.arrays()) | prefixed("characters", classifier.arrays())
    return Model("neuro-heuristic", arrays, {"neuro-heuristic": Calibration(sharpness=20.0)})


def mark_cuts(word: Aligned) -> Marked:
    """The cut nearest to each boundary is right if it is near enough; all others are wrong."""
    segmented, taken = word.example.word, word.segments >= 0
    boxes, proposed = segmented.lattice.boxes[word.segments[taken]], propose_cuts(segmented.upright)
    right, edges = np.zeros(len(proposed.cuts), bool), [0]
    for end, start in zip(boxes[:-1, 2], boxes[1:, 0], strict=True):
        middle = (end + start) / 2
        distances = np.append(np.abs(proposed.cuts - middle), np.inf)
        nearest = int(distances.argmin())
        found = distances[nearest] <= _TOLERANCE + abs(end - start) / 2
        if found:
            right[nearest] = True
        edges.append(max(int(proposed.cuts[nearest] if found else middle), edges[-1]))
    features = character_features(segmented.upright.mask, [*edges, segmented.upright.mask.shape[1]])
    letters = word.example.symbols[taken] < 26
    classes = (word.example.symbols + 26 * word.cases)[taken]
    return Marked(proposed.features, right, len(boxes) - 1, features[letters], classes[letters])

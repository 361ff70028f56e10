"""Training `holistic` for the words in its input."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.errors import InputError
from hwr_core.imaging.grid import sample
from hwr_core.io.model_store import Model, prefixed
from hwr_core.lexicon.alphabet import reading
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.training.perceptron import (
    Hyperparameters,
    fit_perceptron,
    one_hot,
)
from hwr_core.systems.papers.common.upright import BODY, Upright, stand_upright
from hwr_core.systems.papers.oliveira.system import FEATURES, class_probabilities, describe
from hwr_core.systems.papers.oliveira.training.markov import baum_welch, choose_graphemes
from hwr_core.training.job import TrainingJob
from hwr_core.training.labelled import Labelled

_MOST_CLASSES = 200
_SAMPLES = 40_000
"""Words and their distorted copies."""
_DEFAULT_MINUTES = 6
_HIDDEN = {"holistic-perceptual": 75, "holistic-directional": 80, "holistic-topological": 85}
_MODULE_HIDDEN = 24
_WEIGHT_VECTORS = 2000
_EFFORT = Hyperparameters(epochs=80, decay=0.08, noise=0.35)


@dataclass(frozen=True)
class Described:
    features: Sequence[dict[str, Any]]
    classes: Ints

    def of(self, member: str) -> list[Any]:
        return [word[member] for word in self.features]


def train(job: TrainingJob) -> Model:
    words = list(job.words())
    names = sorted({reading(word.text) for word in words})
    if not 2 <= len(names) <= _MOST_CLASSES:
        raise InputError(
            f"holistic is for 2 to {_MOST_CLASSES} different words, and the input has {len(names):,}; try sequence."
        )
    index = {name: i for i, name in enumerate(names)}
    training = _augmented(words, index, job)
    known = [word for word in job.validation if reading(word.text) in index] or words
    validation = Described(
        [describe(stand_upright(word.image).mask) for word in known],
        np.array([index[reading(word.text)] for word in known]),
    )
    arrays: dict[str, Floats] = {}
    probabilities = []
    for number, member in enumerate(FEATURES):
        job.say(f"Training {member} on {len(training.classes):,} samples.")
        own = fit_member(member, training, validation, job.rng(9, number))
        arrays |= prefixed(member, own)
        probabilities.append(class_probabilities(member, own, validation.of(member)))
    weights = search_weights(np.array(probabilities), validation.classes, job.rng(10))
    settings = {
        "classes": names,
        "fusion_weights": dict(zip(FEATURES, weights.round(4).tolist(), strict=True)),
    }
    return Model(
        "holistic", arrays, dict.fromkeys(["holistic", *FEATURES], Calibration()), settings
    )


def fit_member(
    member: str, training: Described, validation: Described, rng: np.random.Generator
) -> dict[str, Any]:
    count = int(training.classes.max()) + 1
    if member == "holistic-hmm":
        symbol_of = choose_graphemes(training.of(member), training.classes)
        arrays: dict[str, Any] = {"symbol_of_code": symbol_of}
        for own in range(count):
            sequences = (
                [
                    symbol_of[part.features[int(i)][member]]
                    for i in np.flatnonzero(part.classes == own)
                ]
                for part in (training, validation)
            )
            model = baum_welch(*sequences)
            arrays |= {f"{own}/moves": model.moves, f"{own}/emissions": model.emissions}
        return arrays
    features, targets = np.stack(training.of(member)), one_hot(training.classes, count)
    if member in _HIDDEN:
        return fit_perceptron(features, targets, (_HIDDEN[member],), _EFFORT, rng).arrays()
    effort = replace(_EFFORT, most_steps=48_000 // count, noise=0.15)
    return _side_by_side(
        [
            fit_perceptron(features, column[:, None], (_MODULE_HIDDEN,), effort, rng)
            for column in targets.T
        ]
    ).arrays()


def search_weights(probabilities: Floats, classes: Ints, rng: np.random.Generator) -> Floats:
    """6.1: try 2,000 random weight vectors on `probabilities` (members, words, classes).

    Many tie on a small validation set, so the result is the mean of the best twentieth.
    """
    vectors = rng.dirichlet(np.full(len(probabilities), 3.0), _WEIGHT_VECTORS)
    right = [
        (np.tensordot(vector, probabilities, 1).argmax(axis=1) == classes).sum()
        for vector in vectors
    ]
    return np.asarray(
        vectors[np.argsort(right, kind="stable")[-_WEIGHT_VECTORS // 20 :]].mean(axis=0)
    )


def _augmented(words: Sequence[Labelled], index: dict[str, int], job: TrainingJob) -> Described:
    """Each word as it is, then in distorted copies until there are enough or half the time is gone."""
    rng, deadline = (
        job.rng(8),
        time.monotonic() + 30 * (job.minutes or (np.inf if job.steps else _DEFAULT_MINUTES)),
    )
    uprights = [stand_upright(word.image) for word in words]
    features = [describe(upright.mask) for upright in uprights]
    for copy in range(job.steps or min(_SAMPLES // len(words), 40)):
        if time.monotonic() > deadline:
            break
        features += [
            describe(_distorted(word, upright, rng))
            for word, upright in zip(words, uprights, strict=True)
        ]
        if copy % 5 == 4:
            job.say(f"Made {copy + 1} distorted copies of each word.")
    return Described(
        features, np.resize([index[reading(word.text)] for word in words], len(features))
    )


def _distorted(word: Labelled, upright: Upright, rng: np.random.Generator) -> Mask:
    """The word with another slant, skew and pen, and its parts a little wider, narrower, higher or lower."""
    grid, noise = upright.grid, rng.normal(size=3).clip(-2, 2)
    pose, tilt, margin = grid.pose, 0.02 * noise[0], BODY // 2
    pose = replace(
        pose,
        skew=pose.skew + tilt,
        centre=pose.centre - tilt * grid.us.mean(),
        slant=pose.slant + 0.13 * noise[1],
    )
    us, vs = (
        edges[0] + (edges[1] - edges[0]) * np.arange(-margin, len(edges) + margin)
        for edges in (grid.us, grid.vs)
    )
    us = np.linspace(us[0], us[-1], max(round(len(us) * np.exp(0.1 * noise[2])), 2))
    knots = int(rng.integers(4, 12))
    drift = 0.08 * pose.x_height * rng.normal(size=(2, 4, knots))
    drift[0] += 0.22 * (us[-1] - us[0]) / knots * np.pad(rng.normal(size=knots - 2).clip(-2, 2), 1)
    mask = sample(
        word.image.ink.darkness, replace(grid, pose=pose, us=us, vs=vs), drift
    ) > rng.integers(30, 170)
    ys, xs = np.nonzero(mask)
    return (
        np.ascontiguousarray(mask[ys.min() : ys.max() + 1, xs.min() : xs.max() + 1])
        if len(ys)
        else upright.mask
    )


def _side_by_side(modules: Sequence[Perceptron]) -> Perceptron:
    """One network that computes all the two-class ones: each output is connected to its own hidden units alone."""
    hidden, shifts = (
        np.hstack([module.kernels[0] for module in modules]),
        np.hstack([module.shifts[0] for module in modules]),
    )
    outputs = np.vstack(
        [
            module.kernels[1] * own
            for module, own in zip(modules, np.eye(len(modules), dtype=np.float32), strict=True)
        ]
    )
    return Perceptron(
        (hidden, outputs), (shifts, np.hstack([module.shifts[1] for module in modules]))
    )

"""Trying a model on validation words: fitting its confidence, and measuring its accuracy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.io.model_store import Model
from hwr_core.io.storage import Storage
from hwr_core.lexicon.alphabet import reading
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import RIVALS, Calibration, Ranking
from hwr_core.systems.catalog import SystemBuilder
from hwr_core.systems.interface import System
from hwr_core.training.labelled import Labelled

_LEXICON_SIZES = (10, 100, 1000, 10_000)
_REPORTED_SIZE = 1000
_ABSENT_SHARE = 0.2
"""The share of words that confidence expects not to be in their lexicon."""
_WORDS_A_LEXICON = 25
_BATCH = 64
_LONGEST_TEXT = limits.ENTRY_CHARACTERS


@dataclass(frozen=True)
class Trial:
    """One word against one lexicon. `rank` is the truth's place in `ranking`, from 0; None if it has none."""

    ranking: Ranking
    rank: int | None
    weight: float


class Validator:
    """Matches validation words against lexicons drawn from `texts`, the same ones for every model."""

    def __init__(self, words: Sequence[Labelled], texts: Sequence[str], seed: int) -> None:
        self._words, self._seed = words, seed
        self._texts = Lexicon(
            text[:_LONGEST_TEXT] for text in sorted({*texts, *(word.text for word in words)})
        ).entries
        self.lexicon_size = min(_REPORTED_SIZE, len(self._texts))

    def accuracy(self, model: Model, name: str) -> float:
        """Top-1 on lexicons of `lexicon_size` entries."""
        system = _build(model, name)
        return self._top_1(system, self._score(system))

    def calibrate(self, model: Model) -> tuple[Model, dict[str, float]]:
        """`model` with fitted confidences, and the accuracy of each of its systems."""
        accuracies = {}
        for name in model.calibrations:
            system = _build(model, name)
            scored = self._score(system)
            sizes = sorted({min(size, len(self._texts)) for size in _LEXICON_SIZES})
            trials = [
                trial for size in sizes for trial in self._trials(system, scored, size, absent=True)
            ]
            fitted = fit_calibration(
                [trial for trial in trials if len(trial.ranking.doubts)], model.calibrations[name]
            )
            model = replace(model, calibrations={**model.calibrations, name: fitted})
            accuracies[name] = self._top_1(system, scored)
        return model, accuracies

    def _top_1(self, system: System[Any, Any], scored: Sequence[tuple[str, Any]]) -> float:
        return sum(
            trial.rank == 0
            for trial in self._trials(system, scored, self.lexicon_size, absent=False)
        ) / len(self._words)

    def _score(self, system: System[Any, Any]) -> list[tuple[str, Any]]:
        texts, prepared = [], []
        for word in self._words:
            try:
                prepared.append(system.prepare(word.image))
            except InputError:
                continue
            texts.append(word.text[:_LONGEST_TEXT])
        scored = [
            item
            for start in range(0, len(prepared), _BATCH)
            for item in system.score(prepared[start : start + _BATCH])
        ]
        return list(zip(texts, scored, strict=True))

    def _trials(
        self,
        system: System[Any, Any],
        scored: Sequence[tuple[str, Any]],
        size: int,
        *,
        absent: bool,
    ) -> list[Trial]:
        """A few words share each lexicon. With `absent`, each is also tried on one that lacks its truth."""
        rng = np.random.default_rng([self._seed, size])
        trials, step = [], max(min(_WORDS_A_LEXICON, size // 10), 1)
        if (
            size >= _LEXICON_SIZES[-1] // 2
        ):  # Large lexicons are slow for the older systems; a sample will do.
            scored = scored[:: len(scored) // 300 + 1]
        for start in range(0, len(scored), step):
            group = scored[start : start + step]
            truths = {reading(text): text for text, _ in group}
            drawn = (self._texts[i] for i in rng.choice(len(self._texts), size, replace=False))
            others = [text for text in drawn if reading(text) not in truths]
            lexicons = [
                (Lexicon([*truths.values(), *others][: max(size, len(truths))]), 1 - _ABSENT_SHARE)
            ]
            if absent and others:
                lexicons.append((Lexicon(others), _ABSENT_SHARE))
            for lexicon, weight in lexicons:
                for text, item in group:
                    ranking = system.match(item, lexicon, RIVALS)
                    places = np.flatnonzero(ranking.entries[:RIVALS] == lexicon.find(text))
                    trials.append(Trial(ranking, int(places[0]) if len(places) else None, weight))
        return trials


def fit_calibration(trials: Sequence[Trial], start: Calibration) -> Calibration:
    """Maximum likelihood by Newton's method, held near `start` so that a handful of words cannot mislead it."""
    if not trials:
        return start
    # For each trial, each option's log odds are linear in the parameters: the sharpness, then the "none" weights.
    features = np.zeros((len(trials), RIVALS + 1, 1 + len(start.none_weights)))
    offered = np.zeros((len(trials), RIVALS + 1), bool)
    for i, trial in enumerate(trials):
        scores = trial.ranking.scores[:RIVALS]
        features[i, : len(scores), 0], features[i, RIVALS, 1:] = (
            scores - scores[0],
            trial.ranking.doubts,
        )
        offered[i, : len(scores)] = offered[i, RIVALS] = True
    chosen = features[
        np.arange(len(trials)), [RIVALS if trial.rank is None else trial.rank for trial in trials]
    ]
    weights = np.array([trial.weight for trial in trials])
    prior = np.array([start.sharpness, *start.none_weights])
    pull = 0.05 * np.maximum(
        (features**2).sum(axis=(0, 1)) / np.maximum((features != 0).sum(axis=(0, 1)), 1), 1e-9
    )

    def loss_and_odds(parameters: Floats) -> tuple[float, Floats]:
        logits = np.where(offered, features @ parameters, -np.inf)
        total = np.logaddexp.reduce(logits, axis=1)
        loss = weights @ (total - chosen @ parameters) + pull @ (parameters - prior) ** 2 / 2
        return float(loss), np.exp(logits - total[:, None])

    parameters = prior
    for _ in range(50):
        loss, odds = loss_and_odds(parameters)
        expected = np.einsum("to,tof->tf", odds, features)
        spread = (features - expected[:, None]).reshape(-1, len(prior))
        curvature = spread.T @ (spread * (weights[:, None] * odds).reshape(-1, 1)) + np.diag(pull)
        step = np.linalg.solve(
            curvature, weights @ (expected - chosen) + pull * (parameters - prior)
        )
        while loss_and_odds(parameters - step)[0] > loss and np.abs(step).max() > 1e-9:
            step /= 2
        parameters = parameters - step
    sharpness, *none_weights = (float(f"{value:.5g}") for value in parameters)
    return Calibration(max(sharpness, 1e-3), tuple(none_weights))


def _build(model: Model, name: str) -> System[Any, Any]:
    return SystemBuilder([model], Storage()).build(name)

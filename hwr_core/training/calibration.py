"""Fitting a system's confidence to what happened on validation words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from hwr_core.arrays import Floats
from hwr_core.ranking.confidence import RIVALS, Calibration, Ranking

_PRIOR_STRENGTH = 0.05
_LEAST_SHARPNESS = 1e-3


@dataclass(frozen=True)
class Trial:
    """One word against one lexicon."""

    ranking: Ranking
    rank: int | None
    """The truth's place in `ranking`, from 0; None if it is not among the rivals."""
    weight: float


def fit_calibration(trials: Sequence[Trial], start: Calibration) -> Calibration:
    """Maximum likelihood, held near `start` so that a handful of words cannot mislead it."""
    trials = [trial for trial in trials if trial.ranking.evidence]
    if not trials:
        return start
    features, offered = _option_features(trials)
    outcomes = [RIVALS if trial.rank is None else trial.rank for trial in trials]
    chosen = features[np.arange(len(trials)), outcomes]
    weights = np.array([trial.weight for trial in trials])

    prior = np.zeros(features.shape[2])
    prior[: 1 + len(start.none_weights)] = start.sharpness, *start.none_weights
    # The pull on each parameter is in proportion to the mean square of its feature.
    occurrences = np.maximum((features != 0).sum(axis=(0, 1)), 1)
    pull = _PRIOR_STRENGTH * np.maximum((features**2).sum(axis=(0, 1)) / occurrences, 1e-6)

    def log_odds(parameters: Floats) -> Floats:
        return np.where(offered, features @ parameters, -np.inf)

    def probabilities(parameters: Floats) -> Floats:
        logits = log_odds(parameters)
        return np.asarray(np.exp(logits - logsumexp(logits, axis=1, keepdims=True)))

    def loss(parameters: Floats) -> float:
        surprise = logsumexp(log_odds(parameters), axis=1) - chosen @ parameters
        return float(weights @ surprise + pull @ (parameters - prior) ** 2 / 2)

    def gradient(parameters: Floats) -> Floats:
        expected = np.einsum("to,tof->tf", probabilities(parameters), features)
        return np.asarray(weights @ (expected - chosen) + pull * (parameters - prior))

    def hessian(parameters: Floats) -> Floats:
        odds = probabilities(parameters)
        expected = np.einsum("to,tof->tf", odds, features)
        spread = (features - expected[:, None]).reshape(-1, len(prior))
        weighted = spread * (weights[:, None] * odds).reshape(-1, 1)
        return np.asarray(spread.T @ weighted + np.diag(pull))

    fitted = minimize(loss, prior, method="trust-exact", jac=gradient, hess=hessian).x
    sharpness, *none_weights = (float(f"{value:.5g}") for value in fitted)
    return Calibration(max(sharpness, _LEAST_SHARPNESS), tuple(none_weights))


def _option_features(trials: Sequence[Trial]) -> tuple[Floats, np.ndarray]:
    """Each option's log odds are linear in the parameters: the sharpness, then the "none" weights.

    Returns those features, of shape (trials, options, parameters), and which options each trial
    has. The last option is "none".
    """
    evidence = np.array([own.features() for trial in trials if (own := trial.ranking.evidence)])
    features = np.zeros((len(trials), RIVALS + 1, 1 + evidence.shape[1]))
    offered = np.zeros((len(trials), RIVALS + 1), bool)
    features[:, RIVALS, 1:] = evidence
    offered[:, RIVALS] = True
    for index, trial in enumerate(trials):
        scores = trial.ranking.scores[:RIVALS]
        features[index, : len(scores), 0] = scores - scores[0]
        offered[index, : len(scores)] = True
    return features, offered

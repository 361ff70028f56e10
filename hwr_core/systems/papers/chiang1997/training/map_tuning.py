"""Supervised fine-tuning of a feature map for its Choquet integrals. The paper has no such step.

As published, a node's width and place say how typical a pattern is, not which letter it is, and a fragment of a
letter lies as near to some node as a whole letter does. Here both are moved, by gradient descent through the
integrals, until each letter's own class comes out highest and non-characters come out low.
"""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.chiang1997.choquet import AllographSets
from hwr_core.systems.papers.chiang1997.feature_map import distances_to, inverse_memberships

_MOST_STEPS, _BATCH = 4000, 256
_RATES = (0.01, 0.004)
"""For the logarithm of eta, and for the prototypes."""
_SHARPNESS, _NON_CHARACTER_LEVEL = 80.0, 0.5


def tune_map(
    prototypes: Floats,
    eta: Floats,
    sets: AllographSets,
    features: Floats,
    classes: Ints,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """New prototypes and eta. Every class from 26 up is a non-character."""
    parameters = log_eta, prototypes = np.full_like(eta, np.log(eta.mean())), prototypes.copy()
    moments = [np.zeros((2, *parameter.shape), np.float32) for parameter in parameters]
    steps = min(_MOST_STEPS, len(features) // 8)
    for step in range(steps):
        rows = rng.integers(len(features), size=_BATCH)
        distances = distances_to(prototypes, features[rows]) + 1e-4
        memberships = inverse_memberships(distances, np.exp(log_eta))
        odds = np.exp(_SHARPNESS * (sets.integrate(memberships, 26) - _NON_CHARACTER_LEVEL))
        errors = odds / (odds.sum(axis=1, keepdims=True) + 1) - (
            classes[rows, None] == np.arange(26)
        )
        by_logit = (
            sets.gradient(memberships, errors.astype(np.float32)) * memberships * (1 - memberships)
        )
        pulls = by_logit / distances**2
        gradients = (
            by_logit.sum(axis=0),
            pulls.T @ features[rows] - pulls.sum(axis=0)[:, None] * prototypes,
        )
        for parameter, gradient, (velocity, power), rate in zip(
            parameters, gradients, moments, _RATES, strict=True
        ):
            velocity += 0.1 * (gradient - velocity)  # Adam.
            power += 0.01 * (gradient**2 - power)
            parameter -= rate * (1 - step / steps) * velocity / (np.sqrt(power) + 1e-8)
    return prototypes, np.exp(log_eta)

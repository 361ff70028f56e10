"""Fuzzy k-nearest-neighbour memberships (Keller, Gray and Givens, 1985), the targets of the character networks."""

import numpy as np

from hwr_core.arrays import Floats, Ints

_NEIGHBOURS = 10
_MOST_REFERENCES = 4000
_BLOCK = 2048


def fuzzy_targets(
    features: Floats, classes: Ints, count: int, rng: np.random.Generator, k: int = _NEIGHBOURS
) -> Floats:
    """(samples, count): a class with n of a sample's k neighbours gets 0.49 n / k, and its own class 0.51 more."""
    features = features.astype(np.float32)
    references = rng.permutation(len(features))[:_MOST_REFERENCES]
    k, known = min(k, len(references) - 1), features[references]
    place = np.full(len(features), -1)
    place[references] = np.arange(len(references))
    targets = np.zeros((len(features), count), np.float32)
    targets[np.arange(len(features)), classes] = 0.51
    for start in range(0, len(features) if k else 0, _BLOCK):
        rows = np.arange(start, min(start + _BLOCK, len(features)))
        distances = features[rows] @ (-2 * known.T) + (known**2).sum(axis=1)
        own = np.flatnonzero(place[rows] >= 0)
        distances[own, place[rows[own]]] = np.inf
        np.add.at(
            targets,
            (rows[:, None], classes[references[np.argpartition(distances, k - 1)[:, :k]]]),
            0.49 / k,
        )
    return targets

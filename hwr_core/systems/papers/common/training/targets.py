"""The outputs that a network is trained to give."""

import numpy as np

from hwr_core.arrays import Floats, Ints

_OWN_MEMBERSHIP = 0.51
_NEIGHBOURS = 10
_MOST_REFERENCES = 4000
"""Neighbours are sought among this many random samples."""
_BLOCK = 2048


def crisp_targets(classes: Ints, class_count: int) -> Floats:
    """(samples, classes): 1 for a sample's own class."""
    return np.eye(class_count, dtype=np.float32)[classes]


def fuzzy_targets(
    features: Floats,
    classes: Ints,
    class_count: int,
    rng: np.random.Generator,
    neighbours: int = _NEIGHBOURS,
) -> Floats:
    """(samples, classes), by the fuzzy k-nearest-neighbour rule of Keller, Gray and Givens, 1985.

    A sample's own class gets 0.51, and the classes of its neighbours share the rest.
    """
    targets = _OWN_MEMBERSHIP * crisp_targets(classes, class_count)
    references = rng.permutation(len(features))[:_MOST_REFERENCES]
    neighbours = min(neighbours, len(references) - 1)
    if not neighbours:
        return targets

    known = features[references]
    for start in range(0, len(features), _BLOCK):
        rows = np.arange(start, min(start + _BLOCK, len(features)))
        # These are squared distances, less a constant in each row.
        distances = features[rows] @ (-2 * known.T) + (known**2).sum(axis=1)
        distances[rows[:, None] == references] = np.inf
        nearest = references[np.argpartition(distances, neighbours - 1)[:, :neighbours]]
        np.add.at(targets, (rows[:, None], classes[nearest]), (1 - _OWN_MEMBERSHIP) / neighbours)
    return targets

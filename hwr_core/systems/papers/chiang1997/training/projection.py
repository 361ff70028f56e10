"""The space in which a map measures distance. The paper has no such step.

A map can only be as good as the Euclidean distance between features. Ours, above all the bar
features that we had to reconstruct, vary most with the pen and the size of a segment, and little
with its letter. So the variation within letters is evened out, in closed form, before any map is
trained. Scaling to length 1 then keeps a featureless fragment from lying near every node.
"""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.chiang1997.feature_map import Projection

_DIMENSIONS = 32
_SHRINKAGE = 0.15
"""This share of the mean variance is added to each, so that noise is not magnified."""


def fit_projection(features: Floats, letters: Ints) -> Projection:
    """Whiten the scatter within letters, then keep the directions of the greatest variance."""
    deviations = features.astype(np.float64)
    for letter in np.unique(letters):
        deviations[letters == letter] -= features[letters == letter].mean(axis=0)
    variances, axes = np.linalg.eigh(deviations.T @ deviations / len(features))
    whitening = axes / np.sqrt(variances + _SHRINKAGE * variances.mean() + 1e-6)

    mean = features.mean(axis=0)
    whitened = (features - mean) @ whitening
    _, principal_axes = np.linalg.eigh(whitened.T @ whitened)
    matrix = whitening @ principal_axes[:, -_DIMENSIONS:]

    # At a typical length of 1, one learning rate suits any later tuning.
    matrix /= np.linalg.norm((features - mean) @ matrix, axis=1).mean() + 1e-6
    return Projection(matrix.astype(np.float32), (-mean @ matrix).astype(np.float32))

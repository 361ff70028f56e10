"""The weights of the weighted sum. Oliveira et al., 6.1."""

import numpy as np

from hwr_core.arrays import Floats, Ints

FOLDS = 3

_WEIGHT_VECTORS = 2000
_AVERAGED_VECTORS = 100


def search_weights(probabilities: Floats, classes: Ints, rng: np.random.Generator) -> Floats:
    """Try random weight vectors on `probabilities`, which are (members, words, classes).

    Every vector that adds up to 1 is as likely to be tried as any other. The best ones differ by a
    word or two, which is chance, so the result is their mean.
    """
    vectors = rng.dirichlet(np.ones(len(probabilities)), _WEIGHT_VECTORS)
    accuracies = [accuracy(vector, probabilities, classes) for vector in vectors]
    best = np.argsort(accuracies, kind="stable")[-_AVERAGED_VECTORS:]
    return np.asarray(vectors[best].mean(axis=0))


def accuracy(weights: Floats, probabilities: Floats, classes: Ints) -> float:
    """Of equation 3."""
    return float(np.mean(np.tensordot(weights, probabilities, 1).argmax(axis=1) == classes))


def assign_folds(classes: Ints) -> Ints:
    """The fold in which each word is held out. The only word of a class never is, and gets -1."""
    folds = np.full(len(classes), -1)
    for label in np.unique(classes):
        words = np.flatnonzero(classes == label)
        if len(words) > 1:
            folds[words] = np.arange(len(words)) % FOLDS
    return folds

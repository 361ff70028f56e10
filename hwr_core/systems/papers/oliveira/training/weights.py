"""The weights of the weighted sum. Oliveira et al., 6.1."""

import numpy as np
from scipy.stats import binomtest

from hwr_core.arrays import Floats, Ints, Mask

FOLDS = 3

_WEIGHT_VECTORS = 2000
_AVERAGED_VECTORS = 100
_SIGNIFICANCE = 0.05


def search_weights(probabilities: Floats, classes: Ints, rng: np.random.Generator) -> Floats:
    """Try random weight vectors on `probabilities`, which are (members, words, classes).

    Every vector that adds up to 1 is as likely to be tried as any other. A search always finds some
    that beat the plain sum on its own words, if only by chance. So the weights stay equal unless
    searched ones win on words that their search did not see, by a one-sided sign test.
    """
    members = len(probabilities)
    vectors = rng.dirichlet(np.ones(members), _WEIGHT_VECTORS)
    hits = np.array([is_right(vector, probabilities, classes) for vector in vectors])
    equal = np.full(members, 1 / members)
    equal_hits = is_right(equal, probabilities, classes)

    folds = assign_folds(classes)
    wins = 0
    losses = 0
    for fold in range(FOLDS):
        held_out = folds == fold
        searched = _mean_of_best(vectors, hits[:, ~held_out])
        searched_hits = is_right(searched, probabilities, classes)
        wins += int(np.count_nonzero(held_out & searched_hits & ~equal_hits))
        losses += int(np.count_nonzero(held_out & equal_hits & ~searched_hits))
    if not wins or binomtest(wins, wins + losses, alternative="greater").pvalue > _SIGNIFICANCE:
        return equal
    return _mean_of_best(vectors, hits)


def is_right(weights: Floats, probabilities: Floats, classes: Ints) -> Mask:
    """For each word, whether equation 3 gives its class."""
    return np.asarray(np.tensordot(weights, probabilities, 1).argmax(axis=1) == classes)


def assign_folds(classes: Ints) -> Ints:
    """The fold in which each word is held out. The only word of a class never is, and gets -1."""
    folds = np.full(len(classes), -1)
    for label in np.unique(classes):
        words = np.flatnonzero(classes == label)
        if len(words) > 1:
            folds[words] = np.arange(len(words)) % FOLDS
    return folds


def _mean_of_best(vectors: Floats, hits: Mask) -> Floats:
    """`hits` is (vectors, words). The best vectors differ by a word or two, which is chance."""
    best = np.argsort(hits.sum(axis=1), kind="stable")[-_AVERAGED_VECTORS:]
    return np.asarray(vectors[best].mean(axis=0))

"""The fuzzy integral of a word's character values. Chiang and Gader, 1997, VIII.E.

The paper does not give the measure. Ours is Sugeno's, and each character has a share of it. With a
lambda of 0 the integral is the mean, weighted by those shares; above 0, the characters that fit
worst count most.
"""

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.lexicon.alphabet import END
from hwr_core.systems.papers.common.lattice_match import LatticeScores, best_paths
from hwr_core.systems.papers.common.letters import ALPHABET


def integrate_entries(
    word: LatticeScores, entries: list[str], lambda_: float, importances: Floats
) -> Floats:
    """The integral along the best path of each of `entries`, all of which must fit the word.

    A character's share is in proportion to its segment's element of `importances`.
    """
    codes = ALPHABET.encode_all(entries)
    paths = best_paths(word, codes)
    owners = np.cumsum(codes == END)

    # Within each entry, the characters are put in falling order of their values.
    characters = np.flatnonzero(~np.isnan(paths.values))
    characters = characters[np.lexsort((-paths.values[characters], owners[characters]))]
    owners = owners[characters]
    shares = importances[paths.segments[characters]].astype(np.float64)
    shares /= np.bincount(owners, shares)[owners]
    share_of_better = np.cumsum(shares) - shares
    share_of_better -= share_of_better[np.searchsorted(owners, owners)]

    weights = shares
    if lambda_:
        # A set that holds a share s of the word measures ((1 + lambda) ** s - 1) / lambda.
        weights = (1 + lambda_) ** share_of_better * ((1 + lambda_) ** shares - 1) / lambda_
    integrals = np.bincount(owners, weights * paths.values[characters], len(entries))
    # Without rounding, the running sum would part entries that tie.
    return np.asarray(integrals.round(9), np.float64)

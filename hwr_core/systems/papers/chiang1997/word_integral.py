"""The fuzzy integral of a word's character values. Chiang and Gader, 1997, VIII.E.

The paper does not give the measure. Ours is Sugeno's, with the same density for each character.
With a lambda of 0 the integral is the mean; above 0, the characters that fit worst count most.
"""

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.lexicon.alphabet import END
from hwr_core.systems.papers.common.lattice_match import LatticeScores, path_values
from hwr_core.systems.papers.common.letters import ALPHABET


def integrate_entries(word: LatticeScores, entries: list[str], lambda_: float) -> Floats:
    """The integral along the best path of each of `entries`, all of which must fit the word."""
    codes = ALPHABET.encode_all(entries)
    values = path_values(word, codes)
    owners = np.cumsum(codes == END)
    is_character = ~np.isnan(values)
    values = values[is_character]
    owners = owners[is_character]

    # Within each entry, the values are put in falling order and numbered from 0.
    values = values[np.lexsort((-values, owners))]
    places = np.arange(len(values)) - np.searchsorted(owners, owners)
    lengths = np.bincount(owners)[owners]

    def measure(share: Floats) -> Floats:
        """Of a set that holds this share of a word's characters."""
        return np.asarray(((1 + lambda_) ** share - 1) / lambda_)

    weights = measure((places + 1) / lengths) - measure(places / lengths)
    return np.asarray(np.bincount(owners, weights * values, len(entries)), np.float64)

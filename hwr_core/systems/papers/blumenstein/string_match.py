"""Comparing a recognized string with the lexicon. Blumenstein and Verma, 4.

The paper names what counts and gives no formula. Here the score is the number of letters in common
plus the number in the right order (the longest common subsequence), over twice the length of the
longer string.
"""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.lexicon.trie import Trie


def compare_strings(read: Ints, trie: Trie) -> Floats:
    """The score, from 0 to 1, of each of `trie.entries` against the symbols in `read`."""
    return _walk(read.astype(np.int64), trie.symbol, trie.depth, trie.first)


@compiled
def _walk(read: Ints, symbol: Ints, depth: Ints, first: Ints) -> Floats:
    """Go through the trie depth first, keeping both counts for each prefix on the way."""
    scores = np.zeros(first[-1])
    levels = depth.max() + 1
    prefix = np.zeros(levels, np.int64)
    in_common = np.zeros(levels, np.int64)
    in_order = np.zeros((levels, len(read) + 1), np.int64)
    available = np.bincount(read, minlength=symbol.max() + 1)
    for node in range(1, len(symbol)):
        level = depth[node]
        letter = symbol[node]
        prefix[level] = letter

        # The letter is in common unless the prefix has used up all that were read.
        used = 0
        for earlier in prefix[1:level]:
            used += earlier == letter
        in_common[level] = in_common[level - 1] + (used < available[letter])

        # One more row of the table of longest common subsequences.
        for at in range(1, len(read) + 1):
            matched = in_order[level - 1, at - 1] + (read[at - 1] == letter)
            in_order[level, at] = max(matched, in_order[level - 1, at], in_order[level, at - 1])

        score = (in_common[level] + in_order[level, -1]) / (2 * max(level, len(read)))
        scores[first[node] : first[node + 1]] = score
    return scores

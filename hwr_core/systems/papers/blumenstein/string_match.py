"""Comparing a recognized string with the lexicon. Blumenstein and Verma, 4.

The paper names what counts and gives no formula. Here the score is the number of letters in common plus the number
in the right order (the longest common subsequence), over twice the length of the longer string.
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
    scores = np.zeros(first[-1])
    in_order = np.zeros((depth.max() + 1, len(read) + 1), np.int64)
    common, path = np.zeros(depth.max() + 1, np.int64), np.zeros(depth.max() + 1, np.int64)
    available = np.bincount(read, minlength=symbol.max() + 1)
    for node in range(1, len(symbol)):
        level, own = depth[node], symbol[node]
        path[level], used = own, 0
        for earlier in path[1:level]:
            used += earlier == own
        common[level] = common[level - 1] + (used < available[own])
        for j in range(1, len(read) + 1):
            matched = in_order[level - 1, j - 1] + (read[j - 1] == own)
            in_order[level, j] = max(matched, in_order[level - 1, j], in_order[level, j - 1])
        scores[first[node] : first[node + 1]] = (common[level] + in_order[level, -1]) / (
            2 * max(level, len(read))
        )
    return scores

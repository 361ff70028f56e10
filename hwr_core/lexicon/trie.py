"""The one trie that all matches walk, so that entries share the work on their prefixes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.lexicon.alphabet import END, Alphabet


@dataclass(frozen=True)
class Trie:
    """Nodes in depth-first order, the root first. A node's subtree is the nodes from it up to `after[node]`."""

    symbol: Ints
    depth: Ints
    after: Ints
    first: Ints
    """The entries that end at a node are `entries[first[node] : first[node + 1]]`."""
    entries: Ints
    best_prior: Floats
    """The greatest log prior of any entry in each node's subtree."""
    unspellable: tuple[str, ...]


def build_trie(texts: Sequence[str], log_prior: Floats, alphabet: Alphabet) -> Trie:
    """`texts` may come in any order, but only neighbours share a prefix."""
    codes = alphabet.encode_all(texts)
    lengths = np.diff(np.flatnonzero(codes == END), prepend=-1) - 1
    entries = np.flatnonzero(lengths).astype(np.int32)
    symbol, depth, after, first, best_prior = _link(
        codes[codes != END], lengths[entries], log_prior[entries]
    )
    unspellable = tuple(texts[index] for index in np.flatnonzero(lengths == 0).tolist())
    return Trie(symbol, depth, after, first, entries, best_prior, unspellable)


@compiled
def _link(codes: Ints, lengths: Ints, log_prior: Floats) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """Each text adds the nodes below what it shares with the one before, and ends at the newest node."""
    room = len(codes) + 2
    symbol, depth = np.zeros(room, np.int16), np.zeros(room, np.int16)
    after, first = np.zeros(room, np.int32), np.zeros(room, np.int32)
    best_prior = np.full(room, -np.inf, np.float32)
    path = np.zeros(lengths.max() + 1 if len(lengths) else 1, np.int32)
    nodes, open_depth, start = 1, 0, 0
    for entry, length in enumerate(lengths):
        shared, most = 0, open_depth if length >= open_depth else length - 1
        while shared < most and symbol[path[shared + 1]] == codes[start + shared]:
            shared += 1
        for level in range(shared + 1, open_depth + 1):
            after[path[level]] = nodes
        for level in range(shared + 1, length + 1):
            symbol[nodes], depth[nodes], first[nodes], path[level] = (
                codes[start + level - 1],
                level,
                entry,
                nodes,
            )
            nodes += 1
        for level in range(length + 1):
            best_prior[path[level]] = max(best_prior[path[level]], log_prior[entry])
        open_depth, start = length, start + length
    for level in range(open_depth + 1):
        after[path[level]] = nodes
    first[nodes] = len(lengths)
    return (
        symbol[:nodes].copy(),
        depth[:nodes].copy(),
        after[:nodes].copy(),
        first[: nodes + 1].copy(),
        best_prior[:nodes].copy(),
    )

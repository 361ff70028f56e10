"""The one trie that all matches walk, so that entries share the work on their prefixes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.jit import compiled
from hwr_core.lexicon.alphabet import END, Alphabet


@dataclass(frozen=True)
class Trie:
    """Nodes in depth-first order, the root first. Most fields have a value for each node."""

    symbol: Ints
    depth: Ints
    after: Ints
    """A node's subtree is the nodes from it up to `after[node]`."""
    first: Ints
    """The entries that end at a node are `entries[first[node] : first[node + 1]]`."""
    entries: Ints
    best_prior: Floats
    """The greatest log prior of any entry in each node's subtree."""
    height: int
    """The greatest depth."""
    symbols_used: Ints
    unspellable: tuple[str, ...]


def build_trie(texts: Sequence[str], log_prior: Floats, alphabet: Alphabet) -> Trie:
    """`texts` may come in any order, but only neighbours share a prefix."""
    codes = alphabet.encode_all(texts)
    room = len(codes) - len(texts) + 1
    symbol = np.zeros(room, np.int16)
    depth = np.zeros(room, np.int16)
    after = np.zeros(room, np.int32)
    first = np.zeros(room + 1, np.int32)
    best_prior = np.full(room, -np.inf, np.float32)
    is_spelled = np.zeros(len(texts), np.bool_)
    is_used = np.zeros(len(alphabet.symbols), np.bool_)
    nodes = _add_texts(
        codes, log_prior, symbol, depth, after, first, best_prior, is_spelled, is_used
    )
    return Trie(
        symbol=symbol[:nodes].copy(),
        depth=depth[:nodes].copy(),
        after=after[:nodes].copy(),
        first=first[: nodes + 1].copy(),
        entries=is_spelled.nonzero()[0].astype(np.int32),
        best_prior=best_prior[:nodes].copy(),
        height=int(depth[:nodes].max()),
        symbols_used=is_used.nonzero()[0],
        unspellable=tuple(texts[index] for index in (~is_spelled).nonzero()[0].tolist()),
    )


def empty_text_trie() -> Trie:
    """The trie whose only entry ends at its root."""
    return Trie(
        symbol=np.zeros(1, np.int16),
        depth=np.zeros(1, np.int16),
        after=np.ones(1, np.int32),
        first=np.arange(2, dtype=np.int32),
        entries=np.zeros(1, np.int32),
        best_prior=np.zeros(1, np.float32),
        height=0,
        symbols_used=np.zeros(0, np.int64),
        unspellable=(),
    )


@compiled
def _add_texts(
    codes: Ints,
    log_prior: Floats,
    symbol: Ints,
    depth: Ints,
    after: Ints,
    first: Ints,
    best_prior: Floats,
    is_spelled: Mask,
    is_used: Mask,
) -> int:
    """Fill in the arrays from `symbol` on, and return the number of nodes."""
    path = np.empty(len(symbol), np.int32)
    path[0] = 0
    nodes = 1
    leaves = path_depth = start = 0
    for entry in range(len(log_prior)):
        length = 0
        while codes[start + length] != END:
            length += 1
        if length > 0:
            # The text shares a beginning with the one before, but must end at the newest node.
            shareable = path_depth if length >= path_depth else length - 1
            shared = 0
            while shared < shareable and symbol[path[shared + 1]] == codes[start + shared]:
                shared += 1

            # The rest of the earlier path is complete, and new nodes take its place.
            for level in range(shared + 1, path_depth + 1):
                after[path[level]] = nodes
            for level in range(shared + 1, length + 1):
                symbol[nodes] = codes[start + level - 1]
                depth[nodes] = level
                first[nodes] = leaves
                is_used[symbol[nodes]] = True
                path[level] = nodes
                nodes += 1
            path_depth = length

            # The text's prior passes up the path until it meets a better one.
            level = length
            while level >= 0 and best_prior[path[level]] < log_prior[entry]:
                best_prior[path[level]] = log_prior[entry]
                level -= 1
            is_spelled[entry] = True
            leaves += 1
        start += length + 1

    for level in range(path_depth + 1):
        after[path[level]] = nodes
    first[nodes] = leaves
    return nodes

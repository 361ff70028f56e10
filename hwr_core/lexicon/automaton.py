"""Answers as the arrays that a compiled search walks: tries, joined by links.

Each position of a pattern has a trie of the texts that it stands for, be they the entries of a
list, the members of a class or one literal character. Where a text ends, links lead on to the roots
of other positions, or to `FINISH`. A lexicon is the special case of one position and one link.
"""

import itertools
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.positions import FINISH
from hwr_core.lexicon.trie import Trie

_LAST_TEXTS = ("", "\n")
_NO_TEXT = -2
SEPARATOR = -1
"""The index in `Automaton.texts` of a line break, which no answer has."""


class Forest(NamedTuple):
    """Several tries in the arrays of one; see `Trie`. A leaf is an index into `entries`."""

    symbol: Ints
    after: Ints
    first: Ints
    best_prior: Floats
    entries: Ints
    """The index in `Automaton.texts` of each leaf."""
    log_prior: Floats
    """Of each text."""
    variant: Ints
    """Tells apart texts with the same symbols, like Lodz and Łodz. Only patterns need it."""


class Graph(NamedTuple):
    """The positions and their links. A search starts at the root of position 0."""

    root: Ints
    toll: Floats
    """The log prior of entering each position."""
    is_free: Mask
    """The position's symbols are read as the network gives them, with no bonus or leniency."""
    is_long: Mask
    """Some text of the position has more than one symbol."""
    symbol_start: Ints
    """Position `p` uses the symbols `symbols[symbol_start[p] : symbol_start[p + 1]]`."""
    symbols: Ints
    link_start: Ints
    """The links from position `p` are those from `link_start[p]` up to `link_start[p + 1]`."""
    link_target: Ints
    link_text: Ints
    """The index in `Automaton.texts` of what a link adds: marks that the alphabet lacks, if any."""


@dataclass(frozen=True)
class Automaton:
    forest: Forest
    graph: Graph
    texts: Sequence[str]
    """The pieces that answers are made of. The last two are always `_LAST_TEXTS`."""


@dataclass(frozen=True, eq=False)
class Choices:
    """The texts that a position stands for. Positions with the same `Choices` share one trie."""

    texts: Sequence[str]
    log_prior: Floats
    trie: Trie
    toll: float = 0.0
    is_free: bool = False


@dataclass(frozen=True)
class Link:
    target: int
    text: str = ""


_LEXICON_GRAPH = Graph(
    root=np.zeros(1, np.int32),
    toll=np.zeros(1),
    is_free=np.array([False]),
    is_long=np.array([True]),
    symbol_start=np.zeros(2, np.int32),
    symbols=np.zeros(0, np.int64),
    link_start=np.array([0, 1], np.int32),
    link_target=np.array([FINISH], np.int32),
    link_text=np.array([_NO_TEXT], np.int32),
)
"""One position that leads to the finish. Only its symbols differ from one lexicon to the next."""


def lexicon_automaton(choices: Choices) -> Automaton:
    """This shares the trie's arrays, since each word may bring a lexicon of its own."""
    trie = choices.trie
    forest = Forest(
        trie.symbol,
        trie.after,
        trie.first,
        trie.best_prior,
        trie.entries,
        choices.log_prior,
        variant=np.zeros(0, np.int64),
    )
    used = trie.symbols_used
    graph = _LEXICON_GRAPH._replace(symbols=used, symbol_start=_starts([len(used)]))
    return Automaton(forest, graph, [*choices.texts, *_LAST_TEXTS])


def pattern_automaton(
    positions: Sequence[Choices], links: Sequence[Sequence[Link]], alphabet: Alphabet
) -> Automaton:
    """`links[p]` leave position `p`."""
    distinct = list(dict.fromkeys(positions))
    tries = [choices.trie for choices in distinct]
    first_nodes = _starts([len(trie.symbol) for trie in tries])
    first_leaves = _starts([len(trie.entries) for trie in tries])
    first_texts = _starts([len(choices.texts) for choices in distinct])
    texts = [text for choices in distinct for text in choices.texts]
    link_texts = dict.fromkeys(link.text for leaving in links for link in leaving)
    text_indices = {text: index for index, text in enumerate(link_texts, len(texts))}
    texts += [*link_texts, *_LAST_TEXTS]
    first = _renumbered([trie.first[:-1] for trie in tries], first_leaves)
    forest = Forest(
        symbol=np.concatenate([trie.symbol for trie in tries]),
        after=_renumbered([trie.after for trie in tries], first_nodes),
        first=np.append(first, first_leaves[-1]),
        best_prior=np.concatenate([trie.best_prior for trie in tries]),
        entries=_renumbered([trie.entries for trie in tries], first_texts),
        log_prior=np.concatenate([choices.log_prior for choices in distinct]),
        variant=np.array([_variant(text, alphabet.spell(text)) for text in texts], np.int64),
    )
    root_of = dict(zip(distinct, first_nodes.tolist(), strict=False))
    graph = _graph(positions, [root_of[choices] for choices in positions], links, text_indices)
    return Automaton(forest, graph, texts)


def _graph(
    positions: Sequence[Choices],
    roots: Sequence[int],
    links: Sequence[Sequence[Link]],
    text_indices: Mapping[str, int],
) -> Graph:
    symbols = [choices.trie.symbols_used for choices in positions]
    all_links = [link for leaving in links for link in leaving]
    return Graph(
        root=np.array(roots, np.int32),
        toll=np.array([choices.toll for choices in positions]),
        is_free=np.array([choices.is_free for choices in positions]),
        is_long=np.array([choices.trie.height > 1 for choices in positions]),
        symbol_start=_starts([len(used) for used in symbols]),
        symbols=np.concatenate(symbols),
        link_start=_starts([len(leaving) for leaving in links]),
        link_target=np.array([link.target for link in all_links], np.int32),
        link_text=np.array([text_indices[link.text] for link in all_links], np.int32),
    )


def _variant(text: str, symbols: str) -> int:
    """0 for a text that its symbols spell in full, and a hash of any other."""
    text = text.lower()
    return 0 if text == symbols else zlib.crc32(text.encode(errors="replace"))


def _starts(lengths: Sequence[int]) -> Ints:
    """Where each of several arrays starts once they are joined, and where the last ends."""
    return np.array([0, *itertools.accumulate(lengths)], np.int32)


def _renumbered(indices: Sequence[Ints], offsets: Ints) -> Ints:
    return np.concatenate([each + offset for each, offset in zip(indices, offsets, strict=False)])

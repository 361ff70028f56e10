"""The dynamic program that lays lexicon entries over a word's segments. Gader et al., 1997, V.

A state is the last segment and the zone of the character on it, which makes the program exact with compatibility
too. The score of an entry is the mean of its nodes' values.
"""

import string
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.trie import Trie

LETTERS = string.ascii_lowercase
ALPHABET = Alphabet(LETTERS + "#-/&'()", wildcard="#")
"""The papers' 26 classes; `#` for any digit; and marks, which may take a primitive or none. Spaces take none."""
DIGIT_VALUE = 0.3
"""What any segment is worth as a digit, for which there is no class."""

ASCENDER, CORE, DESCENDER, BOTH, NO_ZONE = range(5)
_ZONE_OF = {**dict.fromkeys("bdhklt", ASCENDER), **dict.fromkeys("gjpqy", DESCENDER), "f": BOTH}
ZONES = np.array(
    [
        [ASCENDER] * 27 + [NO_ZONE] * (len(ALPHABET.symbols) - 27),
        [*(_ZONE_OF.get(letter, CORE) for letter in LETTERS), ASCENDER]
        + [NO_ZONE] * (len(ALPHABET.symbols) - 27),
    ]
)
"""(upper, lower) by symbol."""
_FIRST_MARK = 27


@dataclass(frozen=True)
class LatticeScores:
    """All that the match needs of one word."""

    spans: Ints
    values: Floats
    """(2, 27, segments): how well each segment fits each upper and lower case letter, and a digit."""
    pairs: Ints
    """(pairs, 2), with `bonus` (5, 5, pairs) for each pair of zones. Without compatibility, there are none."""
    bonus: Floats


def lattice_scores(
    spans: Ints, letters: Floats, pairs: Ints | None = None, compatibility: Floats | None = None
) -> LatticeScores:
    """`letters` is (segments, 2, 26); `compatibility` is (pairs, 9), already weighted, in the order AA, AC, ... DD."""
    values = np.full((2, _FIRST_MARK, len(spans)), DIGIT_VALUE, np.float32)
    values[:, :26] = letters.transpose(1, 2, 0)
    if pairs is None or compatibility is None:
        return LatticeScores(
            spans, values, np.zeros((0, 2), np.int64), np.zeros((5, 5, 0), np.float32)
        )
    bonus = np.empty((5, 5, len(pairs)), np.float32)
    bonus[:3, :3] = compatibility.T.reshape(3, 3, -1)
    bonus[BOTH, :3] = np.maximum(bonus[ASCENDER, :3], bonus[DESCENDER, :3])
    bonus[:4, BOTH] = np.maximum(bonus[:4, ASCENDER], bonus[:4, DESCENDER])
    bonus[NO_ZONE, :4] = bonus[:3, :4].mean(axis=0)
    bonus[:, NO_ZONE] = 0
    return LatticeScores(spans, values, np.ascontiguousarray(pairs), bonus)


def score_entries(word: LatticeScores, trie: Trie) -> Floats:
    """The score of each of `trie.entries`; -inf for one that cannot be laid over the word."""
    return _walk(
        word.spans,
        word.values,
        word.pairs,
        word.bonus,
        ZONES,
        trie.symbol,
        trie.depth,
        trie.after,
        trie.first,
    )


def best_path(word: LatticeScores, symbols: Ints) -> tuple[Ints, Ints] | None:
    """The segment (-1 for a mark that takes none) and the case (0 upper, 1 lower) of each of `symbols`."""
    segments, cases, fits = _trace(word.spans, word.values, word.pairs, word.bonus, ZONES, symbols)
    return (segments, cases) if fits else None


def ideal_score(word: LatticeScores) -> float:
    """The best mean character value that any string of letters could have."""
    return _best_mean(word.spans, word.values[:, :26].max(axis=(0, 1)))


@compiled
def _advance(
    spans: Ints,
    values: Floats,
    pairs: Ints,
    bonus: Floats,
    zones: Ints,
    symbol: int,
    before: Floats,
    now: Floats,
) -> bool:
    """Add one symbol. A state is (zone, segment); the extra last segment stands for "nothing used yet"."""
    count, is_mark = len(spans), symbol >= _FIRST_MARK
    now[:] = -np.inf
    arriving = np.full(
        spans[-1, 1] + 1, -np.inf, np.float32
    )  # The best value at each cut between primitives.
    arriving[0] = before[NO_ZONE, count]
    if is_mark or not len(pairs):
        for zone in range(5):
            for s in range(count):
                arriving[spans[s, 1]] = max(arriving[spans[s, 1]], before[zone, s])
    if is_mark:
        now[:] = before
        for s in range(count):
            if spans[s, 1] == spans[s, 0] + 1:
                now[NO_ZONE, s] = max(now[NO_ZONE, s], arriving[spans[s, 0]])
        return True
    for case in range(2):
        zone, value = zones[case, symbol], values[case, symbol]
        for s in range(count):
            now[zone, s] = max(now[zone, s], arriving[spans[s, 0]] + value[s])
        for earlier in range(5 if len(pairs) else 0):
            if before[earlier, :count].max() > -np.inf:
                for p in range(len(pairs)):
                    s = pairs[p, 1]
                    now[zone, s] = max(
                        now[zone, s],
                        before[earlier, pairs[p, 0]] + bonus[earlier, zone, p] + value[s],
                    )
    return bool(max(now[ASCENDER].max(), now[zones[1, symbol]].max()) > -np.inf)


@compiled
def _best_end(spans: Ints, state: Floats, cut: int) -> tuple[np.float32, int, int]:
    """The best (value, zone, segment) among the states whose segment ends at `cut`."""
    best = (state[NO_ZONE, len(spans)] if cut == 0 else np.float32(-np.inf), NO_ZONE, len(spans))
    for s in range(len(spans)):
        for zone in range(5 if spans[s, 1] == cut else 0):
            if state[zone, s] > best[0]:
                best = (state[zone, s], zone, s)
    return best


@compiled
def _walk(
    spans: Ints,
    values: Floats,
    pairs: Ints,
    bonus: Floats,
    zones: Ints,
    symbol: Ints,
    depth: Ints,
    after: Ints,
    first: Ints,
) -> Floats:
    scores = np.full(first[-1], -np.inf)
    states = np.full((depth.max() + 1, 5, len(spans) + 1), -np.inf, np.float32)
    states[0, NO_ZONE, len(spans)] = 0
    nodes = np.zeros(depth.max() + 1, np.int64)  # On the way to each depth, marks aside.
    node = 1
    while node < len(symbol):
        level = depth[node]
        if not _advance(
            spans, values, pairs, bonus, zones, symbol[node], states[level - 1], states[level]
        ):
            node = after[node]
            continue
        nodes[level] = nodes[level - 1] + (symbol[node] < _FIRST_MARK)
        if first[node + 1] > first[node] and nodes[level]:
            scores[first[node] : first[node + 1]] = (
                _best_end(spans, states[level], spans[-1, 1])[0] / nodes[level]
            )
        node += 1
    return scores


@compiled
def _trace(
    spans: Ints, values: Floats, pairs: Ints, bonus: Floats, zones: Ints, symbols: Ints
) -> tuple[Ints, Ints, bool]:
    states = np.full((len(symbols) + 1, 5, len(spans) + 1), -np.inf, np.float32)
    states[0, NO_ZONE, len(spans)] = 0
    for i, symbol in enumerate(symbols):
        _advance(spans, values, pairs, bonus, zones, symbol, states[i], states[i + 1])
    segments, cases = np.full(len(symbols), -1), np.ones(len(symbols), np.int64)
    total, zone, s = _best_end(spans, states[-1], spans[-1, 1])
    for i in range(len(symbols) - 1 if total > -np.inf else -1, -1, -1):
        symbol, before = symbols[i], states[i].copy()
        if symbol >= _FIRST_MARK and before[zone, s] == states[i + 1, zone, s]:
            continue
        segments[i] = s
        if symbol < _FIRST_MARK:
            cases[i] = zones[1, symbol] == zone and (
                zones[0, symbol] != zone or values[1, symbol, s] >= values[0, symbol, s]
            )
            for p in np.flatnonzero(pairs[:, 1] == s):
                before[:, pairs[p, 0]] += bonus[:, zone, p]
        _, zone, s = _best_end(spans, before, spans[s, 0])
    return segments, cases, bool(total > -np.inf)


@compiled
def _best_mean(spans: Ints, values: Floats) -> float:
    cuts = spans[-1, 1] + 1
    totals = np.full((cuts, cuts), -np.inf)  # By cut and number of segments.
    totals[0, 0] = 0
    for s, (start, end) in enumerate(spans):
        for used in range(start + 1):
            totals[end, used + 1] = max(totals[end, used + 1], totals[start, used] + values[s])
    return float((totals[-1, 1:] / np.arange(1, cuts)).max())

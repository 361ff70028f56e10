"""The dynamic program that lays lexicon entries over a word's segments.

It is that of Gader et al., 1997, V, and also finds the best of the multiple segmentations of Gader
et al., 1995, 3.1.8. The score of an entry is the mean of its characters' values.

A state is the last segment used and the category of the character on it, which makes the program
exact when neighbours have a compatibility too. Without compatibility there is only one category.
States are kept as arrays of (categories, segments + 1), whose last column means "nothing used yet".
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.lexicon.alphabet import END
from hwr_core.lexicon.trie import Trie
from hwr_core.systems.papers.common.letters import (
    CASES,
    DIGIT,
    FIRST_MARK,
    LETTER_COUNT,
    LOWER,
    UPPER,
)

DIGIT_VALUE = 0.3
"""What any segment is worth as a digit, for which there is no class."""


class Compatibility(NamedTuple):
    """What two neighbouring characters earn for the way in which they stand to each other."""

    categories: Ints
    """(cases, letters and digit). The last category is no letter's: it is that of marks."""
    pairs: Ints
    """(pairs, 2): neighbouring segments."""
    bonus: Floats
    """(categories of the first, categories of the second, pairs)"""


NO_COMPATIBILITY = Compatibility(
    np.zeros((len(CASES), FIRST_MARK), np.int64),
    np.zeros((0, 2), np.int64),
    np.zeros((1, 1, 0), np.float32),
)


@dataclass(frozen=True)
class LatticeScores:
    """All that the match needs of one word."""

    spans: Ints
    values: Floats
    """(cases, letters and digit, segments): how well each segment fits each class."""
    compatibility: Compatibility = NO_COMPATIBILITY

    @classmethod
    def of(
        cls, spans: Ints, letters: Floats, compatibility: Compatibility = NO_COMPATIBILITY
    ) -> "LatticeScores":
        """`letters` is (segments, cases, letters)."""
        values = np.full((len(CASES), FIRST_MARK, len(spans)), DIGIT_VALUE, np.float32)
        values[:, :DIGIT] = letters.transpose(1, 2, 0)
        return cls(spans, values, compatibility)


@dataclass(frozen=True)
class Path:
    """The best way to lay one entry over a word. Each array has an element for each symbol."""

    segments: Ints
    """-1 for a mark that takes none."""
    cases: Ints
    values: Floats
    """NaN for a mark."""


def score_entries(word: LatticeScores, trie: Trie) -> Floats:
    """The score of each of `trie.entries`; -inf for one that cannot be laid over the word."""
    nodes = (trie.symbol, trie.depth, trie.after, trie.first)
    return _walk(word.spans, word.values, *word.compatibility, *nodes)


def best_path(word: LatticeScores, symbols: Ints) -> Path | None:
    """None if the symbols cannot be laid over the word."""
    segments, cases, values = _trace_all(
        word.spans, word.values, *word.compatibility, np.append(symbols, END)
    )
    if (segments < 0).all():
        return None
    return Path(segments[:-1], cases[:-1], values[:-1])


def best_paths(word: LatticeScores, codes: Ints) -> Path:
    """The paths of many entries, end to end. `codes` is as `Alphabet.encode_all` gives it."""
    return Path(*_trace_all(word.spans, word.values, *word.compatibility, codes.astype(np.int64)))


def unconstrained_score(word: LatticeScores) -> float:
    """The best score that any string of letters could have, compatibility aside."""
    return _best_mean(word.spans, word.values[:, :LETTER_COUNT].max(axis=(0, 1)))


@compiled
def _advance(
    spans: Ints,
    values: Floats,
    categories: Ints,
    pairs: Ints,
    bonus: Floats,
    symbol: int,
    before: Floats,
    now: Floats,
    at_cut: Floats,
) -> bool:
    """Fill the states `now` from those `before` one more symbol. Returns whether any is possible.

    `at_cut` is room for a number at each cut between primitives.
    """
    count = len(spans)
    is_mark = symbol >= FIRST_MARK

    # Where no compatibility counts, all that matters is the best total that ends at each cut.
    for cut in range(len(at_cut)):
        at_cut[cut] = -np.inf
    at_cut[0] = before[-1, count]
    if is_mark or not len(pairs):
        for category in range(len(before)):
            for segment in range(count):
                end = spans[segment, 1]
                at_cut[end] = max(at_cut[end], before[category, segment])

    # A mark takes nothing or one primitive, and adds no value.
    for category in range(len(now)):
        for segment in range(count + 1):
            now[category, segment] = before[category, segment] if is_mark else -np.inf
    if is_mark:
        for segment in range(count):
            if spans[segment, 1] == spans[segment, 0] + 1:
                now[-1, segment] = max(now[-1, segment], at_cut[spans[segment, 0]])
        return True

    # A letter takes one segment, in either case.
    possible = False
    for case in range(len(values)):
        category = categories[case, symbol]
        for segment in range(count):
            total = at_cut[spans[segment, 0]] + values[case, symbol, segment]
            now[category, segment] = max(now[category, segment], total)
            possible |= total > -np.inf
        for earlier in range(len(before)):
            for pair in range(len(pairs)):
                so_far = before[earlier, pairs[pair, 0]]
                if so_far > -np.inf:
                    segment = pairs[pair, 1]
                    total = so_far + bonus[earlier, category, pair] + values[case, symbol, segment]
                    now[category, segment] = max(now[category, segment], total)
                    possible = True
    return possible


@compiled
def _best_end(spans: Ints, states: Floats, cut: int) -> tuple[float, int, int]:
    """The best (total, category, segment) among the states whose segment ends at `cut`."""
    best_category = len(states) - 1
    best_segment = len(spans)
    best = float(states[best_category, best_segment]) if cut == 0 else -np.inf
    for segment in range(len(spans)):
        if spans[segment, 1] == cut:
            for category in range(len(states)):
                if states[category, segment] > best:
                    best = states[category, segment]
                    best_category = category
                    best_segment = segment
    return best, best_category, best_segment


@compiled
def _starting_states(length: int, category_count: int, segment_count: int) -> Floats:
    """Room for the states after each prefix of an entry, with those of the empty prefix set."""
    states = np.full((length + 1, category_count, segment_count + 1), -np.inf, np.float32)
    states[0, -1, -1] = 0
    return states


@compiled
def _walk(
    spans: Ints,
    values: Floats,
    categories: Ints,
    pairs: Ints,
    bonus: Floats,
    symbol: Ints,
    depth: Ints,
    after: Ints,
    first: Ints,
) -> Floats:
    """Go through the trie depth first, passing over every subtree whose prefix does not fit."""
    scores = np.full(first[-1], -np.inf)
    last_cut = spans[-1, 1]
    states = _starting_states(int(depth.max()), len(bonus), len(spans))
    at_cut = np.empty(last_cut + 1, np.float32)
    characters = np.zeros(len(states), np.int64)  # On the way to each depth, marks aside.
    node = 1
    while node < len(symbol):
        level = depth[node]
        code = int(symbol[node])
        before = states[level - 1]
        now = states[level]
        if not _advance(spans, values, categories, pairs, bonus, code, before, now, at_cut):
            node = after[node]
            continue
        characters[level] = characters[level - 1] + (code < FIRST_MARK)
        if characters[level]:
            for entry in range(first[node], first[node + 1]):
                scores[entry] = _best_end(spans, now, last_cut)[0] / characters[level]
        node += 1
    return scores


@compiled
def _trace_all(
    spans: Ints, values: Floats, categories: Ints, pairs: Ints, bonus: Floats, codes: Ints
) -> tuple[Ints, Ints, Floats]:
    """The segment, case and value of each of `codes`, which are entries that each end in `END`."""
    segments = np.full(len(codes), -1)
    cases = np.full(len(codes), LOWER)
    found = np.full(len(codes), np.nan)
    last_cut = spans[-1, 1]
    at_cut = np.empty(last_cut + 1, np.float32)
    start = 0
    for end in range(len(codes)):
        if codes[end] != END:
            continue

        # Forwards: the states after each of the entry's symbols.
        states = _starting_states(end - start, len(bonus), len(spans))
        for at in range(start, end):
            before = states[at - start]
            now = states[at - start + 1]
            _advance(spans, values, categories, pairs, bonus, codes[at], before, now, at_cut)

        # Backwards: from the best final state, find the state that each one came from.
        total, category, segment = _best_end(spans, states[-1], last_cut)
        at = end
        while total > -np.inf and at > start:
            at -= 1
            symbol = codes[at]
            before = states[at - start]
            if symbol < FIRST_MARK:
                cases[at] = _case_taken(values, categories, symbol, category, segment)
                found[at] = values[cases[at], symbol, segment]
                before = _with_bonus(before, pairs, bonus, category, segment)
            elif before[category, segment] == states[at - start + 1, category, segment]:
                continue  # The mark took nothing.
            segments[at] = segment
            _, category, segment = _best_end(spans, before, spans[segment, 0])
        start = end + 1
    return segments, cases, found


@compiled
def _case_taken(values: Floats, categories: Ints, symbol: int, category: int, segment: int) -> int:
    """The better of the cases in which `symbol` has `category`."""
    if categories[UPPER, symbol] != category:
        return LOWER
    if categories[LOWER, symbol] != category:
        return UPPER
    return LOWER if values[LOWER, symbol, segment] >= values[UPPER, symbol, segment] else UPPER


@compiled
def _with_bonus(states: Floats, pairs: Ints, bonus: Floats, category: int, segment: int) -> Floats:
    """`states`, each with what it earns for being followed by `category` on `segment`."""
    totals = states.copy()
    for pair in range(len(pairs)):
        if pairs[pair, 1] == segment:
            for earlier in range(len(states)):
                totals[earlier, pairs[pair, 0]] += bonus[earlier, category, pair]
    return totals


@compiled
def _best_mean(spans: Ints, values: Floats) -> float:
    """The greatest mean of `values` over any segmentation."""
    last_cut = spans[-1, 1]
    totals = np.full((last_cut + 1, last_cut + 1), -np.inf)  # By cut and number of segments.
    totals[0, 0] = 0
    for segment, (start, end) in enumerate(spans):
        for used in range(start + 1):
            total = totals[start, used] + values[segment]
            totals[end, used + 1] = max(totals[end, used + 1], total)
    best = -np.inf
    for used in range(1, last_cut + 1):
        best = max(best, totals[last_cut, used] / used)
    return best

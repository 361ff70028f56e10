"""Confidence, fusion and the string comparison."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Calibration
from hwr_core.ranking.fusion import fuse
from hwr_core.systems.papers.blumenstein.string_match import compare_strings

ABC = Lexicon("abc")


def ranked(shares, lexicon=ABC, top_n=10):
    with np.errstate(divide="ignore"):
        return Calibration(1.0, (np.log(0.25 / max(shares)), 0, 0, 0, 0, 0)).rank(
            np.arange(len(shares)), np.log(shares), 0.0, lexicon, top_n
        )


def test_probabilities_leave_room_for_none_of_the_entries():
    ranking = ranked([0.25, 0.75, 0])
    assert ranking.entries.tolist() == [1, 0]
    assert ranking.posteriors == pytest.approx([0.75, 0.25])
    assert ranking.probabilities == pytest.approx([0.6, 0.2])


def test_ties_keep_the_order_of_the_lexicon():
    lexicon = Lexicon(f"{i:03}" for i in range(200))
    assert ranked([0.005] * 200, lexicon).entries.tolist() == list(range(10))


def test_confidence_does_not_depend_on_how_many_candidates_are_asked_for():
    lexicon, shares = Lexicon(f"{i:03}" for i in range(40)), np.linspace(1, 2, 40) / 60
    assert (
        ranked(shares, lexicon, 1).probabilities[0] == ranked(shares, lexicon, 30).probabilities[0]
    )


def test_a_weight_can_overturn_a_close_call():
    assert ranked([0.6, 0.4], Lexicon("ab", [1, 3])).posteriors == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    ("rule", "weights", "order"),
    [
        ("sum", (1, 1), [0, 2, 1]),
        ("product", (1, 1), [1, 2, 0]),
        ("weighted", (1, 4), [2, 1, 0]),
        ("borda", (1, 1), [0, 2, 1]),
    ],
)
def test_each_rule_ranks_as_worked_out_by_hand(rule, weights, order):
    assert (
        fuse(
            [ranked([0.8, 0.15, 0.05]), ranked([0.01, 0.39, 0.6])], rule, weights, 3
        ).entries.tolist()
        == order
    )


def test_borda_counts_places_not_margins():
    rankings = [ranked([0.98, 0.015, 0.005]), ranked([0.3, 0.36, 0.34])]
    fused = fuse(rankings, "borda", (1, 1), 3)
    assert (fused.entries.tolist(), fused.scores.astype(int).tolist()) == ([1, 0, 2], [3, 2, 1])
    assert fused.probabilities[0] == pytest.approx((0.015 + 0.36) / 2 / 1.25)


@cache
def longest_common(a, b):
    if not a or not b:
        return 0
    return (
        1 + longest_common(a[1:], b[1:])
        if a[0] == b[0]
        else max(longest_common(a[1:], b), longest_common(a, b[1:]))
    )


@given(
    st.text("abc", min_size=1, max_size=6),
    st.lists(st.text("abcd", min_size=1, max_size=6), min_size=1, max_size=8),
)
def test_string_comparison_counts_common_and_ordered_letters(read, entries):
    lexicon = Lexicon(entries)
    trie = lexicon.trie(Alphabet("abcd"))
    for index, score in zip(
        trie.entries, compare_strings(np.array([ord(c) - 97 for c in read]), trie), strict=True
    ):
        entry = lexicon.entries[index]
        common = (Counter(read) & Counter(entry)).total()
        assert score == pytest.approx(
            (common + longest_common(read, entry)) / 2 / max(len(read), len(entry))
        )

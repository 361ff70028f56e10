"""The heuristic's cuts, their marking, the densities and the string comparison."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.systems.papers.blumenstein.cuts import CutRules, find_cuts
from hwr_core.systems.papers.blumenstein.density_features import character_features
from hwr_core.systems.papers.blumenstein.string_match import compare_strings
from hwr_core.systems.papers.common.segmenting import Segmented
from hwr_core.systems.papers.common.training.examples import Aligned, make_example
from hwr_core.systems.papers.common.upright import Upright
from tests.hwr_core.systems.papers.shapes import PEN, drawn, drawn_lattice, joined_rings
from tests.kit import needs


def test_cuts_fall_on_ligatures_and_never_through_holes():
    cuts = [x for x in find_cuts(joined_rings(4), CutRules()) if x < 120]
    assert {(x - 25) // 32 for x in cuts} == {0, 1, 2}
    assert all((x - 24) % 32 <= 14 for x in cuts)


def test_a_cut_is_forced_where_the_heuristics_find_none():
    block = Upright(None, np.ones((24, 72), bool), 12.0, PEN)
    assert len(find_cuts(block, CutRules())) >= 1


@needs("tensorflow")
def test_a_character_is_cut_out_only_if_both_its_boundaries_have_a_cut():
    from hwr_core.systems.papers.blumenstein.training import mark_cuts

    # The second boundary is said to lie in the middle of the second ring.
    lattice = drawn_lattice("0" * 31 + "1" * 16 + "2" * 43)
    example = make_example(Segmented(joined_rings(3), lattice, {}), "Abc")
    marked = mark_cuts([Aligned(example, np.arange(3), example.cases, fit=1.0)])
    assert marked.cut_is_right.tolist() == [True, False]
    assert marked.boundary_has_cut.tolist() == [True, False]
    assert marked.character_is_cut_out.tolist() == [True, False, False]
    assert marked.character_classes.tolist() == [0, 27, 28]


def test_character_densities_ignore_the_margins_of_their_piece():
    features = character_features(drawn("...... .##... .##... ......"), [0, 4, 6])
    assert features == pytest.approx(np.array([[1] * 25, [0] * 25]))


@cache
def longest_common(one, other):
    if not one or not other:
        return 0
    if one[0] == other[0]:
        return 1 + longest_common(one[1:], other[1:])
    return max(longest_common(one[1:], other), longest_common(one, other[1:]))


@given(
    st.text("abc", min_size=1, max_size=6),
    st.lists(st.text("abcd", min_size=1, max_size=6), min_size=1, max_size=8),
)
def test_string_comparison_counts_common_and_ordered_letters(read, entries):
    alphabet = Alphabet("abcd")
    lexicon = Lexicon(entries)
    trie = lexicon.trie(alphabet)
    scores = compare_strings(alphabet.encode(read), trie)
    for index, score in zip(trie.entries, scores, strict=True):
        entry = lexicon.entries[index]
        matches = (Counter(read) & Counter(entry)).total() + longest_common(read, entry)
        assert score == pytest.approx(matches / 2 / max(len(read), len(entry)))

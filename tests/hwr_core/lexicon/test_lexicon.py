import unicodedata

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet, characters_of, reading
from hwr_core.lexicon.lexicon import Lexicon


def test_case_unicode_form_and_spacing_do_not_make_another_entry():
    lexicon = Lexicon(
        ["São Paulo", " são  paulo", unicodedata.normalize("NFD", "SÃO PAULO"), "", "Straße"]
    )
    assert lexicon.entries == ["Straße", "São Paulo"]
    assert lexicon.spelling("STRASSE") == "Straße"
    assert lexicon.spelling("sa\u0303o paulo") == "São Paulo"
    assert lexicon.spelling("Sao Paulo") is None


@given(st.lists(st.text("aAßé\u0301 \n", max_size=3), min_size=1, max_size=5), st.booleans())
def test_the_entries_are_the_distinct_readings_in_order(texts, presorted):
    expected = sorted({reading(text) for text in texts} - {""})
    assume(expected)
    lexicon = Lexicon(sorted(texts) if presorted else texts)
    assert list(map(reading, lexicon.entries)) == expected


def test_weights_become_a_prior_with_mean_one():
    assert np.exp(Lexicon(["a", "b", "A"], [1, 3, 1]).log_prior) == pytest.approx([0.5, 1.5])


@pytest.mark.parametrize(
    ("entries", "weights", "message"),
    [
        ([], None, "no entries"),
        ([" "], None, "no entries"),
        (["x" * 201], None, "limit of 200"),
        (["a"], [-1], "weights"),
        (["a", ""], [0, 1], "weights"),
        (["a"], [float("nan")], "weights"),
    ],
)
def test_a_useless_lexicon_is_refused(entries, weights, message):
    with pytest.raises(InputError, match=message):
        Lexicon(entries, weights)


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        ("Łódź", "lodz"),
        ("ÉTÉ", "été"),
        ("Straße", "strasse"),
        ("O\u2019Neil", "o'neil"),
        ("a*b", "ab"),
        ("Москва", ""),
        ("a1", ""),
        ("***", ""),
        ("İz", "iz"),
    ],
)
def test_letters_outside_the_alphabet_fall_back_to_their_base(text, spelled):
    assert Alphabet("abcdefghijklmnopqrstuvwxyzé'").spell(text) == spelled


@given(st.text(max_size=12))
def test_every_symbol_has_an_owner(text):
    alphabet = Alphabet("abs e#", wildcard="#")
    text = " ".join(text.split())
    if spelled := alphabet.spell(text):
        assert len(alphabet.owners(text)) == len(spelled)
        assert max(alphabet.owners(text)) < len(characters_of(text))


@given(st.lists(st.text("abé", min_size=1, max_size=5), min_size=1, max_size=20))
def test_the_trie_spells_each_entry_and_shares_every_prefix(entries):
    alphabet = Alphabet("abe")
    lexicon = Lexicon(entries)
    trie = lexicon.trie(alphabet)
    prefixes = [""]
    for node in range(1, len(trie.symbol)):
        prefixes.append(prefixes[-1][: trie.depth[node] - 1] + alphabet.symbols[trie.symbol[node]])
    assert len(set(prefixes)) == len(prefixes)
    assert sorted(trie.entries) == list(range(len(lexicon)))
    for node, prefix in enumerate(prefixes):
        assert trie.after[node] - node == sum(other.startswith(prefix) for other in prefixes)
        ending_here = trie.entries[trie.first[node] : trie.first[node + 1]]
        assert all(alphabet.spell(lexicon.entries[index]) == prefix for index in ending_here)

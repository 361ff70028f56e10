import itertools
from collections import defaultdict
from dataclasses import astuple, replace

import numpy as np
import pytest

from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.systems.ctc.decoder import CtcMatcher, Leniency

STRICT = Leniency(skip_opening=0, stray_mark=0, missing_mark=0, other_accent=0, floor=1e-30)


def matcher_for(symbols, leniency=None, bonus=0.0):
    return CtcMatcher(Alphabet(symbols), np.full(len(symbols), bonus), leniency)


def spiky(matcher, path, sureness=0.999):
    """Frames that spell `path`, in which `_` is the blank."""
    symbols = "_" + matcher.alphabet.symbols
    probabilities = np.full(
        (len(path), len(symbols)), (1 - sureness) / (len(symbols) - 1), np.float32
    )
    probabilities[np.arange(len(path)), [symbols.index(symbol) for symbol in path]] = sureness
    return matcher.frames(probabilities)


@pytest.mark.parametrize("seed", range(6))
def test_scores_are_the_sum_over_all_paths(seed):
    matcher = matcher_for("abc", STRICT, bonus=np.log(2))
    probabilities = np.random.default_rng(seed).dirichlet(np.ones(4), 5).astype(np.float32)
    totals = defaultdict(float)
    for path in itertools.product(range(4), repeat=5):
        totals["".join("abc"[c - 1] for c, _ in itertools.groupby(path) if c)] += probabilities[
            range(5), path
        ].prod(dtype=float)
    lexicon = Lexicon([*totals, "aaaa", "abcabc"])
    found = matcher.search(matcher.frames(probabilities), lexicon, len(lexicon))
    chances = {
        lexicon.entries[entry]: np.exp(score)
        for entry, score in zip(found.entries, found.scores, strict=True)
    }
    assert chances == pytest.approx(
        {text: total * 2 ** len(text) for text, total in totals.items() if text}, rel=1e-4
    )
    assert found.ideal >= found.scores.max()


def misspellings(text):
    """Each with its number of swaps."""
    if len(text) < 2:
        return [(text, 0)]
    kept = [(text[0] + rest, swaps) for rest, swaps in misspellings(text[1:])]
    return kept + [
        (text[1::-1] + rest, swaps + 1)
        for rest, swaps in misspellings(text[2:])
        if text[0] != text[1]
    ]


@pytest.mark.parametrize("text", ["a", "ab", "aab", "abab", "abcab", "abbca"])
def test_a_misspelled_entry_is_the_sum_over_its_swaps(text):
    matcher = matcher_for("abc", replace(STRICT, swap=0.3), bonus=0.5)
    frames = matcher.frames(np.random.default_rng(0).dirichlet(np.ones(4), 9).astype(np.float32))
    total = sum(
        0.3**swaps * np.exp(matcher.score(frames, written)) for written, swaps in misspellings(text)
    )
    assert matcher.score(frames, text, misspelled=True) == pytest.approx(np.log(total))


def test_entries_are_found_whose_spellings_sort_otherwise_than_they_do():
    matcher = matcher_for("abc")
    lexicon = Lexicon(["a-b-c", "a-c", "a.b", "a", "ab", "abc", "b", "áb", "á", "ábc", "ж"])
    frames = spiky(matcher, "a_b_c_", 0.7)
    found = matcher.search(frames, lexicon, len(lexicon))
    scores = {
        lexicon.entries[entry]: score
        for entry, score in zip(found.entries, found.scores, strict=True)
    }
    assert scores == pytest.approx(
        {entry: matcher.score(frames, entry) for entry in lexicon.entries if entry != "ж"}
    )


@pytest.mark.parametrize("weighted", [False, True])
def test_pruning_finds_the_best_of_exhaustive_scoring(weighted):
    rng, matcher = np.random.default_rng(0), matcher_for("abcdefgh ", bonus=1.0)
    entries = ["".join(rng.choice(list("abcdefgh "), rng.integers(2, 9))) for _ in range(2000)]
    lexicon = Lexicon(
        entries, np.exp(rng.normal(0, 3, len(entries))).tolist() if weighted else None
    )
    visited = []
    for _ in range(12):
        frames = matcher.frames(rng.dirichlet([0.5, *[0.04] * 9], 12).astype(np.float32))
        exhaustive = np.array([matcher.score(frames, entry) for entry in lexicon.entries])
        found, scores, _ = astuple(matcher.search(frames, lexicon, 10))
        visited.append(len(found))
        assert scores == pytest.approx(exhaustive[found])
        assert (
            found[(scores + lexicon.log_prior[found]).argmax()]
            == (exhaustive + lexicon.log_prior).argmax()
        )
    assert 10 <= min(visited) < len(lexicon) / 2


def test_clutter_beside_the_word_is_passed_over_at_a_cost():
    matcher = matcher_for("abcxyz")
    clean, before, within = (
        matcher.score(spiky(matcher, path, 1 - 1e-7), "abc")
        for path in ("_a_b_c_", "xyz_a_b_c_", "_a_xyz_b_c_")
    )
    assert clean == pytest.approx(0, abs=0.01)
    assert before == pytest.approx(np.log(Leniency.skip_opening * Leniency.skip_frame**3), abs=0.1)
    assert within < 2 * before


@pytest.mark.parametrize(
    ("ink", "entry"),
    [("s_a_o_", "são"), ("s_ã_o_", "sao"), ("s_a__o_", "sa. o"), ("s_a.o_", "sao")],
)
def test_an_accent_or_mark_costs_less_than_a_letter(ink, entry):
    matcher = matcher_for("aãosx. ")
    frames = spiky(matcher, ink, 1 - 1e-6)
    assert 0 > matcher.score(frames, entry) > matcher.score(frames, "sxo")


def test_symbols_are_found_at_their_spikes():
    matcher = matcher_for("ab")
    places, peaks = matcher.align(spiky(matcher, "_____a___bb__b______"), "abb")
    assert places.tolist() == [5.5, 10, 13.5]
    assert peaks == pytest.approx(0.999, abs=1e-3)
    assert matcher.align(spiky(matcher, "ab"), "abab") is None

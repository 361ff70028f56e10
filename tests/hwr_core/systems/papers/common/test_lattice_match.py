"""The dynamic program against trying every segmentation and every choice of case."""

import itertools

import numpy as np
import pytest

from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.systems.papers.common.lattice_match import (
    ALPHABET,
    DIGIT_VALUE,
    best_path,
    ideal_score,
    lattice_scores,
    score_entries,
)


def random_word(seed, with_pairs):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 7))
    spans = np.array(
        [
            (a, b)
            for a in range(count)
            for b in range(a + 1, count + 1)
            if b == a + 1 or (b - a < 4 and rng.random() < 0.7)
        ]
    )
    letters = rng.random((len(spans), 2, 26), np.float32)
    pairs = np.argwhere(spans[:, 1, None] == spans[:, 0])
    compatibility = rng.random((len(pairs), 9), np.float32) * with_pairs
    entries = ["".join(rng.choice(list("abfgo"), rng.integers(1, 5))) for _ in range(12)]
    scores = (
        lattice_scores(spans, letters, pairs, compatibility)
        if with_pairs
        else lattice_scores(spans, letters)
    )
    return (
        scores,
        letters,
        dict(zip(map(tuple, pairs), compatibility, strict=True)),
        Lexicon(entries),
    )


def segmentations(spans, start=0):
    if start == spans[-1, 1]:
        yield ()
    for segment in np.flatnonzero(spans[:, 0] == start):
        yield from ((segment, *rest) for rest in segmentations(spans, spans[segment, 1]))


def categories(letter, case):
    return [0] if case == 0 else {"b": [0], "f": [0, 2], "g": [2]}.get(letter, [1])


def path_score(entry, segments, cases, letters, compatibility):
    total = sum(
        letters[s, case, ord(letter) - 97]
        for letter, s, case in zip(entry, segments, cases, strict=True)
    )
    for i in range(1, len(entry)):
        classes = [
            3 * a + b
            for a in categories(entry[i - 1], cases[i - 1])
            for b in categories(entry[i], cases[i])
        ]
        total += compatibility[segments[i - 1], segments[i]][classes].max()
    return total / len(entry)


@pytest.mark.parametrize("with_pairs", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_the_match_equals_brute_force(seed, with_pairs):
    word, letters, compatibility, lexicon = random_word(seed, with_pairs)
    trie = lexicon.trie(ALPHABET)
    for index, score in zip(trie.entries, score_entries(word, trie), strict=True):
        entry = lexicon.entries[index]
        paths = itertools.product(
            (s for s in segmentations(word.spans) if len(s) == len(entry)),
            itertools.product((0, 1), repeat=len(entry)),
        )
        best = max(
            (path_score(entry, *path, letters, compatibility) for path in paths), default=-np.inf
        )
        assert score == pytest.approx(best, abs=1e-5)

        path = best_path(word, np.array([ord(letter) - 97 for letter in entry]))
        assert (path is None) == (best == -np.inf)
        if path is not None:
            assert tuple(path[0]) in set(segmentations(word.spans))
            assert path_score(entry, *path, letters, compatibility) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_ideal_score_is_that_of_the_best_string(seed):
    word, letters, _, _ = random_word(seed, with_pairs=False)
    assert ideal_score(word) == pytest.approx(
        max(letters[list(s)].max(axis=(1, 2)).mean() for s in segmentations(word.spans))
    )


def scores_on_three_primitives(entries, written):
    letters = np.zeros((3, 2, 26), np.float32)
    for segment, letter in enumerate(written):
        letters[segment, 1, ord(letter) - 97 if letter.isalpha() else 25] = letter.isalpha()
    lexicon = Lexicon(entries)
    trie = lexicon.trie(ALPHABET)
    scores = score_entries(lattice_scores(np.array([(0, 1), (1, 2), (2, 3)]), letters), trie)
    return {
        lexicon.entries[index]: score for index, score in zip(trie.entries, scores, strict=True)
    }


def test_spaces_accents_and_dots_need_no_ink_of_their_own():
    assert scores_on_three_primitives(["a b.c", "àbç", "a-bc"], "abc") == {
        "a b.c": 1,
        "àbç": 1,
        "a-bc": 1,
    }


def test_a_hyphen_may_take_a_primitive_and_a_digit_must():
    scores = scores_on_three_primitives(["a-c", "a7c", "ac"], "a-c")
    assert scores == pytest.approx({"a-c": 1, "a7c": (2 + DIGIT_VALUE) / 3, "ac": -np.inf})

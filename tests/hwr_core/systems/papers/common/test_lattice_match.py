"""The dynamic program against trying every segmentation and every choice of case."""

import itertools

import numpy as np
import pytest

from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.systems.papers.common.lattice_match import (
    DIGIT_VALUE,
    LatticeScores,
    best_path,
    score_entries,
    unconstrained_score,
)
from hwr_core.systems.papers.common.letters import ALPHABET, LETTERS, LOWER, UPPER
from hwr_core.systems.papers.gader1997.compatibility import weighted_compatibility

CATEGORIES_OF_SMALL_LETTERS = {"a": [1], "b": [0], "f": [0, 2], "g": [2], "o": [1]}


class RandomWord:
    def __init__(self, seed, with_compatibility=False):
        rng = np.random.default_rng(seed)
        cuts = range(rng.integers(2, 8))
        self.spans = np.array(
            [
                (start, end)
                for start, end in itertools.combinations(cuts, 2)
                if end == start + 1 or (end - start < 4 and rng.random() < 0.7)
            ]
        )
        self.letters = rng.random((len(self.spans), 2, 26), np.float32)
        self.entries = ["".join(rng.choice(list("abfgo"), rng.integers(1, 5))) for _ in range(12)]
        self.outputs = {}
        self.scores = LatticeScores.of(self.spans, self.letters)
        if with_compatibility:
            pairs = np.argwhere(self.spans[:, 1, None] == self.spans[:, 0])
            outputs = 4 * rng.random((len(pairs), 9), np.float32)
            self.outputs = dict(zip(map(tuple, pairs), outputs.reshape(-1, 3, 3), strict=True))
            compatibility = weighted_compatibility(pairs, outputs)
            self.scores = LatticeScores.of(self.spans, self.letters, compatibility)

    def segmentations(self, start=0):
        if start == self.spans[-1, 1]:
            yield ()
        for segment in np.flatnonzero(self.spans[:, 0] == start):
            for rest in self.segmentations(self.spans[segment, 1]):
                yield (segment, *rest)

    def path_score(self, entry, segments, cases):
        total = self.letters[segments, cases, ALPHABET.encode(entry)].sum()
        categories = [
            [0] if case == UPPER else CATEGORIES_OF_SMALL_LETTERS[letter]
            for letter, case in zip(entry, cases, strict=True)
        ]
        for at, pair in enumerate(itertools.pairwise(segments)):
            if self.outputs:
                total += 0.25 * self.outputs[pair][np.ix_(*categories[at : at + 2])].max()
        return total / len(entry)

    def best_score(self, entry):
        scores = [
            self.path_score(entry, segments, cases)
            for segments in self.segmentations()
            if len(segments) == len(entry)
            for cases in itertools.product((UPPER, LOWER), repeat=len(entry))
        ]
        return max(scores, default=-np.inf)


def scores_by_entry(word, entries):
    lexicon = Lexicon(entries)
    trie = lexicon.trie(ALPHABET)
    texts = [lexicon.entries[index] for index in trie.entries]
    return dict(zip(texts, score_entries(word, trie), strict=True))


@pytest.mark.parametrize("with_compatibility", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_the_match_equals_brute_force(seed, with_compatibility):
    word = RandomWord(seed, with_compatibility)
    for entry, score in scores_by_entry(word.scores, word.entries).items():
        best = word.best_score(entry)
        assert score == pytest.approx(best, abs=1e-5)
        path = best_path(word.scores, ALPHABET.encode(entry))
        assert (path is None) == (best == -np.inf)
        if path is not None:
            assert tuple(path.segments) in set(word.segmentations())
            found = word.path_score(entry, path.segments, path.cases)
            assert found == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_unconstrained_score_is_that_of_the_best_string(seed):
    word = RandomWord(seed)
    best_letters = word.letters.max(axis=(1, 2))
    expected = max(best_letters[list(segments)].mean() for segments in word.segmentations())
    assert unconstrained_score(word.scores) == pytest.approx(expected)


def three_primitives(written):
    """Each fits its own letter perfectly, and nothing else at all."""
    letters = np.zeros((3, 2, 26), np.float32)
    for segment, char in enumerate(written):
        if char in LETTERS:
            letters[segment, LOWER, LETTERS.index(char)] = 1
    return LatticeScores.of(np.array([(0, 1), (1, 2), (2, 3)]), letters)


def test_spaces_accents_and_dots_need_no_ink_of_their_own():
    entries = ["a b.c", "àbç", "a-bc"]
    assert scores_by_entry(three_primitives("abc"), entries) == dict.fromkeys(entries, 1)


def test_a_hyphen_may_take_a_primitive_and_a_digit_must():
    scores = scores_by_entry(three_primitives("a-c"), ["a-c", "a7c", "ac"])
    assert scores == pytest.approx({"a-c": 1, "a7c": (2 + DIGIT_VALUE) / 3, "ac": -np.inf})


def test_a_path_says_which_marks_took_a_primitive():
    path = best_path(three_primitives("a-c"), ALPHABET.encode("(a-c"))
    assert path.segments.tolist() == [-1, 0, 1, 2]
    assert path.values == pytest.approx([np.nan, 1, np.nan, 1], nan_ok=True)

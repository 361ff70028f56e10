"""What the systems that segment a word and score its segments as letters have in common."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.imaging.grid import Grid
from hwr_core.io.model_store import Model
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Calibration, Ranking
from hwr_core.systems.interface import Alignment, System, align_symbols
from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.lattice_match import (
    ALPHABET,
    LatticeScores,
    best_path,
    ideal_score,
    lattice_scores,
    score_entries,
)
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.upright import Upright

CASES = ("upper", "lower")
Classifiers = Mapping[tuple[str, str], Callable[[Floats], Floats]]
"""For each feature set and case: from (segments, features) to (segments, 26 letters and any other classes)."""


@dataclass(frozen=True)
class Segmented:
    upright: Upright
    lattice: Lattice
    features: Mapping[str, Floats]
    """Each feature set, (segments, features)."""


@dataclass(frozen=True)
class ScoredSegments:
    grid: Grid
    lattice: Lattice
    scores: LatticeScores


def load_perceptrons(model: Model, feature_sets: Sequence[str]) -> Classifiers:
    return {
        (name, case): Perceptron.from_arrays(model.part(f"{name}/{case}"))
        for name in feature_sets
        for case in CASES
    }


def letter_values(
    classifiers: Classifiers, features: Sequence[Mapping[str, Floats]]
) -> list[Floats]:
    """For each word, (segments, 2 cases, 26): the mean of the feature sets' outputs."""
    sizes = [len(next(iter(word.values()))) for word in features]
    values = np.zeros((sum(sizes), len(CASES), 26), np.float32)
    for name in features[0]:
        stacked = np.concatenate([word[name] for word in features], dtype=np.float32)
        for index, case in enumerate(CASES):
            values[:, index] += classifiers[name, case](stacked)[:, :26] / len(features[0])
    return np.split(values, np.cumsum(sizes)[:-1])


class SegmentingSystem(System[Segmented, ScoredSegments]):
    alphabet = ALPHABET
    _BATCH_WORDS = 32

    def __init__(self, classifiers: Classifiers, calibration: Calibration) -> None:
        self.classifiers, self.calibration = classifiers, calibration

    def score(self, words: Sequence[Segmented]) -> list[ScoredSegments]:
        batches = (
            words[start : start + self._BATCH_WORDS]
            for start in range(0, len(words), self._BATCH_WORDS)
        )
        values = (
            word
            for batch in batches
            for word in letter_values(self.classifiers, [word.features for word in batch])
        )
        return [
            ScoredSegments(word.upright.grid, word.lattice, self._scores(word, own))
            for word, own in zip(words, values, strict=True)
        ]

    def match(self, word: ScoredSegments, lexicon: Lexicon, top_n: int) -> Ranking:
        trie = lexicon.trie(ALPHABET)
        return self.calibration.rank(
            trie.entries, score_entries(word.scores, trie), ideal_score(word.scores), lexicon, top_n
        )

    def align(self, word: ScoredSegments, entry: str) -> Alignment | None:
        symbols = ALPHABET.encode(entry)
        path = best_path(word.scores, symbols)
        if path is None:
            return None
        labels, scores = word.lattice.primitives.labels, word.scores
        symbol_of, values = (
            np.full(len(word.lattice.primitives.boxes) + 1, -1),
            np.full(len(symbols), np.nan),
        )
        for i, (symbol, segment, case) in enumerate(zip(symbols, *path, strict=True)):
            if segment >= 0:
                symbol_of[slice(*scores.spans[segment])] = i
                values[i] = (
                    scores.values[case, symbol, segment]
                    if symbol < scores.values.shape[1]
                    else np.nan
                )
        return align_symbols(word.grid, labels, symbol_of[labels], values, entry, ALPHABET)

    def _scores(self, word: Segmented, letters: Floats) -> LatticeScores:
        return lattice_scores(word.lattice.spans, letters)

"""The stages of the systems that segment a word and score its segments as letters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
    NO_COMPATIBILITY,
    Compatibility,
    LatticeScores,
    best_path,
    score_entries,
    unconstrained_score,
)
from hwr_core.systems.papers.common.letters import ALPHABET, CASES, LETTER_COUNT
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.upright import Upright

Classifier = Callable[[Floats], Floats]
"""From (segments, features) to (segments, classes). The letters are the first classes."""
Classifiers = Mapping[tuple[str, str], Classifier]
"""One for each feature set and case."""

_WORDS_A_BATCH = 32


@dataclass(frozen=True)
class Segmented:
    upright: Upright
    lattice: Lattice
    features: Mapping[str, Floats]
    """Each feature set, as (segments, features)."""


@dataclass(frozen=True)
class ScoredSegments:
    grid: Grid
    lattice: Lattice
    scores: LatticeScores


def load_perceptrons(model: Model, feature_sets: Iterable[str]) -> Classifiers:
    return {
        (name, case): Perceptron.from_arrays(model.part(f"{name}/{case}"))
        for name in feature_sets
        for case in CASES
    }


def letter_values(
    classifiers: Classifiers,
    words: Sequence[Segmented],
    feature_weights: Mapping[str, float] | None = None,
) -> list[Floats]:
    """For each word, (segments, cases, letters): the mean of the feature sets' outputs.

    Without `feature_weights`, the sets count equally.
    """
    by_word: list[Floats] = []
    for start in range(0, len(words), _WORDS_A_BATCH):
        batch = words[start : start + _WORDS_A_BATCH]
        sizes = [len(word.lattice.spans) for word in batch]
        weights = feature_weights or dict.fromkeys(batch[0].features, 1.0)
        values = np.zeros((sum(sizes), len(CASES), LETTER_COUNT), np.float32)
        for name, weight in weights.items():
            features = np.concatenate([word.features[name] for word in batch], dtype=np.float32)
            for index, case in enumerate(CASES):
                values[:, index] += weight * classifiers[name, case](features)[:, :LETTER_COUNT]
        by_word += np.split(values / sum(weights.values()), np.cumsum(sizes)[:-1])
    return by_word


class SegmentingSystem(System[Segmented, ScoredSegments]):
    """A subclass brings its own segmentation, as `prepare`."""

    alphabet = ALPHABET
    feature_weights: Mapping[str, float] | None = None

    def __init__(self, classifiers: Classifiers, calibration: Calibration) -> None:
        self.classifiers = classifiers
        self.calibration = calibration

    def score(self, words: Sequence[Segmented]) -> list[ScoredSegments]:
        scored = []
        by_word = letter_values(self.classifiers, words, self.feature_weights)
        for word, letters in zip(words, by_word, strict=True):
            scores = LatticeScores.of(word.lattice.spans, letters, self.compatibility(word))
            scored.append(ScoredSegments(word.upright.grid, word.lattice, scores))
        return scored

    def compatibility(self, word: Segmented) -> Compatibility:
        return NO_COMPATIBILITY

    def match(self, word: ScoredSegments, lexicon: Lexicon, top_n: int) -> Ranking:
        trie = lexicon.trie(ALPHABET)
        scores = score_entries(word.scores, trie)
        return self.calibration.rank(
            trie.entries, scores, unconstrained_score(word.scores), lexicon, top_n
        )

    def align(self, word: ScoredSegments, entry: str) -> Alignment | None:
        path = best_path(word.scores, ALPHABET.encode(entry))
        if path is None:
            return None
        labels = word.lattice.primitives.labels
        # The extra last element serves the label of the background, which is -1.
        symbol_of = np.full(len(word.lattice.primitives) + 1, -1)
        for index in np.flatnonzero(path.segments >= 0):
            start, end = word.scores.spans[path.segments[index]]
            symbol_of[start:end] = index
        return align_symbols(word.grid, labels, symbol_of[labels], path.values, entry, ALPHABET)

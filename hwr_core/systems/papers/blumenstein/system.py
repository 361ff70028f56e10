"""`neuro-heuristic`: Blumenstein and Verma. See docs/systems/blumenstein-verma.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Ranking
from hwr_core.systems.interface import Alignment, System, align_evenly, align_symbols
from hwr_core.systems.papers.blumenstein.cuts import CutRules, find_cuts
from hwr_core.systems.papers.blumenstein.density_features import character_features, cut_features
from hwr_core.systems.papers.blumenstein.string_match import compare_strings
from hwr_core.systems.papers.common.letters import CASES, LETTER_COUNT, LETTERS
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.upright import Upright, stand_upright

_PERFECT_SCORE = 1.0


@dataclass(frozen=True)
class ProposedCuts:
    upright: Upright
    cuts: Ints
    features: Floats


@dataclass(frozen=True)
class ClassifiedPieces:
    upright: Upright
    edges: Ints
    """The columns between the pieces, and the word's two ends."""
    outputs: Floats
    """(pieces, cases, letters)"""


def propose_cuts(word: Upright) -> ProposedCuts:
    """2.2 and 2.3: the heuristic's cuts, each with the densities around it."""
    cuts = find_cuts(word, CutRules())
    return ProposedCuts(word, cuts, cut_features(word, cuts))


class NeuroHeuristicSystem(System[ProposedCuts, ClassifiedPieces]):
    alphabet = Alphabet(LETTERS + "#", wildcard="#")

    def __init__(self, name: str, model: Model) -> None:
        self.verifier = Perceptron.from_arrays(model.part("cuts"))
        self.classifier = Perceptron.from_arrays(model.part("characters"))
        self._calibration = model.calibrations[name]

    def prepare(self, word: WordImage) -> ProposedCuts:
        return propose_cuts(word.once(stand_upright))

    def score(self, words: Sequence[ProposedCuts]) -> list[ClassifiedPieces]:
        return [self._classify(word.upright, self._verify(word)) for word in words]

    def match(self, word: ClassifiedPieces, lexicon: Lexicon, top_n: int) -> Ranking:
        """Section 4."""
        trie = lexicon.trie(self.alphabet)
        scores = compare_strings(word.outputs.max(axis=1).argmax(axis=1), trie)
        return self._calibration.rank(trie.entries, scores, _PERFECT_SCORE, lexicon, top_n)

    def align(self, word: ClassifiedPieces, entry: str) -> Alignment:
        symbols = self.alphabet.encode(entry)
        mask = word.upright.mask
        if len(symbols) != len(word.outputs):
            return align_evenly(word.upright.grid, mask, entry)
        piece_of_column = np.searchsorted(word.edges, np.arange(mask.shape[1]), "right") - 1
        pieces = np.where(mask, piece_of_column, -1)
        values = np.full(len(symbols), np.nan)
        letters = np.flatnonzero(symbols < LETTER_COUNT)
        values[letters] = word.outputs.max(axis=1)[letters, symbols[letters]]
        return align_symbols(word.upright.grid, pieces, pieces, values, entry, self.alphabet)

    def _verify(self, word: ProposedCuts) -> Ints:
        """2.4: the edges of the pieces between the cuts that the network accepts."""
        mask = word.upright.mask
        starts = np.append(0, word.cuts[self.verifier(word.features)[:, 0] > 0.5])
        has_ink = np.logical_or.reduceat(mask.any(axis=0), starts)
        return np.append(starts[has_ink], mask.shape[1])

    def _classify(self, word: Upright, edges: Ints) -> ClassifiedPieces:
        """Section 3."""
        outputs = self.classifier(character_features(word.mask, edges))
        return ClassifiedPieces(word, edges, outputs.reshape(-1, len(CASES), LETTER_COUNT))

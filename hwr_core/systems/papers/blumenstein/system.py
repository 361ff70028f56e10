"""`neuro-heuristic`: Blumenstein and Verma. See docs/systems/blumenstein-verma.md."""

import string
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
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.upright import Upright, stand_upright


@dataclass(frozen=True)
class Proposed:
    upright: Upright
    cuts: Ints
    features: Floats


@dataclass(frozen=True)
class Read:
    upright: Upright
    edges: Ints
    outputs: Floats
    """(characters, 52): A to Z, then a to z."""


class NeuroHeuristicSystem(System[Proposed, Read]):
    alphabet = Alphabet(string.ascii_lowercase + "#", wildcard="#")

    def __init__(self, name: str, model: Model) -> None:
        self.verifier, self.classifier = (
            Perceptron.from_arrays(model.part(part)) for part in ("cuts", "characters")
        )
        self._calibration = model.calibrations[name]

    def prepare(self, word: WordImage) -> Proposed:
        return propose_cuts(word.once(stand_upright))  # 2.1

    def score(self, words: Sequence[Proposed]) -> list[Read]:
        reads = []
        for proposed in words:
            mask, valid = proposed.upright.mask, self.verifier(proposed.features)[:, 0] > 0.5  # 2.4
            edges = np.array([0, *proposed.cuts[valid], mask.shape[1]])
            edges = np.append(
                edges[:-1][np.logical_or.reduceat(mask.any(axis=0), edges[:-1])], edges[-1]
            )
            reads.append(
                Read(proposed.upright, edges, self.classifier(character_features(mask, edges)))
            )  # 3
        return reads

    def match(self, word: Read, lexicon: Lexicon, top_n: int) -> Ranking:
        trie = lexicon.trie(self.alphabet)
        return self._calibration.rank(
            trie.entries,
            compare_strings(word.outputs.argmax(axis=1) % 26, trie),
            1.0,
            lexicon,
            top_n,
        )  # 4

    def align(self, word: Read, entry: str) -> Alignment:
        symbols, mask = self.alphabet.encode(entry), word.upright.mask
        if len(symbols) != len(word.outputs):
            return align_evenly(word.upright.grid, mask, entry)
        pieces = np.where(
            mask, np.searchsorted(word.edges, np.arange(mask.shape[1]), "right") - 1, -1
        )
        values = np.where(
            symbols < 26,
            word.outputs.reshape(-1, 2, 26).max(axis=1)[np.arange(len(symbols)), symbols % 26],
            np.nan,
        )
        return align_symbols(word.upright.grid, pieces, pieces, values, entry, self.alphabet)


def propose_cuts(word: Upright) -> Proposed:
    """2.2 and 2.3: the heuristic's cuts, each with the densities around it."""
    cuts = find_cuts(word, CutRules())
    return Proposed(word, cuts, cut_features(word, cuts))

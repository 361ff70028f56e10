"""`cascade`: `sequence` answers what it is sure of, and `ppocr` joins in on the rest. See docs/systems/sequence.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.imaging.word import WordImage
from hwr_core.matching.confidence import RIVALS, Ranking
from hwr_core.matching.lexicon import Lexicon
from hwr_core.models.store import Model
from hwr_core.systems.interface import Alignment, System
from hwr_core.systems.ppocr import PpocrSystem
from hwr_core.systems.sequence import ScoredStrip, SequenceSystem, Strip

SURE = 0.95
SECOND_SHARE = 0.4
"""The second network's part in the weighted mean of the two log probabilities."""
_WORST_SCORE = -200.0


@dataclass
class Opinions:
    """Only the lexicon shows which words are doubtful, so the second network runs in the match, when first needed."""

    first: ScoredStrip
    second: Strip | ScoredStrip


class CascadeSystem(System[tuple[Strip, Strip], Opinions]):
    def __init__(self, name: str, model: Model, first: SequenceSystem, second: PpocrSystem) -> None:
        self._first, self._second, self._calibration = first, second, model.calibrations[name]
        self.alphabet = first.alphabet

    def prepare(self, word: WordImage) -> tuple[Strip, Strip]:
        return self._first.prepare(word), self._second.prepare(word)

    def score(self, words: Sequence[tuple[Strip, Strip]]) -> list[Opinions]:
        return list(map(Opinions, self._first.score([first for first, _ in words]), [second for _, second in words]))

    def match(self, word: Opinions, lexicon: Lexicon, top_n: int) -> Ranking:
        alone = self._first.match(word.first, lexicon, top_n)
        if len(alone.entries) and alone.probabilities[0] >= SURE:
            return replace(alone, doubts=np.zeros(0))  # Its confidence is the first system's, not ours to fit.
        if isinstance(word.second, Strip):
            word.second = self._second.score([word.second])[0]
        entries = np.union1d(alone.entries, self._second.match(word.second, lexicon, RIVALS).entries)
        scores, ideal = np.zeros(len(entries)), 0.0
        for system, own, share in ((self._first, word.first, 1 - SECOND_SHARE), (self._second, word.second, SECOND_SHARE)):
            scores += share * np.maximum([system.matcher.score(own.frames, lexicon.entries[i]) for i in entries], _WORST_SCORE)
            ideal += share * own.frames.ideal
        return self._calibration.rank(entries, scores, ideal, lexicon, top_n)

    def align(self, word: Opinions, entry: str) -> Alignment | None:
        found = self._first.align(word.first, entry)
        return self._second.align(word.second, entry) if found is None and isinstance(word.second, ScoredStrip) else found

    def is_empty(self, word: Opinions) -> bool:
        return self._first.is_empty(word.first)

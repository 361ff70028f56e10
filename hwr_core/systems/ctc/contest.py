"""Choosing among the readings of a word's hypotheses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.ranking.confidence import Ranking

# These three were chosen on validation words, clean and among drawn clutter.
_LEAST_CONFIDENCE = 0.03
"""This is added to each confidence, so that among bad readings the other terms decide."""
_SCORE_WEIGHT = 0.15
"""A score grows with each symbol that is read well, so this favours explaining more of the ink.
Among numbers or free text, a part of the writing is always surer than the whole."""
_SHORTFALL_WEIGHT = 0.1


@dataclass(frozen=True)
class Contestant:
    ranking: Ranking
    prior: float

    @property
    def log_merit(self) -> float:
        evidence = self.ranking.evidence
        if evidence is None:
            return -math.inf
        fit = _SCORE_WEIGHT * evidence.score - _SHORTFALL_WEIGHT * evidence.shortfall
        return math.log(self.prior * (self.ranking.confidence + _LEAST_CONFIDENCE)) + fit


@dataclass(frozen=True)
class Verdict:
    winner: int
    agreement: float
    """The winner's share against the contestants that give another answer."""


def judge(contestants: Sequence[Contestant]) -> Verdict:
    """Among equals the first wins."""
    log_merits = np.array([contestant.log_merit for contestant in contestants])
    winner = int(log_merits.argmax())
    answer = contestants[winner].ranking.entries[:1]
    dissent = 0.0
    for contestant, log_merit in zip(contestants, log_merits, strict=True):
        ranking = contestant.ranking
        if ranking.entries and ranking.entries[:1] != answer:
            # A reading that has no confidence of its own takes none from the winner.
            earned = ranking.confidence / (ranking.confidence + _LEAST_CONFIDENCE)
            dissent += earned * math.exp(log_merit - log_merits[winner])
    return Verdict(winner, 1 / (1 + dissent))

"""Rankings, and the probability that each of their entries is the word.

The candidates compete with each other and with one more option, "none of these". That option grows with the size of
the lexicon and with how much better the image could be read if any spelling were allowed.
"""

from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.lexicon.lexicon import Lexicon

RIVALS = 10
"""Confidence looks at this many candidates, however many are asked for."""
_SIZE_DOUBT = 4
"""Where the lexicon's size stands among `Ranking.doubts`."""
_ORDINARY_SIZE = 1000


@dataclass(frozen=True)
class Ranking:
    """The best entries of a lexicon for one word, best first, ties in the lexicon's order."""

    entries: Ints
    scores: Floats
    posteriors: Floats
    """The probability of each entry, given that the word is in the lexicon."""
    probabilities: Floats
    """The same, allowing for it not to be."""
    doubts: Floats
    """What the option "none of these" is worked out from; see `Calibration.none_weights`."""
    blank: bool = False
    """The ink is no writing at all, like an empty box of a form, whichever entries fit it."""

    @property
    def confidence(self) -> float:
        return float(self.probabilities[0]) if len(self.entries) else 0.0

    def discounted(self, factor: float) -> "Ranking":
        """With the odds that the word is in the lexicon multiplied by `factor`."""
        if factor == 1:
            return self
        listed = self.probabilities[:RIVALS].sum()
        return replace(
            self, probabilities=self.probabilities * factor / (factor * listed + 1 - listed)
        )


NO_RANKING = Ranking(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Calibration:
    """Fitted on validation words by `training.calibration`."""

    sharpness: float = 1.0
    """Log odds for each unit of score."""
    none_weights: tuple[float, ...] = (-3.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    """The log odds of "none" against the best entry are these times: 1, the best score, its shortfall from the ideal
    reading, the root of that, the logarithm of the lexicon's size, and that of the best entry's length."""

    def rank(
        self, entries: Ints, scores: Floats, ideal: float, lexicon: Lexicon, top_n: int
    ) -> Ranking:
        """Order `entries` by their `scores`, to which the lexicon's prior is added here."""
        fits = np.isfinite(scores)
        entries, plain = entries[fits], scores[fits]
        if not len(entries):
            return NO_RANKING
        scores = plain + lexicon.log_prior[entries] / self.sharpness
        order = best_first(entries, scores, max(top_n, RIVALS))
        best, entries, scores = plain[order[0]], entries[order], scores[order]

        shortfall = max(ideal - best, 0.0)
        length = len(lexicon.entries[entries[0]])
        doubts = np.array(
            [1.0, best, shortfall, shortfall**0.5, np.log(len(lexicon)), np.log(length)]
        )
        odds = np.exp(self.sharpness * (scores - scores[0]))
        rivals, none = odds[:RIVALS].sum(), self._odds_of_none(doubts)
        return Ranking(entries, scores, odds / rivals, odds / (rivals + none), doubts)

    def standalone_confidence(self, ranking: Ranking) -> float:
        """The confidence that the best entry would have without rivals, in a lexicon of an ordinary size."""
        if not len(ranking.entries):
            return 0.0
        doubts = ranking.doubts.copy()
        doubts[_SIZE_DOUBT] = np.log(_ORDINARY_SIZE)
        return 1 / (1 + self._odds_of_none(doubts))

    def _odds_of_none(self, doubts: Floats) -> float:
        return float(np.exp(min(float(doubts @ self.none_weights), 50.0)))


def best_first(entries: Ints, scores: Floats, count: int) -> Ints:
    """The positions of the `count` highest scores; among equals, the earlier entry comes first."""
    if len(scores) <= 4 * count:
        return np.lexsort((entries, -scores))[:count]
    leaders = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return leaders[np.lexsort((entries[leaders], -scores[leaders]))[:count]]

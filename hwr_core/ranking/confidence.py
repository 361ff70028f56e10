"""Rankings, and the probability that each of their entries is the word.

The candidates compete with each other and with one more option, "none of these". That option grows
with the number of possible answers, and with how much better the image could be read if any
spelling were allowed.
"""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.lexicon.lexicon import Lexicon

RIVALS = 10
"""Confidence looks at this many candidates, however many are asked for."""
FITTED_MISSING_SHARE = 0.2
"""The share of words that every calibration expects to be missing from their lexicon."""

_LEAST_MISSING_SHARE = 0.01
"""Even a complete lexicon meets words that are illegible, or whose entry the search misses."""
_ORDINARY_LEXICON_SIZE = 1000
_GREATEST_LOG_ODDS = 50.0


@dataclass(frozen=True)
class FreeText:
    """The symbols of an answer that an open pattern chose freely, and not from a list."""

    share: float
    withheld_bonus: float
    """How much more the answer would score as an entry of a lexicon; see `Pattern.is_open`."""


NO_FREE_TEXT = FreeText(share=0.0, withheld_bonus=0.0)


@dataclass(frozen=True)
class Evidence:
    """What is known of the best entry, from which the odds of "none of these" are worked out."""

    score: float
    shortfall: float
    """How much better the best spelling of all scores, whether it is an answer or not."""
    log_size: float
    """The logarithm of the number of possible answers."""
    length: int
    digit_share: float
    """Of the entry's letters and digits. Lists of numbers are dense, so their size says little."""
    free_share: float = 0.0
    """Of its symbols, those that an open pattern chose freely. Almost any writing fits those."""

    def features(self) -> tuple[float, ...]:
        """What `Calibration.none_weights` multiplies. Models of format 1 weigh the first six."""
        root_shortfall = self.shortfall**0.5
        log_length = math.log(self.length)
        general = (1.0, self.score, self.shortfall, root_shortfall, self.log_size, log_length)
        # Numbers, texts that mix digits with letters, and free text each get terms of their own.
        mixed = 4 * self.digit_share * (1 - self.digit_share)
        free_text = self.free_share * (1 - self.digit_share)
        features = list(general)
        for kind in (self.digit_share, mixed, free_text):
            features += (kind, kind * root_shortfall, kind * log_length)
        return tuple(features)


@dataclass(frozen=True)
class Ranking:
    """The best answers for one word, best first. Ties keep the lexicon's order."""

    entries: tuple[str, ...]
    scores: Floats
    posteriors: Floats
    """The probability of each entry, given that the word is one of the first `RIVALS`."""
    probabilities: Floats
    """The probability of each entry, allowing for the word to be none of them."""
    evidence: Evidence | None = None
    blank: bool = False
    """The ink is no writing at all, like an empty box of a form, whichever entries fit it."""
    trust: float = 1.0
    """The factor by which `probabilities` allow for the wrong ink having been read."""
    log_priors: tuple[float, ...] = ()
    """Of each entry, if one system ranked them."""

    @property
    def confidence(self) -> float:
        return float(self.probabilities[0]) if self.entries else 0.0

    def discounted(self, factor: float) -> "Ranking":
        """With the odds that the word is one of the entries multiplied by `factor`."""
        if factor == 1:
            return self
        return replace(self, probabilities=self.probabilities * self._gain(factor))

    def distrusted(self, prior: float, agreement: float) -> "Ranking":
        """For ink that had this `prior` of being the word, and this share against other ink."""
        trust = self._gain(prior) * agreement
        return replace(self, probabilities=self.probabilities * trust, trust=self.trust * trust)

    def with_missing_share(self, share: float) -> "Ranking":
        """For an input in which this share of the words is expected to be outside the lexicon."""
        share = max(share, _LEAST_MISSING_SHARE)
        fitted_odds = FITTED_MISSING_SHARE / (1 - FITTED_MISSING_SHARE)
        return self.discounted(fitted_odds / (share / (1 - share)))

    def _gain(self, factor: float) -> float:
        """How the probabilities change when the odds against "none" are multiplied by `factor`."""
        listed = min(float(self.probabilities[:RIVALS].sum()) / self.trust, 1.0)
        return factor / (factor * listed + 1 - listed)


NO_RANKING = Ranking((), np.zeros(0), np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Calibration:
    """Turns scores into probabilities. `training.calibration` fits it on validation words."""

    sharpness: float = 1.0
    """Log odds for each unit of score."""
    none_weights: tuple[float, ...] = (-3.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    """The log odds of "none" against the best entry are these times `Evidence.features`."""

    def rank(
        self,
        indices: Ints,
        scores: Floats,
        unconstrained_score: float,
        lexicon: Lexicon,
        top_n: int,
    ) -> Ranking:
        """Order the lexicon's entries at `indices` by their `scores` and the lexicon's prior."""
        fits = np.isfinite(scores)
        indices = indices[fits]
        scores = scores[fits]
        log_priors = lexicon.log_prior[indices]
        best = best_first(indices, scores + log_priors / self.sharpness, max(top_n, RIVALS))
        texts = [lexicon.entries[index] for index in indices[best]]
        return self.rank_texts(
            texts, scores[best], log_priors[best], unconstrained_score, lexicon.log_size
        )

    def rank_texts(
        self,
        texts: Sequence[str],
        scores: Floats,
        log_priors: Floats,
        unconstrained_score: float,
        log_size: float,
        free_text: FreeText = NO_FREE_TEXT,
    ) -> Ranking:
        """Order a few `texts`. Among equals, the earlier comes first."""
        if not texts:
            return NO_RANKING
        totals = scores + log_priors / self.sharpness
        order = np.argsort(-totals, kind="stable")
        entries = tuple(texts[index] for index in order.tolist())
        best_score = float(scores[order[0]])
        evidence = Evidence(
            score=best_score + free_text.withheld_bonus,
            shortfall=max(unconstrained_score - best_score, 0.0),
            log_size=log_size,
            length=len(entries[0]),
            digit_share=_digit_share(entries[0]),
            free_share=free_text.share,
        )
        totals = totals[order]
        odds = np.exp(self.sharpness * (totals - totals[0]))
        listed = odds[:RIVALS].sum()
        probabilities = odds / (listed + self._odds_of_none(evidence))
        priors = tuple(log_priors[order].tolist())
        return Ranking(entries, totals, odds / listed, probabilities, evidence, log_priors=priors)

    def standalone_confidence(self, ranking: Ranking) -> float:
        """The best entry's confidence if it had no rivals, in a lexicon of an ordinary size."""
        if ranking.evidence is None:
            return 0.0
        evidence = replace(ranking.evidence, log_size=math.log(_ORDINARY_LEXICON_SIZE))
        return 1 / (1 + self._odds_of_none(evidence))

    def tempered(self, factor: float) -> "Calibration":
        """With its sharpness multiplied by `factor`."""
        return replace(self, sharpness=round(factor * self.sharpness, 5))

    def _odds_of_none(self, evidence: Evidence) -> float:
        log_odds = sum(map(operator.mul, self.none_weights, evidence.features()))
        return math.exp(min(log_odds, _GREATEST_LOG_ODDS))


def _digit_share(text: str) -> float:
    return sum(map(str.isdigit, text)) / max(sum(map(str.isalnum, text)), 1)


def best_first(indices: Ints, scores: Floats, count: int) -> Ints:
    """The positions of the `count` highest scores. Among equals, the lower index comes first."""
    if len(scores) <= 4 * count:
        return np.lexsort((indices, -scores))[:count]
    leaders = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return leaders[np.lexsort((indices[leaders], -scores[leaders]))[:count]]

"""One ranking from several (Kittler et al., 1998; Ho et al., 1994)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.lexicon.alphabet import reading
from hwr_core.ranking.confidence import RIVALS, Ranking

RULES = ("borda", "sum", "product", "weighted")
DEPTH = 100
"""How many entries each member ranks for a fusion."""

_LEAST_POSTERIOR = 1e-12
_LEAST_PROBABILITY = 1e-6
"""What a member is taken to give an entry that it did not list."""
_TIE_BREAK = 0.5
"""The mean posterior counts this much in a Borda count. Under a point, it only settles ties."""


@dataclass(frozen=True)
class FusedRanking(Ranking):
    members: tuple[Ranking, ...] = ()
    """The rankings that this one was made from."""


@dataclass(frozen=True)
class Pooling:
    """Turns the members' probabilities into the fusion's.

    The options are the entries and "none of these". Members that are alike repeat each other, so
    they get the geometric mean of their probabilities, which is no surer than they are. Agreement
    between members that differ is new evidence, so they get a sharpened arithmetic mean, in which
    none can veto the others. The log odds of the two are mixed by the members' `overlap`.

    The weights serve every fusion. `python -m benchmarks.papers fusion_confidence` fits them.
    """

    sharpness: float = 1.75
    none_bias: float = -1.52

    def log_odds(self, probabilities: Floats, votes: Floats, overlap: float | Floats) -> Floats:
        """From (..., members, options) to (..., options). The last option is "none"."""
        probabilities = np.maximum(probabilities, _LEAST_PROBABILITY)
        if_alike = votes @ np.log(probabilities)
        if_different = self.sharpness * np.log(votes @ probabilities)
        if_different[..., -1] += self.none_bias
        return np.asarray(overlap * if_alike + (1 - overlap) * if_different)


def fuse(
    rankings: Sequence[Ranking], rule: str, weights: Sequence[float], top_n: int
) -> FusedRanking:
    """Combine the members' rankings of one word. Only the rule "weighted" heeds `weights`."""
    blank = any(ranking.blank for ranking in rankings)
    entries = sorted({entry for ranking in rankings for entry in ranking.entries}, key=reading)
    if not entries:
        empty = np.zeros(0)
        return FusedRanking((), empty, empty, empty, blank=blank, members=tuple(rankings))

    votes = np.array(weights) if rule == "weighted" else np.ones(len(rankings))
    votes = votes / votes.sum()
    scores = _combine(rule, rankings, entries, votes)
    order = np.argsort(-scores, kind="stable")[: max(top_n, RIVALS)]
    best = tuple(entries[index] for index in order)

    probabilities = option_probabilities(rankings, best)
    odds = np.exp(Pooling().log_odds(probabilities, votes, overlap(rankings)))
    listed = odds[:-1][:RIVALS].sum()
    return FusedRanking(
        best,
        scores[order],
        posteriors=odds[:-1] / listed,
        probabilities=odds[:-1] / (listed + odds[-1]),
        blank=blank,
        members=tuple(rankings),
    )


def option_probabilities(rankings: Sequence[Ranking], entries: Sequence[str]) -> Floats:
    """(members, entries + 1): each member's probability of each entry, then of none of its own."""
    rows = []
    for ranking in rankings:
        none = 1 - ranking.probabilities[:RIVALS].sum()
        rows.append(np.append(_look_up(ranking, ranking.probabilities, entries), none))
    return np.array(rows)


def overlap(rankings: Sequence[Ranking]) -> float:
    """The share of their first `RIVALS` entries that two members have in common, on average."""
    leaders = [set(ranking.entries[:RIVALS]) for ranking in rankings]
    shares = [
        len(first & second) / max(len(first), len(second), 1)
        for first, second in itertools.combinations(leaders, 2)
    ]
    return float(np.mean(shares))


def _combine(
    rule: str, rankings: Sequence[Ranking], entries: Sequence[str], votes: Floats
) -> Floats:
    """The score of each of `entries`."""
    # A ranking's posteriors add up to 1 over its first `RIVALS`; a vote must do so over them all.
    posteriors = np.zeros((len(rankings), len(entries)))
    for member, ranking in enumerate(rankings):
        shares = ranking.posteriors / ranking.posteriors.sum()
        posteriors[member] = _look_up(ranking, shares, entries)
    if rule == "product":
        return np.asarray(np.log(np.maximum(posteriors, _LEAST_POSTERIOR)).sum(axis=0))
    if rule == "borda":
        points = sum(_borda_points(ranking, entries) for ranking in rankings)
        return np.asarray(points + _TIE_BREAK * (votes @ posteriors))
    return np.asarray(votes @ posteriors)


def _borda_points(ranking: Ranking, entries: Sequence[str]) -> Floats:
    """An entry gets a point for each that it beats, so that tied entries get the same."""
    at_least_as_good = np.searchsorted(-ranking.scores, -ranking.scores, "right")
    return _look_up(ranking, len(entries) - at_least_as_good.astype(float), entries)


def _look_up(ranking: Ranking, values: Floats, entries: Sequence[str]) -> Floats:
    """`values`, which go with the ranking's entries, for `entries`; 0 for those that it lacks."""
    by_entry = dict(zip(ranking.entries, values.tolist(), strict=True))
    return np.array([by_entry.get(entry, 0.0) for entry in entries])

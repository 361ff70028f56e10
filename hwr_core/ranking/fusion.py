"""One ranking from several (Kittler et al., 1998; Ho et al., 1994)."""

from collections.abc import Sequence

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.ranking.confidence import NO_RANKING, Ranking, best_first

RULES = ("borda", "sum", "product", "weighted")
DEPTH = 100
"""How many entries each member ranks for a fusion."""

_LEAST_SHARE = 1e-12


def fuse(rankings: Sequence[Ranking], rule: str, weights: Sequence[float], top_n: int) -> Ranking:
    """Combine the members' rankings of one lexicon. The confidence is the mean of theirs in the same entry."""
    entries = np.unique(np.concatenate([ranking.entries for ranking in rankings]))
    if not len(entries):
        return NO_RANKING
    points, shares, probabilities = np.zeros((3, len(rankings), len(entries)))
    for member, ranking in enumerate(rankings):
        at = np.searchsorted(entries, ranking.entries)
        # An entry gets a point for each that it beats, so that tied entries get the same.
        points[member, at] = len(entries) - np.searchsorted(
            -ranking.scores, -ranking.scores, "right"
        )
        shares[member, at], probabilities[member, at] = ranking.posteriors, ranking.probabilities
    votes = np.array(weights) if rule == "weighted" else np.ones(len(rankings))
    votes = votes / votes.sum()
    scores = _combine(rule, points, shares, votes)
    order = best_first(entries, scores, top_n)
    return Ranking(
        entries[order],
        scores[order],
        (votes @ shares)[order],
        (votes @ probabilities)[order],
        np.zeros(0),
    )


def _combine(rule: str, points: Floats, shares: Floats, votes: Floats) -> Floats:
    if (
        rule == "borda"
    ):  # Ties are common with two members; the mean share, less than a point, settles them.
        return np.asarray(points.sum(axis=0) + 0.5 * votes @ shares)
    if rule == "product":
        return np.asarray(np.log(np.maximum(shares, _LEAST_SHARE)).sum(axis=0))
    return votes @ shares

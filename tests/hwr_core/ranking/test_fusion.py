"""The fusion rules, on rankings small enough to work out on paper."""

import numpy as np
import pytest

from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import NO_RANKING, Calibration
from hwr_core.ranking.fusion import DEPTH, Pooling, fuse, overlap

ABC = Lexicon("abc")
EQUAL = (1, 1)


def ranked(posteriors, lexicon=ABC, odds_of_none=0.25):
    calibration = Calibration(1.0, (np.log(odds_of_none / max(posteriors)),))
    return calibration.rank(np.arange(len(posteriors)), np.log(posteriors), 0.0, lexicon, DEPTH)


@pytest.mark.parametrize(
    ("rule", "weights", "order"),
    [
        ("sum", EQUAL, "acb"),
        ("product", EQUAL, "bca"),
        ("weighted", (1, 4), "cba"),
        ("borda", EQUAL, "acb"),
    ],
)
def test_each_rule_ranks_as_worked_out_on_paper(rule, weights, order):
    rankings = [ranked([0.8, 0.15, 0.05]), ranked([0.01, 0.39, 0.6])]
    assert fuse(rankings, rule, weights, 3).entries == tuple(order)


def test_borda_counts_places_not_margins():
    fused = fuse([ranked([0.98, 0.015, 0.005]), ranked([0.3, 0.36, 0.34])], "borda", EQUAL, 3)
    assert fused.entries == ("b", "a", "c")
    assert fused.scores.astype(int).tolist() == [3, 2, 1]


def test_a_member_that_cannot_decide_has_no_more_votes_than_one_that_can():
    lexicon = Lexicon(f"{number:03}" for number in range(DEPTH))
    undecided = ranked(np.full(DEPTH, 1 / DEPTH), lexicon)
    decided = ranked([*np.full(DEPTH - 1, 1e-9), 1.0], lexicon)
    fused = fuse([undecided, decided], "sum", EQUAL, DEPTH)
    assert fused.scores.sum() == pytest.approx(1)
    assert fused.scores[0] == pytest.approx((1 + 1 / DEPTH) / 2)


@pytest.mark.parametrize(
    ("share", "odds"),
    [(1.0, [0.3, 0.3]), (0.0, [0.25, 0.75]), (0.5, np.sqrt([0.3 * 0.25, 0.3 * 0.75]))],
)
def test_pooling_goes_from_a_sharpened_mean_to_the_geometric_mean(share, odds):
    probabilities = np.array([[0.9, 0.1], [0.1, 0.9]])
    log_odds = Pooling(2, np.log(3)).log_odds(probabilities, np.array([0.5, 0.5]), share)
    assert np.exp(log_odds) == pytest.approx(odds)


def test_overlap_is_the_mean_share_of_entries_that_two_members_both_list():
    first = ranked([0.7, 0.3], Lexicon("ab"))
    second = ranked([0.7, 0.3], Lexicon("ac"))
    assert overlap([first, second]) == 0.5
    assert overlap([first, first, NO_RANKING]) == pytest.approx(1 / 3)


def test_a_member_fused_with_itself_is_no_surer_than_alone():
    member = ranked([0.7, 0.2, 0.1])
    fused = fuse([member, member], "sum", EQUAL, 3)
    assert fused.probabilities == pytest.approx(member.probabilities)


def test_confidence_falls_when_members_disagree_or_doubt_the_lexicon():
    sure = ranked([0.98, 0.01, 0.01], odds_of_none=0.01)

    def confidence_beside(other):
        return fuse([sure, other], "sum", EQUAL, 3).confidence

    assert confidence_beside(sure) > 0.9
    assert confidence_beside(ranked([0.01, 0.98, 0.01], odds_of_none=0.01)) < 0.5
    assert confidence_beside(ranked([0.98, 0.01, 0.01], odds_of_none=100)) < 0.8


def test_a_member_with_no_answer_leaves_the_ranking_to_the_other():
    assert fuse([NO_RANKING, ranked([0.2, 0.7, 0.1])], "borda", EQUAL, 3).entries == tuple("bac")
    assert fuse([NO_RANKING, NO_RANKING], "sum", EQUAL, 3).entries == ()

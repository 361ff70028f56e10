import numpy as np
import pytest

from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Calibration

ABC = Lexicon("abc")


def ranked(likelihoods, lexicon=ABC, top_n=10):
    """The option "none of these" has a likelihood of a quarter."""
    calibration = Calibration(1.0, (np.log(0.25 / max(likelihoods)), 0, 0, 0, 0, 0))
    with np.errstate(divide="ignore"):
        scores = np.log(likelihoods)
    return calibration.rank(np.arange(len(scores)), scores, 0.0, lexicon, top_n)


def test_probabilities_leave_room_for_none_of_the_entries():
    ranking = ranked([0.25, 0.75, 0])
    assert ranking.entries == ("b", "a")
    assert ranking.posteriors == pytest.approx([0.75, 0.25])
    assert ranking.probabilities == pytest.approx([0.6, 0.2])


def test_ties_keep_the_order_of_the_lexicon():
    lexicon = Lexicon(f"{i:03}" for i in range(200))
    assert list(ranked([0.005] * 200, lexicon).entries) == lexicon.entries[:10]


def test_confidence_does_not_depend_on_how_many_candidates_are_asked_for():
    lexicon = Lexicon(f"{i:03}" for i in range(40))
    likelihoods = np.linspace(1, 2, 40) / 60
    assert ranked(likelihoods, lexicon, 1).confidence == ranked(likelihoods, lexicon, 30).confidence


def test_a_weight_can_overturn_a_close_call():
    assert ranked([0.6, 0.4], Lexicon("ab", [1, 3])).posteriors == pytest.approx([2 / 3, 1 / 3])


def test_expecting_no_missing_words_does_not_lift_the_doubt_about_the_ink():
    disputed = ranked([0.99, 0.01]).distrusted(prior=1, agreement=0.5)
    assert disputed.confidence < disputed.with_missing_share(0).confidence < 0.5


def test_the_expected_share_of_missing_words_scales_the_odds_of_none():
    ranking = ranked([0.25, 0.75, 0])
    assert ranking.with_missing_share(0.2).confidence == ranking.confidence
    assert ranking.with_missing_share(0.5).confidence == pytest.approx(0.75 / 2)
    assert ranking.confidence < ranking.with_missing_share(0).confidence < 0.75

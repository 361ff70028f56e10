import numpy as np
import pytest

from hwr_core.ranking.confidence import NO_RANKING, Evidence, Ranking
from hwr_core.systems.ctc.contest import Contestant, judge


def reading(text, confidence, prior=1.0):
    """A reading in which each character fits its ink."""
    score = 1.5 * len(text)
    evidence = Evidence(score, shortfall=0, log_size=7, length=len(text), digit_share=1)
    ranking = Ranking((text,), np.array([score]), np.ones(1), np.array([confidence]), evidence)
    return Contestant(ranking, prior)


def test_the_whole_of_a_number_beats_a_part_that_is_a_little_surer():
    assert judge([reading("312", 0.9), reading("21312", 0.7)]).winner == 1


def test_the_prior_decides_between_equal_readings():
    assert judge([reading("16", 0.9, prior=0.1), reading("91", 0.9)]).winner == 1


def test_only_a_confident_other_answer_lowers_the_agreement():
    first = reading("12", 0.9)
    assert judge([first, reading("12", 0.9), Contestant(NO_RANKING, 1)]).agreement == 1
    assert judge([first, reading("17", 0.0)]).agreement == 1
    assert judge([first, reading("17", 0.9)]).agreement == pytest.approx(0.5, abs=0.02)


def test_with_no_answer_at_all_the_first_wins():
    assert judge([Contestant(NO_RANKING, 0.5), Contestant(NO_RANKING, 1)]).winner == 0

import numpy as np
import pytest

from hwr_core.ranking.confidence import Calibration, Evidence, Ranking
from hwr_core.training.calibration import Trial, fit_calibration


def test_calibration_recovers_the_odds_that_made_its_data():
    rng = np.random.default_rng(0)
    trials = []
    for _ in range(6000):
        scores = np.array([0, -rng.exponential(1)])
        evidence = Evidence(rng.normal(0, 2), shortfall=0, log_size=0, length=1, digit_share=0)
        odds = np.exp([*(2.5 * scores), evidence.score - 1])
        rank = [0, 1, None][rng.choice(3, p=odds / odds.sum())]
        trials.append(Trial(Ranking(("a", "b"), scores, scores, scores, evidence), rank, 1.0))
    fitted = fit_calibration(trials, Calibration(1.0, (0.0,) * 6))
    assert fitted.sharpness == pytest.approx(2.5, abs=0.2)
    assert fitted.none_weights[:2] == pytest.approx((-1, 1), abs=0.15)

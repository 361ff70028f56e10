"""The guarantee for a reviewed sample, which is drawn from one run without replacement."""

import numpy as np

from hwr_core.web.report.advice import evidence_of
from schemas.corrections import Decision, Position


def test_at_most_one_reviewed_sample_in_twenty_promises_more_than_the_run_has():
    rng = np.random.default_rng(0)
    confidence = 1 - rng.random(3000) ** 6
    is_right = rng.random(3000) < confidence
    decisions = [
        Decision(
            id=str(row),
            verdict="text",
            text="Lyon" if is_right[row] else "Dijon",
            time="2026-01-01T00:00:00+00:00",
            run="",
            position=Position(0, row),
            prediction="Lyon",
            confidence=confidence[row],
        )
        for row in range(3000)
    ]
    samples = (rng.choice(3000, 400, replace=False) for _ in range(400))
    advised = [evidence_of(decisions[row] for row in rows).guaranteed(0.95) for rows in samples]
    accuracies = [is_right[confidence >= each.confidence].mean() for each in advised if each]
    short = sum(accuracy < 0.95 for accuracy in accuracies)
    print(f"reviewed samples: {len(accuracies) / 400:.1%} given, {short / 400:.1%} fall short")
    assert len(accuracies) > 0.7 * 400
    assert short <= 0.05 * 400

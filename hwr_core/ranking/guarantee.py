"""A threshold of confidence whose accuracy is guaranteed by a random sample of checked words.

Taking the lowest threshold at which the sample looks good enough promises too much, for two
reasons: a sample can be lucky, and among many thresholds one will be. So each threshold of a fixed
list gets an exact binomial test, and all tests together may go wrong with probability
`1 - CERTAINTY`. They share it by the fallback procedure for ordered hypotheses: a test that passes
hands its share on to the next, and one that fails loses it. Nothing is assumed about the
confidence, neither that it is calibrated nor that accuracy rises with it.
"""

import bisect
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from hwr_core.arrays import Ints

CERTAINTY = 0.95
STEPS = 10_000
"""Confidence is counted in this many equal steps, and 1 itself is one more."""

_STEP_STARTS = [step / STEPS for step in range(STEPS + 1)]
_TESTED_STEPS = (*range(9990, 9900, -10), *range(9900, 9000, -50), *range(9000, -1, -100))
_FRESH_STARTS = (9990, 9900, 9000, 7500, 5000)
"""The tests that begin with a share of their own. With only one, all would hang on it: at a high
threshold it may have too few words, and at a low one too many mistakes."""
_MOST_TRUTHS = 10_000_000


def step_of(confidence: float) -> int:
    """The highest step that, given as a threshold, accepts `confidence`."""
    return bisect.bisect_right(_STEP_STARTS, confidence) - 1


@dataclass(frozen=True)
class Threshold:
    """What a `--min_confidence` does to the checked words."""

    confidence: float
    accepted: int
    wrong: int
    """Of the accepted."""

    @property
    def accuracy(self) -> float:
        return 1 - self.wrong / self.accepted


@dataclass(frozen=True)
class Evidence:
    """Checked words: the right and the wrong answers at each step of confidence."""

    right: Counter[int] = field(default_factory=Counter)
    wrong: Counter[int] = field(default_factory=Counter)
    unanswered: int = 0
    """Words without an answer, which no threshold accepts."""

    @classmethod
    def of(cls, words: Iterable[tuple[float | None, bool]]) -> "Evidence":
        """From each word's confidence, or None if it has no answer, and whether it is right."""
        right: Counter[int] = Counter()
        wrong: Counter[int] = Counter()
        unanswered = 0
        for confidence, is_right in words:
            if confidence is None:
                unanswered += 1
            elif is_right:
                right[step_of(confidence)] += 1
            else:
                wrong[step_of(confidence)] += 1
        return cls(right, wrong, unanswered)

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(
            self.right + other.right, self.wrong + other.wrong, self.unanswered + other.unanswered
        )

    @property
    def words(self) -> int:
        return self.right.total() + self.wrong.total() + self.unanswered

    def curve(self) -> list[Threshold]:
        """A threshold at each step that has a word, from the lowest."""
        return self._thresholds(sorted(self.right.keys() | self.wrong.keys()))

    def guaranteed(self, accuracy: float) -> Threshold | None:
        """The lowest threshold that can be shown to give `accuracy`, if there is one.

        Among all words of the kind that the checked ones were drawn from, those that it accepts
        are at least this accurate, except with probability `1 - CERTAINTY` over the drawing.
        """
        return _lowest_passing(self._thresholds(_TESTED_STEPS), accuracy)

    def truths_needed(self, accuracy: float) -> int | None:
        """How many checked words in all would give a guarantee, if they went on like these.

        None if no number would, because these words themselves are not accurate enough.
        """
        thresholds = self._thresholds(_TESTED_STEPS)

        def is_enough(words: int) -> bool:
            return _lowest_passing(thresholds, accuracy, words / self.words) is not None

        if not self.words or not is_enough(_MOST_TRUTHS):
            return None
        return bisect.bisect_left(range(_MOST_TRUTHS), True, lo=1, key=is_enough)

    def _thresholds(self, steps: Sequence[int]) -> list[Threshold]:
        right = _at_or_above(self.right)
        wrong = _at_or_above(self.wrong)
        return [
            Threshold(step / STEPS, int(right[step] + wrong[step]), int(wrong[step]))
            for step in steps
        ]


def _at_or_above(counts: Counter[int]) -> Ints:
    """For each step, the sum of `counts` from there up."""
    dense = np.zeros(STEPS + 1, np.int64)
    dense[list(counts)] = list(counts.values())
    return np.cumsum(dense[::-1])[::-1]


def _lowest_passing(
    thresholds: Sequence[Threshold], accuracy: float, scale: float = 1.0
) -> Threshold | None:
    """Test `thresholds`, one for each of `_TESTED_STEPS`, with their counts times `scale`."""
    from scipy.special import betainc  # Workers only count, and need not wait for this import.

    lowest = None
    level = 0.0
    for step, threshold in zip(_TESTED_STEPS, thresholds, strict=True):
        if step in _FRESH_STARTS:
            level += (1 - CERTAINTY) / len(_FRESH_STARTS)
        wrong = scale * threshold.wrong
        right = scale * threshold.accepted - wrong
        # The chance of so few mistakes if the true accuracy were only just `accuracy`.
        p_value = betainc(right, wrong + 1, accuracy) if right else 1.0
        if level > 0 and p_value <= level:
            lowest = threshold
        else:
            level = 0.0
    return lowest

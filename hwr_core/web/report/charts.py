"""The geometry of the report's charts. They are drawn as SVG, so the page needs no script."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hwr_core.ranking.guarantee import STEPS, Evidence

WIDTH = 460
HEIGHT = 250

# The edges of the plot, within the chart.
LEFT = 58
RIGHT = 442
TOP = 12
BOTTOM = 206

_MOST_POINTS = 400
_MOST_RANK_TICKS = 10
_HISTOGRAM_BARS = 20
_LOG_AXIS_START = -0.3
"""Below the logarithm of 1, so that a single word has a visible bar."""
_TICK_SPACINGS = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_MOST_INTERVALS = 5
_ROUNDING_ERROR = 1e-9

_Line = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Tick:
    at: float
    label: str


@dataclass(frozen=True)
class Bar:
    x: float
    y: float
    width: float
    height: float
    tip: str


@dataclass(frozen=True)
class Chart:
    x_title: str
    y_title: str
    x_ticks: Sequence[Tick]
    y_ticks: Sequence[Tick]
    lines: Sequence[_Line] = ()
    bars: Sequence[Bar] = ()


@dataclass(frozen=True)
class _Axis:
    """The first of `values` is drawn at `start` and the last at `end`. Each has a tick."""

    values: Sequence[float]
    start: float
    end: float
    is_percentage: bool = False

    def place(self, value: float) -> float:
        span = self.values[-1] - self.values[0]
        share = (value - self.values[0]) / (span or 1)
        return round(self.start + (self.end - self.start) * share, 1)

    def ticks(self) -> list[Tick]:
        return [Tick(self.place(value), self._label(value)) for value in self.values]

    def _label(self, value: float) -> str:
        return f"{100 * value:.4g}%" if self.is_percentage else f"{value:,.10g}"


def top_n_chart(runs: Iterable[Sequence[float]]) -> Chart:
    """A line for each run, from its accuracies for N = 1, 2 and so on."""
    lines = [list(enumerate(accuracies, 1)) for accuracies in runs]
    last = max(map(len, lines))
    spacing = math.ceil(last / _MOST_RANK_TICKS)
    ranks = [*range(1, last - spacing // 2, spacing), last]
    return _accuracy_chart(lines, _Axis(ranks, LEFT, RIGHT), "N", "Truth among the top N")


def acceptance_chart(runs: Iterable[Evidence]) -> Chart:
    """A line for each run, with a point for each threshold."""
    lines = []
    for evidence in runs:
        words = evidence.words
        lines.append([(point.accepted / words, point.accuracy) for point in evidence.curve()])
    across = _Axis(_round_values(0, 1), LEFT, RIGHT, is_percentage=True)
    return _accuracy_chart(lines, across, "Share accepted", "Accuracy of the accepted")


def confidence_chart(answered: Counter[int]) -> Chart:
    """A histogram. Nearly all words are in the last bar, so the scale is logarithmic."""
    counts: Counter[int] = Counter()
    for step, words in answered.items():
        counts[min(step, STEPS - 1) * _HISTOGRAM_BARS // STEPS] += words
    decades = math.ceil(math.log10(max([10, *counts.values()])))
    across = _Axis(_round_values(0, 1), LEFT, RIGHT)
    up = _Axis([_LOG_AXIS_START, decades], BOTTOM, TOP)

    bars = []
    width = round((RIGHT - LEFT) / _HISTOGRAM_BARS - 2, 1)
    for index, count in sorted(counts.items()):
        low = index / _HISTOGRAM_BARS
        high = (index + 1) / _HISTOGRAM_BARS
        top = up.place(math.log10(count))
        tip = f"{low:.2f} to {high:.2f}: {count:,}"
        bars.append(Bar(across.place(low) + 1, top, width, round(BOTTOM - top, 1), tip))
    y_ticks = [Tick(up.place(power), _power_of_ten(power)) for power in range(decades + 1)]
    return Chart("Confidence", "Words (log scale)", across.ticks(), y_ticks, bars=bars)


def _accuracy_chart(lines: Sequence[_Line], across: _Axis, x_title: str, y_title: str) -> Chart:
    lowest = min((accuracy for line in lines for _, accuracy in line), default=0)
    up = _Axis(_round_values(min(lowest, 0.99), 1), BOTTOM, TOP, is_percentage=True)
    placed = [[(across.place(x), up.place(y)) for x, y in _thinned(line)] for line in lines]
    return Chart(x_title, y_title, across.ticks(), up.ticks(), placed)


def _thinned(line: _Line) -> _Line:
    stride = len(line) // _MOST_POINTS + 1
    return [*line[::stride], *line[-1:]]


def _power_of_ten(power: int) -> str:
    """Short enough for the margin: 1, 10, 100, 1k, 10k and so on."""
    thousands, zeros = divmod(power, 3)
    return f"{10**zeros}{('', 'k', 'M', 'G', 'T')[thousands]}"


def _round_values(low: float, high: float) -> list[float]:
    """A few evenly spaced round numbers that span `low` to `high`."""
    least_spacing = (high - low) / _MOST_INTERVALS - _ROUNDING_ERROR
    spacing = next(spacing for spacing in _TICK_SPACINGS if spacing >= least_spacing)
    first = math.floor(low / spacing + _ROUNDING_ERROR)
    last = round(high / spacing)
    return [round(index * spacing, 3) for index in range(first, last + 1)]

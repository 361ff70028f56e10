"""The geometry of the report's charts. The template draws them as SVG, so the page needs no script."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

WIDTH, HEIGHT = 460, 250
LEFT, RIGHT, TOP, BOTTOM = 58, 442, 12, 206

_MOST_POINTS = 400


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
    lines: Sequence[Sequence[tuple[float, float]]] = ()
    bars: Sequence[Bar] = ()


@dataclass(frozen=True)
class _Axis:
    values: Sequence[float]
    start: float
    end: float

    def place(self, value: float) -> float:
        low, high = self.values[0], self.values[-1]
        return round(self.start + (self.end - self.start) * (value - low) / (high - low or 1), 1)

    def ticks(self, *, percent: bool = False) -> list[Tick]:
        return [
            Tick(self.place(value), f"{100 * value:.4g}%" if percent else f"{value:,.10g}")
            for value in self.values
        ]


def accuracy_chart(
    series: Sequence[Sequence[tuple[float, float]]], x_title: str, y_title: str, *, shares: bool
) -> Chart:
    """Lines of (x, accuracy), where x is a share from 0 to 1 or else a rank from 1."""
    points = [point for line in series for point in line]
    last = max((int(x) for x, _ in points), default=1)
    across = _Axis(
        _round_values(0, 1) if shares else sorted({*range(1, last, max(last // 9, 1))[:9], last}),
        LEFT,
        RIGHT,
    )
    up = _Axis(_round_values(min(0.99, min((y for _, y in points), default=0)), 1), BOTTOM, TOP)
    thinned = ([*line[:: len(line) // _MOST_POINTS + 1], *line[-1:]] for line in series)
    lines = [[(across.place(x), up.place(y)) for x, y in line] for line in thinned]
    return Chart(x_title, y_title, across.ticks(percent=shares), up.ticks(percent=True), lines)


def confidence_chart(counts: Sequence[int]) -> Chart:
    """A histogram over 0 to 1. Nearly all words are in the last bar, so the scale is logarithmic."""
    decades = max(math.ceil(math.log10(max(*counts, 1))), 1)
    across, up = _Axis(_round_values(0, 1), LEFT, RIGHT), _Axis([-0.3, decades], BOTTOM, TOP)
    width = (RIGHT - LEFT) / len(counts)
    bars = []
    for i, count in enumerate(counts):
        if count:
            y, tip = (
                up.place(math.log10(count)),
                f"{i / len(counts):.2f} to {(i + 1) / len(counts):.2f}: {count:,}",
            )
            bars.append(
                Bar(
                    round(LEFT + i * width + 1, 1),
                    y,
                    round(width - 2, 1),
                    round(BOTTOM - y, 1),
                    tip,
                )
            )
    y_ticks = [
        Tick(up.place(power), f"{10**power:,}" if power < 4 else f"10^{power}")
        for power in range(decades + 1)
    ]
    return Chart("Confidence", "Words (log scale)", across.ticks(), y_ticks, bars=bars)


def _round_values(low: float, high: float) -> list[float]:
    """At most six evenly spaced round numbers that span `low` to `high`."""
    step = next(
        step for step in (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2) if (high - low) / step <= 5.001
    )
    return [
        round(i * step, 3) for i in range(math.floor(low / step + 1e-9), round(high / step) + 1)
    ]

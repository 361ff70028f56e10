"""The page: one run in full, or several side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jinja2

from hwr_core.io.output import Output
from hwr_core.ranking.guarantee import STEPS
from hwr_core.web.report import charts
from hwr_core.web.report.digest import Digest, load_digest
from hwr_core.web.report.pictures import Card, make_cards
from schemas.run import Run

TARGETS = (0.95, 0.98, 0.99, 0.995, 0.999)
_HISTOGRAM_BARS = 20
_MOST_GROUPS = 100


@dataclass(frozen=True)
class Subject:
    """One run, with all that the template shows of it."""

    name: str
    run: Run
    digest: Digest
    top_n: Sequence[dict[str, Any]]
    """The rows of `accuracy/` for all words."""
    groups: dict[str, dict[str, Any]]
    """Each group's top-1 row, the least accurate first."""
    doubtful: Sequence[Card]
    mistaken: Sequence[Card]

    @property
    def histogram(self) -> charts.Chart:
        counts = [0] * _HISTOGRAM_BARS
        for step, words in self.digest.answered.items():
            counts[min(step, STEPS - 1) * _HISTOGRAM_BARS // STEPS] += words
        return charts.confidence_chart(counts)


def write_report(output: Output, run: Run) -> None:
    output.write_report(render([study(output, run, output.uri.rpartition("/")[2])]))


def study(output: Output, run: Run, name: str, gallery_size: int | None = None) -> Subject:
    digest, accuracy = load_digest(output), output.accuracy().to_pylist()
    doubtful, mistaken = digest.doubtful[:gallery_size], digest.mistaken[:gallery_size]
    cards = make_cards(output, [*doubtful, *mistaken])
    groups = sorted(
        (row for row in accuracy if row["group"] is not None and row["n"] == 1),
        key=lambda row: row["accuracy"],
    )
    return Subject(
        name,
        run,
        digest,
        [row for row in accuracy if row["group"] is None],
        {row["group"]: row for row in groups},
        *(
            [cards[exhibit.part, exhibit.row] for exhibit in gallery]
            for gallery in (doubtful, mistaken)
        ),
    )


def render(subjects: Sequence[Subject]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hwr_core.web.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"count": "{:,}".format, "percent": _percent}
    environment.globals["frame"] = charts
    ranks = [[(row["n"], row["accuracy"]) for row in subject.top_n] for subject in subjects]
    shares = [
        [
            (point.accepted / subject.digest.evidence.words, point.accuracy)
            for point in subject.digest.evidence.curve()
        ]
        for subject in subjects
    ]
    groups = list(dict.fromkeys(group for subject in subjects for group in subject.groups))
    return environment.get_template("page.html").render(
        subjects=subjects,
        has_truths=any(ranks),
        targets=TARGETS,
        top_n_chart=charts.accuracy_chart(ranks, "N", "Truth among the top N", shares=False),
        acceptance_chart=charts.accuracy_chart(
            shares, "Share accepted", "Accuracy of the accepted", shares=True
        ),
        groups=groups[:_MOST_GROUPS],
        group_count=len(groups),
    )


def _percent(share: float) -> str:
    """Never rounded up to 100%, which would promise too much."""
    return f"{min(share, 0.999) if share < 1 else share:.1%}"

"""The page: one run in full, or several side by side."""

import math
from collections.abc import Sequence

import jinja2

from hwr_core.io.output import Output
from hwr_core.ranking.guarantee import CERTAINTY
from hwr_core.web.report import charts
from hwr_core.web.report.digest import SURE
from hwr_core.web.report.subject import Subject, study
from schemas.run import Run

_MOST_GROUPS = 100


def write_report(output: Output, run: Run) -> None:
    name = output.uri.rpartition("/")[2]
    output.write_report(render([study(output, run, name)]))


def render(subjects: Sequence[Subject]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hwr_core.web.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    environment.filters["percent"] = _percent
    environment.filters["about"] = _rounded_up
    groups = list(dict.fromkeys(group for subject in subjects for group in subject.groups))
    environment.globals.update(
        subjects=subjects,
        several=len(subjects) > 1,
        groups=groups[:_MOST_GROUPS],
        group_count=len(groups),
        charts=charts,
        CERTAINTY=CERTAINTY,
        SURE=SURE,
    )
    return environment.get_template("page.html").render()


def _percent(share: float) -> str:
    """Never rounded to 100% or to 0%, which would promise too much."""
    if 0 < share < 1:
        share = min(max(share, 0.001), 0.999)
    return f"{share:.1%}"


def _rounded_up(estimate: int) -> str:
    """To two significant digits."""
    unit = 10 ** max(len(str(estimate)) - 2, 0)
    return f"{math.ceil(estimate / unit) * unit:,}"

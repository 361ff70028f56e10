"""Results files to all that is known of the whole run, so that the command reads none of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from hwr_core.io import shortlist
from hwr_core.io.output import Output
from hwr_core.io.shortlist import Shortlist, write_shortlist
from hwr_core.web.report.digest import Digest, merge_digests
from schemas.accuracy import Tally, accuracy_table
from transforms.batch import timed

_COLUMNS = sorted({*Tally.COLUMNS, *Digest.COLUMNS, *shortlist.COLUMNS})


@dataclass(frozen=True)
class Summary:
    """What is kept of one part or of many. Its size hardly grows with their number."""

    tally: Tally
    """For the totals and the accuracy table."""
    digest: Digest
    """For the report."""
    shortlist: Shortlist
    """For a review."""


def summarize_part(index: int, output: Output) -> Summary:
    """Reads the stored file, so that parts from an earlier attempt count like the others."""
    with timed("summarize"):
        results = output.results(index, _COLUMNS)
        return Summary(Tally.of(results), Digest.of(index, results), Shortlist.of(index, results))


def merge_summaries(summaries: Iterable[Summary]) -> Summary:
    summaries = list(summaries)
    return Summary(
        Tally.merged(summary.tally for summary in summaries),
        merge_digests(summary.digest for summary in summaries),
        Shortlist.merged(summary.shortlist for summary in summaries),
    )


def write_summary(summary: Summary, output: Output, system: str, top_n: int) -> None:
    output.write_accuracy(accuracy_table(summary.tally, system, top_n), summary.tally)
    output.write_digest(summary.digest.to_json())
    write_shortlist(output, summary.shortlist)


@dataclass
class Summarize(beam.PTransform):
    output: Output
    system: str
    top_n: int

    def expand(self, finished_parts: Any) -> Any:
        return (
            finished_parts
            | beam.Map(summarize_part, self.output)
            | beam.CombineGlobally(merge_summaries).without_defaults()
            | beam.Map(write_summary, self.output, self.system, self.top_n)
        )

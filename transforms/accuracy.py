"""Results files to the accuracy table."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from hwr_core.io.output import Output
from schemas.accuracy import Tally, accuracy_table


def tally_part(index: int, output: Output) -> Tally:
    """Counts what is stored, so that parts from an earlier attempt count like the others."""
    return Tally.of(output.results(index, Tally.COLUMNS))


def add_tallies(tallies: Iterable[Tally]) -> Tally:
    total = Tally()
    for tally in tallies:
        total.add(tally)
    return total


def write_accuracy(tally: Tally, output: Output, system: str, top_n: int) -> None:
    output.write_accuracy(accuracy_table(tally, system, top_n), tally)


@dataclass
class AggregateAccuracy(beam.PTransform):
    output: Output
    system: str
    top_n: int

    def expand(self, finished_parts: Any) -> Any:
        total = (
            finished_parts
            | beam.Map(tally_part, self.output)
            | beam.CombineGlobally(add_tallies).without_defaults()
        )
        return total | beam.Map(write_accuracy, self.output, self.system, self.top_n)

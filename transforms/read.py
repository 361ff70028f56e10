"""The job's parts to batches of words."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from hwr_core.errors import StoreError
from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.parts import PartReader
from schemas.words import Part
from transforms.batch import Batch, timed


def keyed_parts(_: object, output: Output) -> Iterator[tuple[str, Part]]:
    """The parts that the folder records, under keys that sort in the parts' order.

    A worker that gets its parts in order goes forwards through a large file and need not start it
    again. Flink sorts keys by their encoded bytes, which puts the integer 256 before 129, so the
    keys are digits of one width.
    """
    job = output.job()
    if job is None:
        raise StoreError(
            f"A worker finds no job in {output.uri}; workers must see that folder too."
        )
    for part in job.parts:
        yield f"{part.index:09}", part


@dataclass
class ReadParts(beam.PTransform):
    """Spreads the parts over the workers. A part whose results exist gives an empty batch.

    A worker reads the list of parts, so that the pipeline's description has one size for any job.
    """

    form: TableFormat
    output: Output

    def expand(self, root: Any) -> Any:
        return (
            root
            | beam.Impulse()
            | beam.FlatMap(keyed_parts, self.output)
            | beam.GroupByKey()
            | "Read" >> beam.ParDo(_Read(self.form, self.output))
        )


class _Read(beam.DoFn):
    def __init__(self, form: TableFormat, output: Output) -> None:
        self._form = form
        self._output = output

    def setup(self) -> None:
        self._reader = PartReader(self._form, self._output.storage)

    def process(self, keyed: tuple[str, Iterable[Part]]) -> Iterator[Batch]:
        _, (part,) = keyed
        with timed("read"):
            words = [] if self._output.has_results(part) else self._reader.read(part)
        yield Batch(words, part)

"""Parts to batches of words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.parts import PartReader
from schemas.words import Part
from transforms.batch import Batch, timed


@dataclass
class ReadParts(beam.PTransform):
    """Spreads `parts` over the workers, as references. A part whose results exist gives an empty batch."""

    parts: Sequence[Part]
    form: TableFormat
    output: Output

    def expand(self, root: Any) -> Any:
        # Keys in order, unlike Reshuffle's random ones, let a worker go forwards through a file and not start over.
        keyed = root | beam.Create([(part.index, part) for part in self.parts], reshuffle=False)
        return keyed | beam.GroupByKey() | "Read" >> beam.ParDo(_Read(self.form, self.output))


class _Read(beam.DoFn):
    def __init__(self, form: TableFormat, output: Output) -> None:
        self._form, self._output = form, output

    def setup(self) -> None:
        self._reader = PartReader(self._form, self._output.storage)

    def process(self, keyed: tuple[int, Any]) -> Iterator[Batch]:
        (part,) = keyed[1]
        with timed("read"):
            words = [] if self._output.has_results(part) else self._reader.read(part)
        yield Batch(words, part)

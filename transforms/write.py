"""Results to files, one for each part."""

from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from hwr_core.io.output import Output
from transforms.batch import Batch, timed


def write_results(batch: Batch, output: Output) -> int:
    """Returns the index of the part, whose file now exists."""
    assert batch.part is not None
    if batch.items:
        with timed("write"):
            output.write_results(batch.part, batch.items, batch.unspellable)
    return batch.part.index


@dataclass
class WriteResults(beam.PTransform):
    output: Output

    def expand(self, batches: Any) -> Any:
        return batches | beam.Map(write_results, self.output)

"""Results to records, one file for each part."""

from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from hwr_core.io.output import Output
from schemas.records import records_table
from schemas.results import results_table
from schemas.template import Template
from transforms.batch import Batch, timed


def write_records(batch: Batch, output: Output, template: Template) -> Batch:
    assert batch.part is not None
    if batch.items:
        with timed("write"):
            output.write_records(batch.part, records_table(results_table(batch.items), template))
    return batch


@dataclass
class WriteRecords(beam.PTransform):
    """Passes each batch on. It must precede `WriteResults`, whose file marks a part as done."""

    output: Output
    template: Template

    def expand(self, batches: Any) -> Any:
        return batches | beam.Map(write_records, self.output, self.template)

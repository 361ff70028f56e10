"""Doubtful words to results, by further passes in a batch."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import apache_beam as beam
from apache_beam.metrics import Metrics

from transforms.batch import NAMESPACE, Batch, timed
from transforms.shared_engine import SharedEngine


def refine(batch: Batch, engine: SharedEngine) -> Batch:
    with timed("refine"):
        results = engine.get().refine(batch.items)
    for status, count in Counter(result.status for result in results).items():
        Metrics.counter(NAMESPACE, f"words_{status}").inc(count)
    return replace(batch, items=results)


@dataclass
class Refine(beam.PTransform):
    engine: SharedEngine

    def expand(self, batches: Any) -> Any:
        return batches | beam.Map(refine, self.engine)

"""Each word's scores and its lexicon to a result."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import apache_beam as beam
from apache_beam.metrics import Metrics

from transforms.batch import NAMESPACE, Batch, timed
from transforms.shared_engine import SharedEngine


def match(batch: Batch, engine: SharedEngine) -> Batch:
    unspellable: set[str] = set()
    with timed("match"):
        results = engine.get().match(batch.items, unspellable)
    for status, count in Counter(result.status for result in results).items():
        Metrics.counter(NAMESPACE, f"words_{status}").inc(count)
    return Batch(results, batch.part, frozenset(unspellable))


@dataclass
class Match(beam.PTransform):
    engine: SharedEngine

    def expand(self, batches: Any) -> Any:
        return batches | beam.Map(match, self.engine)

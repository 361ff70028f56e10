"""Each word's scores and its lexicon to a result, or to a doubtful word for `refine`."""

from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from transforms.batch import Batch, timed
from transforms.shared_engine import SharedEngine


def match(batch: Batch, engine: SharedEngine) -> Batch:
    unspellable: set[str] = set()
    with timed("match"):
        items = engine.get().match(batch.items, unspellable)
    return Batch(items, batch.part, frozenset(unspellable))


@dataclass
class Match(beam.PTransform):
    engine: SharedEngine

    def expand(self, batches: Any) -> Any:
        return batches | beam.Map(match, self.engine)

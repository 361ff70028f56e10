"""Features to scores, a batch at a time."""

from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from transforms.batch import Batch, timed
from transforms.shared_engine import SharedEngine


def score(batch: Batch, engine: SharedEngine) -> Batch:
    with timed("score"):
        return Batch(engine.get().score(batch.items), batch.part)


@dataclass
class Score(beam.PTransform):
    engine: SharedEngine

    def expand(self, batches: Any) -> Any:
        return batches | beam.Map(score, self.engine)

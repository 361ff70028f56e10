"""Images to what a system's networks take in."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from hwr_core.io.sources.files import Files
from transforms.batch import Batch, timed
from transforms.shared_engine import SharedEngine


@dataclass
class Prepare(beam.PTransform):
    engine: SharedEngine

    def expand(self, batches: Any) -> Any:
        return batches | beam.ParDo(_Prepare(self.engine))


class _Prepare(beam.DoFn):
    def __init__(self, engine: SharedEngine) -> None:
        self._engine = engine

    def setup(self) -> None:
        self._files = Files(self._engine.settings.storage)

    def process(self, batch: Batch) -> Iterator[Batch]:
        engine = self._engine.get()
        with timed("prepare"):
            items = engine.prepare(batch.items, self._files)
        yield Batch(items, batch.part)

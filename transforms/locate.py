"""Pages to the cells that a template marks on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import apache_beam as beam

from hwr_core.io.sources.files import Files
from transforms.batch import Batch, timed
from transforms.shared_engine import SharedEngine


@dataclass
class Locate(beam.PTransform):
    """A batch of pages becomes one batch of all their cells, so a part stays whole."""

    engine: SharedEngine

    def expand(self, batches: Any) -> Any:
        return batches | beam.ParDo(_Locate(self.engine))


class _Locate(beam.DoFn):
    def __init__(self, engine: SharedEngine) -> None:
        self._engine = engine

    def setup(self) -> None:
        import cv2

        # The runner gives each core a worker, so more threads would only contend.
        cv2.setNumThreads(1)
        self._files = Files(self._engine.settings.storage)

    def process(self, batch: Batch) -> Iterator[Batch]:
        pages = self._engine.get().pages
        assert pages is not None, "Only a job with a template has this stage."
        with timed("locate"):
            items = pages.locate(batch.items, self._files)
        yield Batch(items, batch.part)

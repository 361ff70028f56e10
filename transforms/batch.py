"""What passes from stage to stage: a batch of words, since Beam's cost for each element would rival the network's."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import apache_beam as beam
from apache_beam.metrics import Metrics

from schemas.words import Part

NAMESPACE = "hwr"
_BYTES_A_WORD = 10_000


@dataclass(frozen=True)
class Batch:
    items: Sequence[Any]
    """Words, then items of the engine, then results."""
    part: Part | None = None
    unspellable: frozenset[str] = frozenset()


class _BatchCoder(beam.coders.PickleCoder):
    """Beam samples the size of elements between fused stages by encoding them, which an estimate spares."""

    def _create_impl(self) -> Any:
        pickling = super()._create_impl()
        return beam.coders.coder_impl.CallbackCoderImpl(
            pickling.encode, pickling.decode, self.estimate_size
        )

    def estimate_size(self, value: Batch) -> int:
        return _BYTES_A_WORD * len(value.items)


beam.coders.registry.register_coder(Batch, _BatchCoder)


@contextmanager
def timed(stage: str) -> Iterator[None]:
    """Add the time spent to the counter `<stage>_ms`."""
    start = time.perf_counter()
    yield
    Metrics.counter(NAMESPACE, f"{stage}_ms").inc(round(1000 * (time.perf_counter() - start)))

"""What passes from stage to stage.

It is a batch of words, since Beam's cost for each element would rival the network's.
"""

import pickle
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
    """None in a user's own pipeline."""
    unspellable: frozenset[str] = frozenset()
    """Entries of the words' own lexicons that the system cannot spell."""


class _BatchCoder(beam.coders.Coder):
    """Pickles a batch, but only estimates its size.

    Beam samples the size of what passes between fused stages, and would encode it for that.
    """

    def encode(self, value: Batch) -> bytes:
        return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)

    def decode(self, encoded: bytes) -> Any:
        return pickle.loads(encoded)

    def estimate_size(self, value: Batch) -> int:
        return _BYTES_A_WORD * len(value.items)


beam.coders.registry.register_coder(Batch, _BatchCoder)


@contextmanager
def timed(stage: str) -> Iterator[None]:
    """Add the time spent to the counter `<stage>_ms`."""
    start = time.perf_counter()
    yield
    Metrics.counter(NAMESPACE, f"{stage}_ms").inc(round(1000 * (time.perf_counter() - start)))

"""What every trainer is given, and what it gives back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.io.model_store import Model, pack_arrays, unpack_arrays
from hwr_core.io.storage import Storage
from hwr_core.training.labelled import Labelled
from hwr_core.training.synthetic import Synthesis


@dataclass(frozen=True)
class Checkpoint:
    """One file of arrays from which an interrupted training goes on."""

    uri: str
    storage: Storage

    def load(self) -> dict[str, Floats] | None:
        return unpack_arrays(self.storage.read(self.uri)) if self.storage.exists(self.uri) else None

    def save(self, arrays: Mapping[str, Any]) -> None:
        self.storage.write(self.uri, pack_arrays(arrays))


@dataclass(frozen=True)
class TrainingJob:
    system: str
    words: Callable[[], Iterator[Labelled]]
    """Decodes the training words, so that a trainer keeps only what it needs of each."""
    validation: Sequence[Labelled]
    synthesis: Synthesis
    start: Model | None
    checkpoint: Checkpoint
    minutes: float | None = None
    steps: int | None = None
    seed: int = 0
    say: Callable[[str], None] = print
    notes: dict[str, str] = field(default_factory=dict)
    """Figures that a trainer wants on the model's card."""

    def rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose])

"""What every trainer is given, and the folder that it works in."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.io.model_store import Model, pack_arrays, save_model, unpack_arrays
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


class ModelFolder:
    """The output of a training. Until the model is saved, it holds the training's checkpoint."""

    def __init__(self, uri: str, storage: Storage) -> None:
        self.name = uri.rpartition("/")[2]
        self.checkpoint = Checkpoint(f"{uri}/checkpoint.npz", storage)
        self._uri = uri
        self._storage = storage
        self._identity_uri = f"{uri}/training.json"

    def claim(self, identity: bytes, *, overwrite: bool) -> None:
        """Make sure that a checkpoint here belongs to the training that `identity` describes."""
        storage = self._storage
        if storage.exists(self._identity_uri) and storage.read(self._identity_uri) == identity:
            return
        taken = storage.exists(self.checkpoint.uri) or storage.exists(f"{self._uri}/model.json")
        if taken and not overwrite:
            raise InputError(
                f"{self._uri} already holds a model or another training; "
                "give --overwrite to replace it."
            )
        storage.remove(self.checkpoint.uri)
        storage.write(self._identity_uri, identity)

    def finish(self, model: Model, card: str) -> None:
        save_model(model, card, self._uri, self._storage)
        self._storage.remove(self.checkpoint.uri)
        self._storage.remove(self._identity_uri)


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

"""The multilayer perceptron of all the published systems."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats


@dataclass(frozen=True)
class Perceptron:
    """Hidden units are tanh, which is the papers' logistic unit rescaled; outputs are logistic."""

    kernels: tuple[Floats, ...]
    shifts: tuple[Floats, ...]

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> "Perceptron":
        layers = range(sum(name.startswith("kernel") for name in arrays))
        return cls(
            tuple(arrays[f"kernel{i}"] for i in layers), tuple(arrays[f"shift{i}"] for i in layers)
        )

    def arrays(self) -> dict[str, Floats]:
        named = (("kernel", self.kernels), ("shift", self.shifts))
        return {f"{name}{i}": array for name, arrays in named for i, array in enumerate(arrays)}

    def __call__(self, features: Floats) -> Floats:
        """(samples, inputs) to (samples, outputs), each from 0 to 1."""
        for kernel, shift in zip(self.kernels[:-1], self.shifts, strict=False):
            features = np.tanh(features @ kernel + shift)
        return logistic(features @ self.kernels[-1] + self.shifts[-1])


def logistic(values: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-values.clip(-60, 60))))

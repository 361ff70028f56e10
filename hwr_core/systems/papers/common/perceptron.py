"""The multilayer perceptron of all the published systems."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats

_GREATEST_LOGIT = 60
"""Beyond this the logistic function is flat, and its exponential would overflow."""


@dataclass(frozen=True)
class Perceptron:
    """Hidden units are tanh, which is the papers' logistic unit rescaled. Outputs are logistic."""

    kernels: tuple[Floats, ...]
    biases: tuple[Floats, ...]

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> "Perceptron":
        layers = range(sum(name.startswith("kernel") for name in arrays))
        return cls(
            tuple(arrays[f"kernel{layer}"] for layer in layers),
            tuple(arrays[f"shift{layer}"] for layer in layers),
        )

    def arrays(self) -> dict[str, Floats]:
        """The network as a model stores it."""
        kernels = {f"kernel{layer}": kernel for layer, kernel in enumerate(self.kernels)}
        return kernels | {f"shift{layer}": bias for layer, bias in enumerate(self.biases)}

    def __call__(self, features: Floats) -> Floats:
        """From (samples, inputs) to (samples, outputs), each between 0 and 1."""
        for kernel, bias in zip(self.kernels[:-1], self.biases[:-1], strict=True):
            features = np.tanh(features @ kernel + bias)
        return logistic(features @ self.kernels[-1] + self.biases[-1])


def logistic(values: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-values.clip(-_GREATEST_LOGIT, _GREATEST_LOGIT))))

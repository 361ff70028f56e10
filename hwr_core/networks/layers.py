"""A description of a network's layers, from which training and scoring both build it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

NORM_EPSILON = 1e-3
"""Batch normalization adds this to the variance."""


@dataclass(frozen=True)
class Convolution:
    """A convolution, batch normalization, an optional shortcut, and a ReLU.

    Sizes are (height, width).
    """

    name: str
    channels: int
    kernel: tuple[int, int]
    stride: tuple[int, int] = (1, 1)
    padded: bool = True
    dilation: int = 1
    """Along the width."""
    shortcut: str | None = None
    """The earlier layer whose output is added before the ReLU."""
    masked: bool = False
    """Whether the output is zeroed between words that lie side by side."""
    upsampled: bool = False
    """Whether the result is doubled in height and width before the shortcut is added."""


def layers_from_fields(stored: Sequence[Mapping[str, Any]]) -> tuple[Convolution, ...]:
    """The layers that a model's settings describe. JSON has turned their pairs into lists."""
    return tuple(
        Convolution(**{**layer, "kernel": tuple(layer["kernel"]), "stride": tuple(layer["stride"])})
        for layer in stored
    )

"""The sequence network's forward pass."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.networks.graph import Graph
from hwr_core.systems.ctc.architecture import Architecture

_RIBBON_PIXELS = 32_768
"""About this many pixels are scored at once; longer ribbons do not fit the processor's cache."""


class SequenceNetwork:
    def __init__(self, architecture: Architecture, weights: Mapping[str, Floats]) -> None:
        self._architecture = architecture
        graph = Graph(architecture.layers, weights)
        channels_last = graph.add("Transpose", graph.features, perm=(0, 2, 3, 1))
        frames = graph.add(
            "Reshape", channels_last, np.array([-1, architecture.layers[-1].channels])
        )
        logits = graph.add(
            "Gemm", frames, graph.weights["output/kernel"], graph.weights["output/shift"]
        )
        self._session = graph.open([graph.add("Softmax", logits)])

    def __call__(self, strips: Sequence[Bytes]) -> list[Floats]:
        """For each strip, probabilities of shape (frames, 1 + symbols), the blank first."""
        outputs = []
        for group in _in_groups(strips):
            ribbon = self._architecture.join(group)
            probabilities = self._session.run(None, ribbon.network_inputs())[0]
            outputs += [probabilities[start:end] for start, end in ribbon.spans]
        return outputs


def _in_groups(strips: Sequence[Bytes]) -> Iterator[Sequence[Bytes]]:
    start = 0
    pixels = 0
    for end, strip in enumerate(strips, 1):
        pixels += strip.size
        if pixels >= _RIBBON_PIXELS or end == len(strips):
            yield strips[start:end]
            start = end
            pixels = 0

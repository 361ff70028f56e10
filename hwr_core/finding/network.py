"""The finder's network: a small U-Net that marks the wanted handwriting and its lines."""

from dataclasses import dataclass

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.io.model_store import Model
from hwr_core.networks.graph import Graph
from hwr_core.networks.layers import Convolution, layers_from_fields

LAYERS = (
    Convolution("half", 16, (4, 4), (2, 2)),
    Convolution("quarter0", 32, (3, 3), (2, 2)),
    Convolution("quarter1", 32, (3, 3), shortcut="quarter0"),
    Convolution("eighth0", 48, (3, 3), (2, 2)),
    Convolution("eighth1", 48, (3, 3), shortcut="eighth0"),
    Convolution("sixteenth0", 64, (3, 3), (2, 2)),
    Convolution("sixteenth1", 64, (3, 5), shortcut="sixteenth0"),
    Convolution("sixteenth2", 64, (5, 3), shortcut="sixteenth1"),
    Convolution("eighth2", 48, (3, 3), shortcut="eighth1", upsampled=True),
    Convolution("quarter2", 32, (3, 3), shortcut="quarter1", upsampled=True),
    Convolution("half1", 16, (3, 3), shortcut="half", upsampled=True),
    Convolution("half2", 16, (3, 3)),
)
"""Those of a newly trained finder, named by their resolution. A model records its own."""

SIZE_MULTIPLE = 16
OUTPUTS = 6
CORE_OUTPUT = 4
SLOPE_OUTPUT = 5
"""The outputs are for a square of 2 by 2 pixels. The first four are the ink of those pixels."""
MARKED = 0.5
"""A pixel with this probability is wanted."""
CORE_HEIGHT = 0.6
"""The core of a line is a band along its middle, this many x-heights high."""

_WORKING_PIXELS = 15_000
_LEAST_SIDE = 48
"""A crop is reduced to about that many pixels, but its shorter side not below this."""
_LONGEST_SIDE = 4096
_PAPER_QUANTILE = 0.9
_PAPER_CODE = 64


@dataclass(frozen=True)
class Maps:
    """What the network makes of a crop. Each map covers the whole crop, at a size of its own."""

    ink: Floats
    """The probability that each pixel is wanted handwriting."""
    core: Floats
    """The probability that it lies in the core of a line of that writing."""
    slope: Floats
    """The angle of that line in radians, positive where it runs downhill."""
    pixels: Bytes
    """The crop itself, at the size of `ink`."""


class FinderNetwork:
    def __init__(self, model: Model) -> None:
        graph = Graph(layers_from_fields(model.settings["layers"]), model.arrays)
        channels_last = graph.add("Transpose", graph.features, perm=(0, 2, 3, 1))
        kernel = graph.weights["output/kernel"]
        positions = graph.add("Reshape", channels_last, np.array([-1, len(kernel)]))
        logits = graph.add("Gemm", positions, kernel, graph.weights["output/shift"])
        self._session = graph.open([logits, graph.add("Sigmoid", logits)])

    def __call__(self, pixels: Bytes) -> Maps:
        """`pixels` is dark writing on light paper, grey or RGB. Crops differ too much to batch."""
        size = _working_size(*pixels.shape[:2])
        small = resized(pixels, size)
        encoded = encode(small).transpose(2, 0, 1)
        outputs = self._session.run(None, {"pixels": encoded[None]})
        logits, probabilities = (own.reshape(size[0] // 2, size[1] // 2, -1) for own in outputs)
        ink = np.empty(size, np.float32)
        for channel in range(4):
            ink[channel // 2 :: 2, channel % 2 :: 2] = probabilities[..., channel]
        return Maps(ink, probabilities[..., CORE_OUTPUT], logits[..., SLOPE_OUTPUT], small)


def encode(pixels: Bytes) -> Bytes:
    """The network's input, of shape (height, width, 3): each channel's depth below the paper.

    The square root of the depth is taken, which brings out faint pencil. No pixel becomes 0, so
    the network can tell the padding beyond the crop's edge from anything in the crop.
    """
    if pixels.ndim == 2:
        pixels = np.asarray(cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB), np.uint8)
    sample = np.sort(pixels[::4, ::4].reshape(-1, 3), axis=0, kind="stable")
    paper = sample[int(_PAPER_QUANTILE * len(sample))].astype(np.float32) + 1
    depth = 1 - np.arange(1, 257, dtype=np.float32)[:, None] / paper
    codes = _PAPER_CODE + (255 - _PAPER_CODE) * np.sign(depth) * np.sqrt(np.abs(depth))
    table = np.maximum(codes, _PAPER_CODE / 4).astype(np.uint8)
    return np.asarray(cv2.LUT(pixels, table[None]), np.uint8)


def resized(pixels: Bytes, size: tuple[int, int]) -> Bytes:
    """`pixels` at the height and width `size`. Halving first is far faster than one reduction."""
    while pixels.shape[0] >= 1.6 * size[0] and pixels.shape[1] >= 1.6 * size[1]:
        half = (pixels.shape[1] // 2, pixels.shape[0] // 2)
        pixels = np.asarray(cv2.resize(pixels, half), np.uint8)
    return np.asarray(cv2.resize(pixels, size[::-1]), np.uint8)


def _working_size(height: int, width: int) -> tuple[int, int]:
    scale = min((_WORKING_PIXELS / (height * width)) ** 0.5, 1.0)
    scale = max(scale, _LEAST_SIDE / min(height, width))
    scale = min(scale, _LONGEST_SIDE / max(height, width))
    rows, columns = (max(round(side * scale / SIZE_MULTIPLE), 1) for side in (height, width))
    return rows * SIZE_MULTIPLE, columns * SIZE_MULTIPLE

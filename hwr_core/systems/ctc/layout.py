"""The sequence network's layers, which training and scoring both build from, and how words share one input."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.systems.ctc.strip import FRAME_WIDTH, HEIGHT


@dataclass(frozen=True)
class Convolution:
    """A convolution, batch normalization, the sum with an earlier output if `shortcut` names one, and a ReLU."""

    name: str
    channels: int
    kernel: tuple[int, int]
    stride: tuple[int, int] = (1, 1)
    padded: bool = True
    dilation: int = 1
    shortcut: str | None = None
    masked: bool = False
    """Whether its output is zeroed between words."""


def _context_block(index: int, dilation: int) -> tuple[Convolution, Convolution]:
    return (
        Convolution(f"context{index}", 256, (1, 3), dilation=dilation),
        Convolution(f"frames{index}", 192, (1, 1), shortcut=f"frames{index - 1}", masked=True),
    )


LAYERS = (
    Convolution("edges", 32, (4, 4), (2, 2)),
    Convolution("strokes0", 64, (3, 3), (2, 2)),
    Convolution("strokes1", 64, (3, 3), shortcut="strokes0"),
    Convolution("shapes0", 128, (3, 3), (2, 1)),
    Convolution("shapes1", 128, (3, 3), shortcut="shapes0"),
    Convolution("frames0", 192, (4, 1), padded=False, masked=True),
    *_context_block(1, 1),
    *_context_block(2, 2),
    *_context_block(3, 4),
    *_context_block(4, 1),
)

NORM_EPSILON = 1e-3

GAP = 4
"""Empty frames between words. The 2-D layers together reach no farther than this, nor does any one masked layer."""


@dataclass(frozen=True)
class Ribbon:
    """Strips side by side. Padding costs `GAP` frames a word, whatever their widths, and no word sees another."""

    pixels: Bytes
    """(HEIGHT, frames * FRAME_WIDTH)"""
    mask: Floats
    """(frames,): 1 on a word, 0 in a gap."""
    spans: Ints
    """(words, 2): each word's first frame and the one after its last."""


def join_strips(strips: Sequence[Bytes], multiple: int = 1) -> Ribbon:
    """Lay `strips` out in order, on a ribbon whose number of frames is a multiple of `multiple`."""
    lengths = np.array([strip.shape[1] // FRAME_WIDTH for strip in strips])
    ends = np.cumsum(lengths + GAP)
    spans = np.stack([ends - lengths, ends], axis=1)
    frames = -(-(ends[-1] + GAP) // multiple) * multiple
    pixels, mask = np.zeros((HEIGHT, frames * FRAME_WIDTH), np.uint8), np.zeros(frames, np.float32)
    for strip, (start, end) in zip(strips, spans, strict=True):
        pixels[:, start * FRAME_WIDTH : end * FRAME_WIDTH] = strip
        mask[start:end] = 1
    return Ribbon(pixels, mask, spans)

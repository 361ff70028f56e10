"""The sequence network's architecture, and how words share one input to it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.networks.layers import Convolution, layers_from_fields
from hwr_core.systems.ctc.strip import StripGeometry


@dataclass(frozen=True)
class Ribbon:
    """Strips side by side. No strip is padded to another's width, and no word sees another."""

    pixels: Bytes
    """Shape (height, frames * frame width)."""
    mask: Floats
    """Shape (frames,): 1 on a word, 0 in a gap."""
    spans: Ints
    """Shape (words, 2): each word's first frame, and the one after its last."""

    def network_inputs(self) -> dict[str, Bytes]:
        mask = self.mask.astype(np.uint8)
        return {"pixels": self.pixels[None, None], "mask": mask[None, None, None]}


@dataclass(frozen=True)
class Architecture:
    """What a model's weights need in order to mean anything. A model records its own."""

    strip: StripGeometry
    layers: tuple[Convolution, ...]
    gap: int
    """Empty frames between words. The 2-D layers together reach no farther than this, and nor does
    any one masked layer."""

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Architecture":
        """The architecture in a model's settings. Models of format 1 all had the same one."""
        if "architecture" not in settings:
            return FORMAT_1
        stored = settings["architecture"]
        layers = layers_from_fields(stored["layers"])
        return cls(StripGeometry(**stored["strip"]), layers, stored["gap"])

    def settings(self) -> dict[str, Any]:
        return {"architecture": asdict(self)}

    def join(self, strips: Sequence[Bytes], multiple: int = 1) -> Ribbon:
        """Lay `strips` out in order, on a ribbon that has a multiple of `multiple` frames."""
        frame_width = self.strip.frame_width
        lengths = np.array([strip.shape[1] // frame_width for strip in strips])
        ends = np.cumsum(lengths + self.gap)
        spans = np.stack([ends - lengths, ends], axis=1)
        frames = int(np.ceil((ends[-1] + self.gap) / multiple)) * multiple
        pixels = np.zeros((self.strip.height, frames * frame_width), np.uint8)
        mask = np.zeros(frames, np.float32)
        for strip, (start, end) in zip(strips, spans, strict=True):
            pixels[:, start * frame_width : end * frame_width] = strip
            mask[start:end] = 1
        return Ribbon(pixels, mask, spans)


def _context_block(index: int, dilation: int) -> tuple[Convolution, Convolution]:
    return (
        Convolution(f"context{index}", 256, (1, 3), dilation=dilation),
        Convolution(f"frames{index}", 192, (1, 1), shortcut=f"frames{index - 1}", masked=True),
    )


FORMAT_1 = Architecture(
    StripGeometry(),
    (
        Convolution("edges", 32, (4, 4), (2, 2)),
        Convolution("strokes0", 64, (3, 3), (2, 2)),
        Convolution("strokes1", 64, (3, 3), shortcut="strokes0"),
        Convolution("shapes0", 128, (3, 3), (2, 1)),
        Convolution("shapes1", 128, (3, 3), shortcut="shapes0"),
        Convolution("frames0", 192, (4, 1), padded=False, masked=True),
        *_context_block(1, dilation=1),
        *_context_block(2, dilation=2),
        *_context_block(3, dilation=4),
        *_context_block(4, dilation=1),
    ),
    gap=4,
)
"""Stored models depend on this, and on the defaults of `StripGeometry`. Never change either."""

"""Ink put by for later, in a form of which a whole batch fits in memory."""

import zlib
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats

_WORTH_COMPRESSING = 100_000
"""In pixels."""


@dataclass(frozen=True)
class PackedInk:
    shape: tuple[int, ...]
    data: bytes

    @classmethod
    def of(cls, darkness: Floats) -> "PackedInk":
        levels = (darkness * np.float32(255)).astype(np.uint8, order="C")
        effort = zlib.Z_BEST_SPEED if levels.size > _WORTH_COMPRESSING else zlib.Z_NO_COMPRESSION
        return cls(levels.shape, zlib.compress(levels.data, effort))

    def darkness(self) -> Floats:
        levels = np.frombuffer(zlib.decompress(self.data), np.uint8).reshape(self.shape)
        return levels * np.float32(1 / 255)

"""Primitives: pieces of a word that are each, ideally, a character or a part of one."""

from dataclasses import dataclass

from hwr_core.arrays import Ints, Mask


@dataclass(frozen=True)
class Primitives:
    labels: Ints
    """An image that holds each pixel's primitive, numbered from the left, and -1 elsewhere."""
    boxes: Ints
    """(primitives, 4): left, top, right and bottom, the ends exclusive."""
    areas: Ints
    origins: Ints
    """The initial segment that each came from."""
    is_vertical_bar: Mask

    def __len__(self) -> int:
        return len(self.boxes)

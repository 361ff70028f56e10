"""Multiple segmentations. Gader et al., 1995, 3.1.8."""

from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.primitives import Primitives

_MOST_PRIMITIVES = 4
"""The three pieces of an initial segment, and a bar."""


def multiple_segmentations(primitives: Primitives) -> Lattice:
    """The unions within one initial segment, and those with a neighbouring vertical bar."""
    origins = primitives.origins
    is_bar = primitives.is_vertical_bar

    def is_legal(first: int, last: int) -> bool:
        if origins[first] == origins[last]:
            return True
        if is_bar[first] and origins[first + 1] == origins[last]:
            return True
        return bool(is_bar[last] and origins[first] == origins[last - 1])

    spans = [
        (first, last + 1)
        for first in range(len(primitives))
        for last in range(first, min(first + _MOST_PRIMITIVES, len(primitives)))
        if is_legal(first, last)
    ]
    return Lattice.of(primitives, spans)

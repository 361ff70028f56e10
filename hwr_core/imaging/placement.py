"""How a picture that was cut, turned or scaled lies on the input image."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints


@dataclass(frozen=True)
class Placement:
    """An affine map from a picture's pixels to those of the input image."""

    matrix: Floats
    """Shape (2, 3): the point (x, y) of the picture lies at `matrix @ (x, y, 1)`."""
    bounds: tuple[int, int, int, int]
    """The word's box in the input image, the ends exclusive."""

    @classmethod
    def of_box(cls, x0: int, y0: int, x1: int, y1: int) -> "Placement":
        """The placement of a picture that was only cut out."""
        return cls(scaled_and_shifted(1, x0, y0), (x0, y0, x1, y1))

    def of_derived(self, matrix: Floats) -> "Placement":
        """The placement of another picture, whose pixels `matrix` (2, 3) maps onto this one's."""
        composed = self.matrix[:, :2] @ matrix
        composed[:, 2] += self.matrix[:, 2]
        return Placement(composed, self.bounds)

    def to_input(self, boxes: Floats) -> Ints:
        """Boxes (n, 4) of the picture as whole pixels of the input, in bounds and never empty."""
        corners = boxes[:, [[0, 1], [2, 1], [0, 3], [2, 3]]]
        placed = np.rint(corners @ self.matrix[:, :2].T + self.matrix[:, 2]).astype(np.int64)
        left, top, right, bottom = self.bounds
        starts = np.minimum(np.maximum(placed.min(axis=1), (left, top)), (right - 1, bottom - 1))
        ends = np.minimum(np.maximum(placed.max(axis=1), starts + 1), (right, bottom))
        return np.hstack([starts, ends])


@dataclass(frozen=True)
class JoinedPlacement:
    """The placement of a picture in which several lines of writing were laid side by side."""

    starts: tuple[int, ...]
    """The column at which each line but the first begins."""
    lines: tuple[Placement, ...]

    def to_input(self, boxes: Floats) -> Ints:
        """As `Placement.to_input`. A box goes with the line that holds its middle."""
        owners = np.searchsorted(self.starts, (boxes[:, 0] + boxes[:, 2]) / 2)
        placed = np.stack([line.to_input(boxes) for line in self.lines])
        return placed[owners, np.arange(len(boxes))]


InkPlacement = Placement | JoinedPlacement


def scaled_and_shifted(scale: float, x: float, y: float) -> Floats:
    """The matrix (2, 3) that scales a point and then moves it by (x, y)."""
    return np.array([[scale, 0, x], [0, scale, y]], np.float64)

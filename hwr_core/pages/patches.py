"""Upright pictures of a cell and its surroundings, from the reference or from a page."""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats, Mask
from hwr_core.pages.deformation import Warp
from hwr_core.pages.frame import as_bytes, scaling, transformed, translation

_MESH = 16
_CORNER_WEIGHTS = np.array([(-2, -2, 3), (2, -2, 1), (2, 2, -1), (-2, 2, 1)]) / 4
"""What each corner adds to the width, the height and the origin of the nearest parallelogram."""


@dataclass(frozen=True)
class Patch:
    """A cell, straightened to a rectangle at the frame's scale, with a margin all round."""

    corners: Floats
    """The cell's corners in the frame. Shape (4, 2), clockwise from the top left."""
    margin: int

    @cached_property
    def cell_size(self) -> tuple[int, int]:
        """The width and height without the margin."""
        corners = self.corners.tolist()
        top, right, bottom, left = map(math.dist, corners, corners[1:] + corners[:1])
        return max(round((top + bottom) / 2), 1), max(round((left + right) / 2), 1)

    @cached_property
    def size(self) -> tuple[int, int]:
        width, height = self.cell_size
        return width + 2 * self.margin, height + 2 * self.margin

    def inside(self, inset: int = 0) -> Mask:
        """The pixels that the cell itself takes, less `inset` on each side."""
        mask = np.zeros(self.size[::-1], bool)
        edge = self.margin + inset
        mask[edge:-edge, edge:-edge] = True
        return mask

    @cached_property
    def to_frame(self) -> Floats:
        """The affine map (3, 3) from the patch to the frame."""
        return self._affine_to(self.corners)

    def to_page(self, warp: Warp) -> Floats:
        """The map (3, 3) from the patch to a page. It takes no account of bends within the cell."""
        return warp.pose @ self._affine_to(warp.shifted(self.corners))

    def _affine_to(self, corners: Floats) -> Floats:
        return affine_onto(corners, self.cell_size) @ translation(-self.margin, -self.margin)

    def of_reference(self, picture: Bytes) -> Bytes:
        """The patch of a picture in the frame. No values are mixed, so they may be labels."""
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return as_bytes(
            cv2.warpAffine(picture, self.to_frame[:2], self.size, None, flags, cv2.BORDER_REPLICATE)
        )

    def of_page(self, picture: Bytes, warp: Warp) -> Bytes:
        """The patch of a page, following every bend of `warp`, as a long column needs."""
        width, height = self.size
        nodes = np.meshgrid(np.arange(width // _MESH + 3), np.arange(height // _MESH + 3))
        # The mesh starts a node early, since resizing does not extrapolate at its border.
        points = transformed(np.stack(nodes, axis=-1), scaling(_MESH)) - _MESH
        mesh = warp.to_page(transformed(points, self.to_frame))
        dense = cv2.resize(mesh.astype(np.float32), None, fx=_MESH, fy=_MESH)
        dense = dense[_MESH : _MESH + height, _MESH : _MESH + width]
        return as_bytes(
            cv2.remap(
                picture,
                dense[..., 0],
                dense[..., 1],
                cv2.INTER_LINEAR,
                borderMode=cv2.BORDER_REPLICATE,
            )
        )


def affine_onto(corners: Floats, size: tuple[int, int]) -> Floats:
    """The affine map (3, 3) that best takes a rectangle from (0, 0) to `size` onto `corners`."""
    matrix = np.eye(3)
    matrix[:2] = corners.T @ _CORNER_WEIGHTS / (*size, 1)
    return matrix


def sampled(picture: Bytes, matrix: Floats, size: tuple[int, int]) -> Bytes:
    """A picture of `size` (width, height) whose points `matrix` (3, 3) maps into `picture`."""
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    if matrix[2, :2].any():
        warped = cv2.warpPerspective(picture, matrix, size, None, flags, cv2.BORDER_REPLICATE)
    else:  # This is twice as fast.
        affine = matrix[:2] / matrix[2, 2]
        warped = cv2.warpAffine(picture, affine, size, None, flags, cv2.BORDER_REPLICATE)
    return as_bytes(warped)

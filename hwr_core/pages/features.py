"""Points that a page shares with the reference, found by how their surroundings look.

ORB (Rublee et al., 2011) is quick, and enough for scans. SIFT (Lowe, 2004) takes eight times as
long to detect, but also copes with blurred photos in which the page is small.
"""

from dataclasses import dataclass
from typing import Any, Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from hwr_core.arrays import Bytes, Floats, Ints

Detector = Literal["orb", "sift"]

_CANDIDATES = 5000
_KEPT_OF_PAGE = 3000
_KEPT_OF_REFERENCE = 2000
_SPREAD_SQUARE = 60
_DISTANCE_RATIO = 0.85
_NEIGHBOURS = 3


@dataclass(frozen=True)
class Features:
    detector: Detector
    points: Floats
    """Shape (n, 2)."""
    descriptors: NDArray[Any]
    """One row for each point."""


@dataclass(frozen=True)
class Matches:
    """Pairs of points (n, 2) that look alike, the most alike first. Most pairs may be wrong."""

    on_reference: Floats
    on_page: Floats


def page_features(darkness: Bytes, detector: Detector) -> Features:
    return _spread(_detect(darkness, detector), _KEPT_OF_PAGE)


def reference_features(darkness: Bytes, detector: Detector) -> Features:
    return _spread(_detect(darkness, detector), _KEPT_OF_REFERENCE)


def _detect(darkness: Bytes, detector: Detector) -> Features:
    """The strongest features of a picture, the strongest first."""
    finder: cv2.Feature2D
    if detector == "orb":
        finder = cv2.ORB.create(_CANDIDATES, scaleFactor=1.25, nlevels=4, fastThreshold=20)
    else:
        finder = cv2.SIFT.create(_CANDIDATES, contrastThreshold=0.02)
    keypoints, descriptors = finder.detectAndCompute(darkness, None)
    if not keypoints:
        return Features(detector, np.empty((0, 2)), np.empty((0, 0)))
    order = np.argsort([-keypoint.response for keypoint in keypoints], kind="stable")
    points = np.array([keypoint.pt for keypoint in keypoints])
    return Features(detector, points[order], np.array(descriptors[order]))


def _spread(features: Features, count: int) -> Features:
    """`count` features from all over the picture, so that no logo or block of writing takes all."""
    squares = square_numbers(features.points, _SPREAD_SQUARE)
    by_square = np.argsort(squares, kind="stable")
    first_of_square = np.searchsorted(squares[by_square], squares[by_square])
    rank_in_square = np.arange(len(squares)) - first_of_square
    kept = by_square[np.argsort(rank_in_square, kind="stable")[:count]]
    return Features(features.detector, features.points[kept], features.descriptors[kept])


def match(reference: Features, page: Features) -> Matches:
    """Lowe's ratio test, made against the third best match: a double page shows all twice."""
    if min(len(reference.points), len(page.points)) < _NEIGHBOURS:
        return Matches(np.empty((0, 2)), np.empty((0, 2)))
    matcher = cv2.BFMatcher(cv2.NORM_HAMMING if reference.detector == "orb" else cv2.NORM_L2)
    pairs = [
        pair
        for *best, last in matcher.knnMatch(page.descriptors, reference.descriptors, _NEIGHBOURS)
        for pair in best
        if pair.distance < _DISTANCE_RATIO * last.distance
    ]
    pairs.sort(key=lambda pair: pair.distance)
    return Matches(
        reference.points[[pair.trainIdx for pair in pairs]],
        page.points[[pair.queryIdx for pair in pairs]],
    )


def square_numbers(points: Floats, side: int) -> Ints:
    """For each point, a number that tells in which square of a grid it lies."""
    return np.asarray((points // side).astype(np.int64) @ (1, 2**20))

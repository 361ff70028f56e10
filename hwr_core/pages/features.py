"""A first guess at how a page lies, from corners that it shares with the reference.

The corners are ORB features (Rublee et al., 2011), which survive any turn and a change of scale.
SIFT finds the same poses on real forms and registers, at eight times the cost of detection.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints, Mask
from hwr_core.pages.frame import transformed

_CANDIDATES = 5000
_KEPT_OF_REFERENCE = 2000
_SPREAD_SQUARE = 60
_DISTANCE_RATIO = 0.85
_TOLERANCE = 4.0
"""How far from its predicted place a corner may lie and still support a pose."""
_PLACE_SQUARE = 16
_MIN_PLACES = 10
_MAX_SIMILARITIES = 3
_PERSPECTIVE_GAIN = 1.15
"""A perspective map has more freedom, so it needs this much more support than a similarity."""
_SCALES = (0.3, 3.0)
_MAX_FORESHORTENING = 2.0


@dataclass(frozen=True)
class Features:
    points: Floats
    """Shape (n, 2)."""
    descriptors: Bytes
    """Shape (n, 32)."""


def page_features(darkness: Bytes) -> Features:
    """The strongest corners of a picture, the strongest first."""
    detector = cv2.ORB.create(_CANDIDATES, scaleFactor=1.25, nlevels=4, fastThreshold=20)
    keypoints, descriptors = detector.detectAndCompute(darkness, None)
    if not keypoints:
        return Features(np.empty((0, 2)), np.empty((0, 32), np.uint8))
    order = np.argsort([-keypoint.response for keypoint in keypoints], kind="stable")
    points = np.array([keypoint.pt for keypoint in keypoints])
    return Features(points[order], np.asarray(descriptors, np.uint8)[order])


def reference_features(darkness: Bytes) -> Features:
    """Corners from all over the picture, so that no logo or block of writing takes them all."""
    features = page_features(darkness)
    squares = _square_numbers(features.points, _SPREAD_SQUARE)
    rank_in_square = np.zeros(len(squares), int)
    for square in np.unique(squares):
        members = squares == square
        rank_in_square[members] = np.arange(members.sum())
    kept = np.argsort(rank_in_square, kind="stable")[:_KEPT_OF_REFERENCE]
    return Features(features.points[kept], features.descriptors[kept])


def is_distinctive(reference: Features) -> bool:
    """Whether a page could share enough corners with this reference to be aligned."""
    return _places(reference.points) >= _MIN_PLACES


def guess_poses(reference: Features, page: Features, outline: Floats) -> list[Floats]:
    """Maps (3, 3) from the reference's points to the page's, the best supported first.

    There can be several, since the halves of a book look alike and move apart. `outline` (4, 2)
    goes around the reference's fields, and a map that folds or crushes it is left out.
    """
    sources, targets = _matches(reference, page)
    if _places(sources) < _MIN_PLACES:
        return []

    def supporters(pose: Floats) -> Mask:
        errors = np.linalg.norm(transformed(sources, pose) - targets, axis=1)
        return np.asarray(errors < _TOLERANCE)

    supported: list[tuple[float, Floats]] = []
    unexplained = np.ones(len(sources), bool)
    while len(supported) < _MAX_SIMILARITIES and unexplained.sum() >= _MIN_PLACES:
        affine, _ = cv2.estimateAffinePartial2D(
            sources[unexplained], targets[unexplained], None, cv2.RANSAC, _TOLERANCE, 5000
        )
        if affine is None:
            break
        similarity = np.vstack([affine, (0, 0, 1)])
        support = supporters(similarity)
        supported.append((_places(sources[support & unexplained]), similarity))
        unexplained &= ~support

    homography, _ = cv2.findHomography(sources, targets, cv2.USAC_PROSAC, _TOLERANCE)
    if homography is not None:
        perspective = np.asarray(homography, np.float64)
        places = _places(sources[supporters(perspective)])
        supported.append((places / _PERSPECTIVE_GAIN, perspective))

    supported.sort(key=lambda pair: -pair[0])
    return [
        pose for places, pose in supported if places >= _MIN_PLACES and _is_plausible(pose, outline)
    ]


def _matches(reference: Features, page: Features) -> tuple[Floats, Floats]:
    """Pairs of points that look alike, the most alike first.

    Lowe's ratio test is made against the third best match, not the second, since a double page
    shows everything twice.
    """
    if len(reference.points) < _MIN_PLACES or len(page.points) < _MIN_PLACES:
        return np.empty((0, 2)), np.empty((0, 2))
    nearest = cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(page.descriptors, reference.descriptors, 3)
    matches = [
        match
        for *best_two, third in nearest
        for match in best_two
        if match.distance < _DISTANCE_RATIO * third.distance
    ]
    matches.sort(key=lambda match: match.distance)
    sources = reference.points[[match.trainIdx for match in matches]]
    return sources, page.points[[match.queryIdx for match in matches]]


def _places(points: Floats) -> int:
    """One letter gives many corners, so support is counted in small squares that have any."""
    return len(np.unique(_square_numbers(points, _PLACE_SQUARE)))


def _square_numbers(points: Floats, side: int) -> Ints:
    return np.asarray((points // side).astype(np.int64) @ (1, 2**20))


def _is_plausible(pose: Floats, outline: Floats) -> bool:
    depths = outline @ pose[2, :2] + pose[2, 2]
    if np.any(np.linalg.det(pose) * depths <= 0):  # The page would be mirrored or folded.
        return False
    sides = np.linalg.norm(outline - np.roll(outline, 1, axis=0), axis=1)
    placed = transformed(outline, pose)
    scales = np.linalg.norm(placed - np.roll(placed, 1, axis=0), axis=1) / sides
    least, most = scales.min(), scales.max()
    return bool(_SCALES[0] < least and most < min(_SCALES[1], _MAX_FORESHORTENING * least))

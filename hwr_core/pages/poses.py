"""First guesses at how a page lies, by robust fitting to matches of which most may be wrong."""

import cv2
import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.pages.features import Matches, square_numbers
from hwr_core.pages.frame import transformed

MIN_PLACES = 10
"""How many places must support a pose."""

_TOLERANCE = 4.0
"""How far from where a pose puts it a point may lie, and still support the pose."""
_PLACE_SQUARE = 16
_ITERATIONS = 5000
_MAX_SIMILARITIES = 3
_GROWTH_ROUNDS = 4
_PERSPECTIVE_GAIN = 1.15
"""A perspective map has more freedom, so it ranks above a similarity only with this much more
support."""
_NEAR = 70
_NEAR_WEIGHT = 3
_SCALES = (0.3, 3.0)
_MAX_FORESHORTENING = 2.0


def guess_poses(matches: Matches, outline: Floats) -> list[Floats]:
    """Maps (3, 3) from the reference's points to the page's, the most promising first.

    There can be several, since the halves of a book look alike and move apart. `outline` (4, 2)
    goes around the reference's fields, and a map that folds or crushes it is left out.
    """
    points = matches.on_reference
    if count_places(points) < MIN_PLACES:
        return []
    # An archive's banner stays put while the book moves, so support near the cells counts most.
    is_near = ((points > outline[0] - _NEAR) & (points < outline[2] + _NEAR)).all(axis=1)

    def merit(pose: Floats) -> float:
        support = _support(matches, pose)
        places = count_places(points[support])
        if places < MIN_PLACES or not _is_plausible(pose, outline):
            return 0
        weighted = places + _NEAR_WEIGHT * count_places(points[support & is_near])
        return weighted / _PERSPECTIVE_GAIN if has_perspective(pose) else weighted

    poses = sorted(_similarities(matches), key=merit, reverse=True)
    if perspectives := _perspectives(matches, poses[:1]):
        poses.append(max(perspectives, key=merit))
    return sorted(filter(merit, poses), key=merit, reverse=True)


def count_places(points: Floats) -> int:
    """One letter gives many features, so they are counted by the small squares that have any."""
    return len(np.unique(square_numbers(points, _PLACE_SQUARE)))


def has_perspective(pose: Floats) -> bool:
    return bool(pose[2, :2].any())


def _similarities(matches: Matches) -> list[Floats]:
    """Shifts with a turn and a scale, each fitted to the matches that the others leave over."""
    poses: list[Floats] = []
    left_over = np.ones(len(matches.on_page), bool)
    while len(poses) < _MAX_SIMILARITIES and left_over.sum() >= MIN_PLACES:
        sources = matches.on_reference[left_over]
        targets = matches.on_page[left_over]
        affine, _ = cv2.estimateAffinePartial2D(
            sources, targets, None, cv2.RANSAC, _TOLERANCE, _ITERATIONS
        )
        if affine is None:
            break
        poses.append(np.vstack([affine, (0, 0, 1)]))
        left_over &= ~_support(matches, poses[-1])
    return poses


def _perspectives(matches: Matches, seeds: list[Floats]) -> list[Floats]:
    """Perspective maps that are grown from `seeds`, and from one that is found by sampling."""
    sampled, _ = cv2.findHomography(
        matches.on_reference, matches.on_page, cv2.USAC_PROSAC, _TOLERANCE
    )
    if sampled is not None:
        seeds = [*seeds, np.asarray(sampled, np.float64)]
    return [_grown(matches, seed) for seed in seeds]


def _grown(matches: Matches, pose: Floats) -> Floats:
    """A pose that holds in one part of a photo, refitted again and again to what nearly fits it."""
    for _ in range(_GROWTH_ROUNDS):
        near = _support(matches, pose, 5 * _TOLERANCE)
        if near.sum() < MIN_PLACES:
            break
        refitted, _ = cv2.findHomography(
            matches.on_reference[near], matches.on_page[near], cv2.RANSAC, _TOLERANCE, None, 100
        )
        if refitted is None:
            break
        pose = np.asarray(refitted, np.float64)
    return pose


def _support(matches: Matches, pose: Floats, tolerance: float = _TOLERANCE) -> Mask:
    errors = np.linalg.norm(transformed(matches.on_reference, pose) - matches.on_page, axis=1)
    return np.asarray(errors < tolerance)


def _is_plausible(pose: Floats, outline: Floats) -> bool:
    depths = outline @ pose[2, :2] + pose[2, 2]
    if np.any(np.linalg.det(pose) * depths <= 0):  # The page would be mirrored or folded.
        return False
    sides = np.linalg.norm(outline - np.roll(outline, 1, axis=0), axis=1)
    placed = transformed(outline, pose)
    scales = np.linalg.norm(placed - np.roll(placed, 1, axis=0), axis=1) / sides
    least = scales.min()
    return bool(_SCALES[0] < least and scales.max() < min(_SCALES[1], _MAX_FORESHORTENING * least))

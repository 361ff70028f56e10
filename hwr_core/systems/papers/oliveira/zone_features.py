"""Perceptual, directional and topological features: ten for each of a word's eight zones. Oliveira et al., 3."""

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.systems.papers.common.zones import cell_means, shares
from hwr_core.systems.papers.oliveira.reference_lines import CONCAVITIES, Anatomy

ZONES = 8
ABSENT = 0.001


def perceptual_features(word: Anatomy) -> Floats:
    """3.2: ascender and descender place and size, loop size and place, concavity angles, and estimated length."""
    _height, width = word.mask.shape
    features, central_height = np.zeros((ZONES, 10)), word.lower - word.upper
    for column, boxes, sizes in (
        (0, word.ascenders, word.upper - word.ascenders[:, 1]),
        (2, word.descenders, word.descenders[:, 3] - word.lower),
    ):
        for i in np.argsort(sizes):  # The largest in a zone is written last.
            zone, place = divmod((boxes[i, 0] + boxes[i, 2]) / 2 * ZONES / width, 1)
            features[int(zone), column : column + 2] = place, sizes[i] / central_height
    features[:, 4], features[:, 5], features[:, 6] = _mass_and_centre(word.loops)
    for zone in range(ZONES):
        features[zone, 7:9] = _concavity_angles(
            word.mask[:, zone * width // ZONES : (zone + 1) * width // ZONES]
        )
    crossings = word.crossings()
    features[:, 9] = np.bincount(crossings * ZONES // width, minlength=ZONES) / max(
        len(crossings), 1
    )
    return _with_absences(features)


def directional_features(word: Anatomy) -> Floats:
    """3.3: the share of each zone that is background of each label."""
    maps = word.concavities == np.arange(1, len(CONCAVITIES) + 1)[:, None, None]
    return _with_absences(cell_means(maps, 1, ZONES)[:, 0].T)


def topological_features(word: Anatomy) -> Floats:
    """3.4: the density of four parts above the central line and four below, and the centre of mass."""
    halves = [
        cell_means(half, 2, 2 * ZONES)
        for half in (word.mask[: word.central + 1], word.mask[word.central :])
    ]
    densities = np.concatenate(halves).reshape(4, ZONES, 2).transpose(1, 0, 2).reshape(ZONES, 8)
    return _with_absences(np.column_stack([densities, *_mass_and_centre(word.mask)[1:]]))


def _mass_and_centre(image: Mask) -> tuple[Floats, Floats, Floats]:
    """For each zone: the share of its area that is set, and the x and y of that, in its own width and height."""
    height, width = image.shape
    weights, columns = shares(ZONES, width), image.sum(axis=0)
    mass = weights @ columns
    across = (
        weights @ (columns * (np.arange(width) + 0.5) * ZONES / width) - np.arange(ZONES) * mass
    ) / np.maximum(mass, 1e-9)
    down = weights @ ((np.arange(height) + 0.5) / height @ image) / np.maximum(mass, 1e-9)
    return mass / height, across, down


def _concavity_angles(zone: Mask) -> Floats:
    """From the lowest point of the ink to its leftmost and its rightmost, all three on its hull; 1 is upright."""
    ys, xs = np.nonzero(zone)
    if not len(ys):
        return np.zeros(2)
    ends = [xs.argmin(), xs.argmax()]
    return np.asarray(np.arctan2(ys[-1] - ys[ends], np.abs(xs[ends] - xs[-1])) / (np.pi / 2))


def _with_absences(features: Floats) -> Floats:
    return np.where(features == 0, ABSENT, features).astype(np.float32).ravel()

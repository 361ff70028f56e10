"""Ten features of each of a word's eight zones, in three sets. Oliveira et al., 3.1 to 3.4."""

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.systems.papers.common.zones import cell_means, cell_weights
from hwr_core.systems.papers.oliveira.anatomy import Anatomy, feature_vector

ZONES = 8


def perceptual_features(word: Anatomy) -> Floats:
    """3.2: ascenders, descenders, loops, concavity angles, and estimated length."""
    width = word.mask.shape[1]
    ascenders = word.ascenders()
    descenders = word.descenders()
    rises = (word.upper - ascenders[:, 1]) / word.central_height
    drops = (descenders[:, 3] - word.lower) / word.central_height
    zones = np.split(word.mask, np.arange(1, ZONES) * width // ZONES, axis=1)
    crossings = word.crossings()
    columns = [
        _place_and_size(ascenders, rises, width),
        _place_and_size(descenders, drops, width),
        *_mass_and_centre(word.loops),
        np.array([_concavity_angles(zone) for zone in zones]),
        np.bincount(crossings * ZONES // width, minlength=ZONES) / max(len(crossings), 1),
    ]
    return feature_vector(np.column_stack(columns))


def directional_features(word: Anatomy) -> Floats:
    """3.3: the share of each zone that is background of each label."""
    return feature_vector(cell_means(word.concavities(), 1, ZONES)[:, 0].T)


def topological_features(word: Anatomy) -> Floats:
    """3.4: the density of four parts above the central line and four below; the centre of mass."""
    halves = (word.mask[: word.central + 1], word.mask[word.central :])
    cells = np.concatenate([cell_means(half, 2, 2 * ZONES) for half in halves])
    densities = [zone.ravel() for zone in np.split(cells, ZONES, axis=1)]
    _, across, down = _mass_and_centre(word.mask)
    return feature_vector(np.column_stack([np.array(densities), across, down]))


def _place_and_size(boxes: Ints, sizes: Floats, width: int) -> Floats:
    """(zones, 2): where in each zone the largest of its `boxes` stands, and that one's size."""
    features = np.zeros((ZONES, 2))
    for index in np.argsort(sizes):
        left, _, right, _ = boxes[index]
        zone, place = divmod((left + right) / 2 * ZONES / width, 1)
        features[int(zone)] = place, sizes[index]
    return features


def _mass_and_centre(image: Mask) -> tuple[Floats, Floats, Floats]:
    """For each zone: the share of it that is set, and the x and y of that, from 0 to 1."""
    height, width = image.shape
    weights = cell_weights(ZONES, width)
    xs = (np.arange(width) + 0.5) * ZONES / width
    ys = (np.arange(height) + 0.5) / height
    by_column = image.sum(axis=0)
    mass = weights @ by_column
    across = (weights @ (by_column * xs) - np.arange(ZONES) * mass) / np.maximum(mass, 1e-9)
    down = weights @ (ys @ image) / np.maximum(mass, 1e-9)
    return mass / height, across, down


def _concavity_angles(zone: Mask) -> Floats:
    """From the lowest point of the ink to its leftmost and its rightmost, in right angles."""
    ys, xs = np.nonzero(zone)
    if not len(ys):
        return np.zeros(2)
    ends = [xs.argmin(), xs.argmax()]
    return np.asarray(np.arctan2(ys[-1] - ys[ends], np.abs(xs[ends] - xs[-1])) / (np.pi / 2))

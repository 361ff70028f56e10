import numpy as np
import pytest

from hwr_core.systems.papers.oliveira.count_features import count_features
from hwr_core.systems.papers.oliveira.graphemes import grapheme_codes
from hwr_core.systems.papers.oliveira.reference_lines import find_anatomy
from hwr_core.systems.papers.oliveira.zone_features import (
    ABSENT,
    directional_features,
    perceptual_features,
    topological_features,
)


@pytest.fixture
def word():
    """ "louj" in eight zones of 10 columns, with a central region from row 20 to 40."""
    mask = np.zeros((60, 80), bool)
    mask[:40, 4:6] = True
    mask[20:40, 20:30], mask[22:38, 22:28] = True, False
    mask[20:40, 40:50], mask[20:38, 42:48] = True, False
    mask[20:, 74:76] = True
    return find_anatomy(mask)


def test_reference_lines_bound_the_rows_with_most_transitions(word):
    assert abs(word.upper - 20) <= 2
    assert abs(word.lower - 40) <= 3
    assert word.crossings().tolist() == [4, 20, 40, 48, 74]


def test_perceptual_features(word):
    zones, central = perceptual_features(word).reshape(8, 10), word.lower - word.upper
    assert zones[0, :2] == pytest.approx([0.5, word.upper / central])
    assert zones[7, 2:4] == pytest.approx([0.5, (60 - word.lower) / central])
    assert zones[2, 4:7] == pytest.approx([16 * 6 / 600, 0.5, 0.5])
    assert zones[4, 9] == pytest.approx(2 / 5)
    assert zones[1] == pytest.approx([ABSENT] * 10)


def test_directional_features(word):
    zones = directional_features(word).reshape(8, 10)
    assert (zones[2, 0], zones[4, 2], zones[1, 9]) == pytest.approx(
        (96 / 600, 108 / 600, 200 / 600)
    )


def test_topological_features(word):
    zones = topological_features(word).reshape(8, 10)
    assert zones[0, :2] == pytest.approx([0.2, 0.2])
    assert zones[0, 8:] == pytest.approx([0.5, 1 / 3])


def test_counts_are_taken_on_each_side_of_the_centre_of_gravity(word):
    counts = count_features(word).round().astype(int).tolist()
    assert len(counts) == 24
    assert (counts[0:2], counts[2:4], counts[12:16], counts[20]) == (
        [1, 0],
        [0, 1],
        [1, 0, 0, 1],
        6,
    )


def test_graphemes_hold_the_features_between_crossings(word):
    ascender, descender, central_loop, open_up = 1, 2, 8, 2**7
    assert (grapheme_codes(word) & (ascender | descender | central_loop | open_up)).tolist() == [
        ascender,
        central_loop,
        open_up,
        0,
        descender,
    ]

"""Sections 3 to 5, on a word whose features can be worked out on paper."""

import numpy as np
import pytest

from hwr_core.systems.papers.oliveira.anatomy import find_anatomy
from hwr_core.systems.papers.oliveira.count_features import CountRules, count_features
from hwr_core.systems.papers.oliveira.graphemes import grapheme_codes
from hwr_core.systems.papers.oliveira.zone_features import (
    directional_features,
    perceptual_features,
    topological_features,
)


@pytest.fixture
def word():
    """The letters l, o, u and j in eight zones of 10 columns, central from row 20 to row 40."""
    mask = np.zeros((60, 80), bool)
    mask[:40, 4:6] = True
    mask[20:40, 20:30] = True
    mask[22:38, 22:28] = False
    mask[20:40, 40:50] = True
    mask[20:38, 42:48] = False
    mask[20:, 74:76] = True
    return find_anatomy(mask)


def test_reference_lines_bound_the_rows_with_most_transitions(word):
    assert abs(word.upper - 20) <= 2
    assert abs(word.lower - 40) <= 3
    assert word.crossings().tolist() == [4, 20, 40, 48, 74]


def test_perceptual_features(word):
    zones = perceptual_features(word).reshape(8, 10)
    assert zones[0, :2] == pytest.approx([0.5, word.upper / word.central_height])
    assert zones[7, 2:4] == pytest.approx([0.5, (60 - word.lower) / word.central_height])
    assert zones[2, 4:7] == pytest.approx([16 * 6 / 600, 0.5, 0.5])
    assert zones[4, 9] == pytest.approx(2 / 5)
    assert zones[1] == pytest.approx([0.001] * 10)


def test_directional_features(word):
    zones = directional_features(word).reshape(8, 10)
    assert zones[[2, 4, 1], [0, 2, 9]] == pytest.approx([96 / 600, 108 / 600, 200 / 600])


def test_topological_features(word):
    zones = topological_features(word).reshape(8, 10)
    assert zones[0, :2] == pytest.approx([0.2, 0.2])
    assert zones[0, 8:] == pytest.approx([0.5, 1 / 3])


def test_counts_are_taken_on_each_side_of_the_centre_of_gravity(word):
    counts = count_features(word, CountRules()).round()
    loops, concave, *_, ascenders, descenders, _, _ = counts[:20].reshape(10, 2).tolist()
    assert loops == ascenders == [1, 0]
    assert concave == descenders == [0, 1]
    crossings, _, vertical_lines, horizontal_lines = counts[20:]
    assert crossings == vertical_lines == 6
    assert horizontal_lines == 0


def test_graphemes_hold_the_features_between_crossings(word):
    ascender, descender, central_loop, open_up = (2**bit for bit in (0, 1, 3, 7))
    codes = grapheme_codes(word) & (ascender | descender | central_loop | open_up)
    assert codes.tolist() == [ascender, central_loop, open_up, 0, descender]

"""Sections 3.1.1 to 3.1.8."""

import numpy as np
import pytest

from hwr_core import Recognizer
from hwr_core.errors import InputError
from hwr_core.systems.papers.common.lattice_match import LatticeScores
from hwr_core.systems.papers.common.segmenting import ScoredSegments
from hwr_core.systems.papers.gader1995.grouping import GroupingRules, initial_segments
from hwr_core.systems.papers.gader1995.segmentations import multiple_segmentations
from hwr_core.systems.papers.gader1995.splitting import (
    SplittingRules,
    distance_transform,
    split_segments,
)
from hwr_core.systems.papers.gader1995.system import (
    HandprintSystem,
    Thresholds,
    after_strict_recognition,
    initial_segmentation,
)
from tests.hwr_core.systems.papers.shapes import drawn_lattice, joined_rings, upright
from tests.kit import WORDS


def primitives_of(word, **rules):
    return split_segments(word, initial_segments(word, GroupingRules()), SplittingRules(**rules))


def test_letters_that_touch_at_a_corner_are_two():
    assert len(initial_segments(upright(dots=[(10, 10, 20), (30, 30, 20)]), GroupingRules())) == 2


def test_bars_and_dots_join_their_letters_and_noise_and_punctuation_go():
    tio = upright(
        lines=[(20, 12, 20, 48), (8, 6, 32, 6), (50, 24, 50, 48)],
        rings=[64],
        dots=[(49, 12, 4), (95, 46, 4), (40, 60, 1)],
    )
    segments = initial_segments(tio, GroupingRules())
    assert [len(segment.attached) for segment in segments] == [1, 1, 0]
    assert [segment.is_vertical_bar for segment in segments] == [True, True, False]


@pytest.mark.parametrize(("needs_a_bar", "attached"), [(False, 1), (True, 0)])
def test_a_dot_over_a_round_letter_is_dropped_if_dots_need_a_bar(needs_a_bar, attached):
    word = upright(rings=[10], dots=[(18, 14, 4)])
    (segment,) = initial_segments(word, GroupingRules(dots_need_a_bar=needs_a_bar))
    assert len(segment.attached) == attached


def test_a_field_of_specks_is_refused():
    specks = [(x, y, 3) for x in range(0, 400, 5) for y in range(0, 70, 5)]
    with pytest.raises(InputError, match="limit of 300"):
        initial_segments(upright(dots=specks, width=400), GroupingRules())


def two_split_segments(values):
    """Two initial segments of two primitives each, whose segments fit every letter as given."""
    lattice = drawn_lattice("01.23", list(values), origins=[0, 0, 1, 1])
    letters = np.ones((len(values), 2, 26)) * np.array(list(values.values()))[:, None, None]
    return ScoredSegments(None, lattice, LatticeScores.of(lattice.spans, letters))


VALUES = {(0, 1): 0.5, (0, 2): 0.97, (1, 2): 0.5, (1, 4): 0.5, (2, 3): 1, (2, 4): 0.95, (3, 4): 0.5}


def test_the_initial_match_sees_only_whole_initial_segments():
    scores = initial_segmentation(two_split_segments(VALUES)).scores
    assert scores.spans.tolist() == [[0, 2], [2, 4]]
    assert scores.values[0, 0] == pytest.approx([0.97, 0.95])


def test_strict_recognition_keeps_whole_only_the_segment_that_is_surely_a_letter():
    scores = after_strict_recognition(two_split_segments(VALUES), threshold=0.96).scores
    assert scores.spans.tolist() == [[0, 2], [2, 3], [2, 4], [3, 4]]
    assert scores.values[0, 0] == pytest.approx([0.97, 1, 0.95, 0.5])


def test_a_good_initial_match_ranks_only_entries_of_that_length(monkeypatch):
    def lengths(threshold):
        monkeypatch.setattr(HandprintSystem, "thresholds", Thresholds(threshold, 2))
        recognizer = Recognizer(["a" * length for length in range(1, 15)], system="handprint")
        return {len(candidate.text) for candidate in recognizer.read(WORDS["PORTLAND"]).candidates}

    assert len(lengths(threshold=-1)) == 1
    assert len(lengths(threshold=2)) > 1


def test_the_distance_transform_equals_the_slow_version():
    mask = np.random.default_rng(0).random((12, 17)) < 0.05
    steps = np.abs(np.argwhere(np.ones_like(mask))[:, None] - np.argwhere(mask))
    expected = (steps.max(axis=2) + (2**0.5 - 1) * steps.min(axis=2)).min(axis=1)
    assert distance_transform(mask).ravel() == pytest.approx(expected, abs=1e-4)


def test_joined_letters_are_split_at_their_ligatures_and_no_ink_is_lost():
    word = joined_rings(5)
    labels = primitives_of(word, most_pieces=None).labels
    assert ((labels >= 0) == word.mask).all()
    for ring in range(5):
        assert set(labels[:, 7 + 32 * ring : 24 + 32 * ring].ravel()) == {-1, ring}


def test_a_segment_is_split_into_at_most_three():
    assert len(primitives_of(joined_rings(5))) == 3


def test_unions_lie_within_a_segment_or_take_in_a_vertical_bar():
    word = upright(lines=[(3, 10, 3, 48), (30, 40, 42, 40)], rings=[10, 42, 70])
    spans = multiple_segmentations(primitives_of(word)).spans.tolist()
    assert [[start, end] for start, end in spans if end - start > 1] == [[0, 2], [0, 3], [1, 3]]

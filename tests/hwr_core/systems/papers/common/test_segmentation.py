import numpy as np
import pytest
from PIL import Image, ImageDraw

from hwr_core.errors import InputError
from hwr_core.systems.ctc.slices import share_out, symbol_edges
from hwr_core.systems.papers.blumenstein.cuts import CutRules, find_cuts
from hwr_core.systems.papers.common.grouping import GroupingRules, initial_segments
from hwr_core.systems.papers.common.lattice import UnionRules, legal_unions, multiple_segmentations
from hwr_core.systems.papers.common.primitives import split_segments
from hwr_core.systems.papers.common.splitting import (
    SplittingRules,
    contour_peaks,
    distance_transform,
)
from hwr_core.systems.papers.common.upright import Upright, stroke_width
from tests.kit import drawn


def upright(*, lines=(), rings=(), dots=(), width=200):
    """Writing with a pen of 3 pixels, whose middle zone is rows 24 to 48."""
    image = Image.new("1", (width, 72))
    draw = ImageDraw.Draw(image)
    for line in lines:
        draw.line(line, 1, 3)
    for left in rings:
        draw.ellipse([left, 24, left + 20, 48], outline=1, width=3)
    for x, y, size in dots:
        draw.rectangle([x, y, x + size - 1, y + size - 1], 1)
    return Upright(None, np.array(image), 36.0, stroke_width(np.array(image)))


def joined_rings(count):
    return upright(
        rings=[5 + 32 * i for i in range(count)],
        lines=[(25 + 32 * i, 40, 37 + 32 * i, 40) for i in range(count - 1)],
    )


def primitives_of(word, rules=None):
    return split_segments(
        word, initial_segments(word, GroupingRules()), rules or SplittingRules(), interleave=True
    )


def test_bars_and_dots_join_their_letters_and_noise_and_punctuation_go():
    word = upright(
        lines=[(20, 12, 20, 48), (8, 6, 32, 6), (50, 24, 50, 48)],
        rings=[64],
        dots=[(49, 12, 4), (95, 46, 4), (40, 60, 1)],
    )
    letter_t, letter_i, letter_o = initial_segments(word, GroupingRules())
    assert [len(segment.attached) for segment in (letter_t, letter_i, letter_o)] == [1, 1, 0]
    assert [segment.is_vertical_bar for segment in (letter_t, letter_i, letter_o)] == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize(("needs_a_bar", "attached"), [(False, 1), (True, 0)])
def test_only_the_1995_rules_drop_a_dot_over_a_round_letter(needs_a_bar, attached):
    (segment,) = initial_segments(
        upright(rings=[10], dots=[(18, 14, 4)]), GroupingRules(dots_need_a_bar=needs_a_bar)
    )
    assert len(segment.attached) == attached


def test_letters_that_touch_at_a_corner_are_two():
    assert len(initial_segments(upright(dots=[(10, 10, 20), (30, 30, 20)]), GroupingRules())) == 2


def test_joined_letters_are_split_at_their_ligatures_and_no_ink_is_lost():
    word = joined_rings(5)
    primitives = primitives_of(word)
    assert ((primitives.labels >= 0) == word.mask).all()
    for i in range(5):
        assert set(primitives.labels[:, 7 + 32 * i : 24 + 32 * i].ravel()) == {-1, i}


def test_handprint_splits_into_at_most_three():
    assert len(primitives_of(joined_rings(5), SplittingRules(most_pieces=3)).boxes) == 3


def test_unions_stop_at_their_width_and_at_a_gap():
    primitives = primitives_of(upright(rings=[5, 29, 53, 77, 140]))
    spans = legal_unions(primitives, UnionRules()).spans.tolist()
    assert [span for span in spans if span[1] - span[0] > 1] == [
        [0, 2],
        [0, 3],
        [1, 3],
        [1, 4],
        [2, 4],
    ]
    assert [0, 3] not in legal_unions(primitives, UnionRules(most_transitions=4)).spans.tolist()


def test_handprint_unites_only_within_a_segment_or_with_a_vertical_bar():
    word = upright(lines=[(3, 10, 3, 48), (30, 40, 42, 40)], rings=[10, 42, 70])
    spans = multiple_segmentations(primitives_of(word)).spans.tolist()
    assert [span for span in spans if span[1] - span[0] > 1] == [[0, 2], [0, 3], [1, 3]]


def test_a_field_of_specks_is_refused():
    specks = upright(dots=[(x, y, 3) for x in range(0, 400, 5) for y in range(0, 70, 5)], width=400)
    with pytest.raises(InputError, match="limit of 300"):
        initial_segments(specks, GroupingRules())


def test_the_distance_transform_equals_the_slow_version():
    mask = np.random.default_rng(0).random((12, 17)) < 0.05
    steps = np.abs(np.argwhere(np.ones_like(mask))[:, None] - np.argwhere(mask))
    expected = (steps.max(axis=2) + (2**0.5 - 1) * steps.min(axis=2)).min(axis=1)
    assert distance_transform(mask).ravel() == pytest.approx(expected, abs=1e-4)


def test_contour_peaks_pass_over_ripples_and_take_the_middle_of_a_plateau():
    assert contour_peaks(
        np.array([0, 5, 5, 5, 0, 1, 0, 7, 6.5, 6.8, 0, 4.0]), 2.0, 1.0
    ).tolist() == [2, 7, 11]


def test_heuristic_cuts_fall_on_ligatures_and_never_through_holes():
    cuts = find_cuts(joined_rings(4), CutRules())
    assert {(x - 25) // 32 for x in cuts if x < 120} == {0, 1, 2}
    assert all((x - 24) % 32 <= 14 for x in cuts if x < 120)


def test_a_cut_is_forced_where_the_heuristics_find_none():
    block = upright(dots=[(x, 24, 24) for x in (0, 24, 48)], width=72)
    assert len(find_cuts(Upright(None, block.mask, 36.0, 3.0), CutRules())) >= 1


def test_ink_is_shared_out_at_the_gaps_near_halfway_and_not_far_beyond_the_word():
    pixels = drawn("##......######.####.###......##").astype(np.uint8) * np.uint8(255)
    owners = share_out(pixels, symbol_edges(pixels, np.array([11.0, 16.0, 21.0])))
    assert "".join(".012"[owner + 1] for owner in owners[0]) == "........000000.1111.222........"

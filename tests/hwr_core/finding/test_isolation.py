"""Finding the word among ruling, captions and its neighbours."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image, ImageDraw

from hwr_core.finding.isolation import isolate
from hwr_core.finding.ruling import erase_ruling
from hwr_core.imaging.pose import measure_pose
from tests.kit import WORDS, found_word


def placed(text, x, y, shape=(220, 520)):
    ink, canvas = found_word(text).ink.darkness, Image.new("F", shape[::-1])
    canvas.paste(Image.fromarray(ink), (x, y))
    return np.array(canvas)


def lines(*ends, width=2):
    canvas = Image.new("F", (520, 220))
    for line in ends:
        ImageDraw.Draw(canvas).line(line, 1.0, width)
    return np.array(canvas)


def share_of(part, ink):
    return np.minimum(part, ink).sum() / part.sum()


RULINGS = {
    "tilted box": lines([(8, 14), (510, 6), (513, 204), (11, 212), (8, 14)]),
    "sides alone": lines([(8, 0), (8, 220)], [(510, 0), (510, 220)]),
    "line through the word": lines([(0, 110), (520, 114)]),
    "dotted line": lines(*([(x, 190), (x + 3, 190)] for x in range(5, 515, 9))),
    "comb": lines([(0, 200), (520, 200)], *([(x, 185), (x, 200)] for x in range(5, 515, 30))),
    "dark edge": lines([(9, 0), (9, 220)], width=20),
}


@pytest.mark.parametrize("name", RULINGS)
def test_ruling_goes_and_the_word_stays(name):
    word, ruling = placed("Marseille", 90, 60), RULINGS[name]
    left = erase_ruling(np.maximum(word, ruling))
    assert share_of(word, left) > 0.9
    assert share_of(ruling * (word == 0), left) < 0.1


def test_clean_words_lose_nothing():
    for text in WORDS:
        darkness = found_word(text).ink.darkness
        assert erase_ruling(darkness) is darkness, text


def test_the_whole_line_in_the_middle_comes_before_those_that_the_edges_cut():
    word = placed("Marseille", 90, 60)
    others = np.maximum(placed("Brisbane", 60, -35), placed("Toledo", 120, 165))
    darkness = np.maximum(word, others)
    first = max(isolate(darkness, measure_pose(darkness)), key=lambda guess: guess.prior)
    assert share_of(word, first.darkness) > 0.95
    assert share_of(others, first.darkness) < 0.05


def test_the_stub_of_a_neighbour_is_trimmed_in_a_less_likely_guess():
    word = placed("Marseille", 50, 60)
    stub = placed("Brisbane", 45 - found_word("Brisbane").ink.darkness.shape[1], 60)
    darkness = np.maximum(word, stub)
    (guess,) = isolate(darkness, measure_pose(darkness))
    assert guess.prior < 1
    assert np.array_equal(guess.darkness > 0.25, word > 0.25)


@given(
    arrays(
        np.float32,
        array_shapes(min_dims=2, max_dims=2, max_side=50),
        elements=st.sampled_from([0, 0.25, 1]),
    )
)
def test_a_guess_only_ever_leaves_ink_out(darkness):
    assert (erase_ruling(darkness) <= darkness).all()
    pose = measure_pose(darkness)
    assert all(
        (guess.darkness <= darkness).all() and guess.prior > 0
        for guess in (pose and isolate(darkness, pose)) or ()
    )

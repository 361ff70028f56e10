import numpy as np

from hwr_core import Recognizer
from hwr_core.training.pen import PenHand
from hwr_core.training.synthetic import write


def test_drawn_digits_show_their_own_text():
    rng = np.random.default_rng(0)
    recognizer = Recognizer(pattern="[0-9]{5}")
    right = 0
    for number in map(str, rng.integers(10_000, 100_000, 40)):
        written = write(number, PenHand(rng), rng)
        right += recognizer.read(255 - np.pad(written.ink, 8)).prediction == written.text == number
    assert right >= 36


def test_a_long_number_under_an_open_pattern_is_not_cut_short():
    rng = np.random.default_rng(0)
    recognizer = Recognizer(pattern="[0-9]{2,10}")
    for _ in range(10):
        written = write("0123456789", PenHand(rng), rng)
        assert len(recognizer.read(255 - np.pad(written.ink, 8)).prediction) >= 9


def test_what_a_hand_cannot_write_is_left_out_of_the_text():
    rng = np.random.default_rng(0)
    assert write("12 ?! 3", PenHand(rng), rng).text == "12 3"
    assert write("?!", PenHand(rng), rng) is None

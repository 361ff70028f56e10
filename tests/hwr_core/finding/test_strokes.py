import numpy as np
import pytest

from hwr_core.finding.lines import Line
from hwr_core.finding.network import Maps
from hwr_core.finding.strokes import Strokes


def pencil_and_print():
    """Three faint strokes that the network wants, and six black ones that it does not."""
    grey = np.full((32, 160), 200, np.uint8)
    wanted = np.zeros(grey.shape, np.float32)
    for x in (10, 25, 40):
        grey[8:24, x : x + 2] = 150
        wanted[8:24, x : x + 2] = 1
    for x in range(70, 160, 15):
        grey[8:24, x : x + 2] = 0
    return Strokes.measure(grey, Maps(wanted, np.zeros(0), np.zeros(0), grey)), wanted


def test_the_wanted_strokes_alone_set_the_contrast():
    strokes, wanted = pencil_and_print()
    assert strokes.contrast == pytest.approx(0.25, abs=0.01)
    pixels = strokes.wanted()
    assert np.array_equal((pixels.ys, pixels.xs), np.nonzero(wanted))
    assert pixels.darkness.min() > 0.95


def test_strokes_are_passed_over_only_if_they_cross_the_line():
    strokes, _ = pencil_and_print()
    assert strokes.passed_over(Line(10, 42, middle=16, x_height=10)) == 6
    assert strokes.passed_over(Line(10, 42, middle=29, x_height=4)) == 0

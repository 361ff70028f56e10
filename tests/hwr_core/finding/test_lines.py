import numpy as np
import pytest

from hwr_core.finding.lines import Line, find_layout, share_out_ink
from hwr_core.finding.network import Maps


def layout_of(core, slope=0.0):
    """The layout of a crop that is twice as large as `core`."""
    maps = Maps(np.zeros(0), core.astype(np.float32), np.full(core.shape, slope), np.zeros(0))
    return find_layout(maps, 2 * core.shape[0], 2 * core.shape[1])


def test_cores_side_by_side_are_one_line_and_lines_come_from_the_top():
    core = np.zeros((40, 60))
    core[5:8, 5:20] = 1
    core[25:28, 2:30] = 1
    core[26:29, 40:55] = 1
    core[15, 50] = 1  # A speck.
    lines = layout_of(core).lines
    assert [(line.left, line.right, line.middle) for line in lines] == [(10, 40, 13), (4, 110, 53)]
    assert lines[0].x_height == pytest.approx(10)


def test_a_sloping_core_is_measured_as_if_it_were_level():
    ys, xs = np.mgrid[:60, :60]
    layout = layout_of((np.abs(ys - 0.5 * xs - 10) < 2) & (xs > 5), slope=0.2)
    (line,) = layout.lines
    assert layout.slope == pytest.approx(np.arctan(0.5), abs=0.01)
    assert line.right - line.left == pytest.approx(2 * 54 * 1.25**0.5, abs=6)


def test_a_descender_stays_with_its_letter_and_a_stroke_through_two_lines_is_divided():
    lines = (Line(0, 100, 10, 10), Line(0, 100, 40, 10))
    descender = [(20, y) for y in range(6, 31)]
    through_both = [(60, y) for y in range(6, 45)]
    components = np.repeat([1, 2], [len(descender), len(through_both)])
    owners = share_out_ink(components, np.array(descender + through_both, float), lines)
    assert owners.tolist() == [0] * 25 + [0] * 20 + [1] * 19

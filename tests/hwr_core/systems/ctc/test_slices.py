"""Sharing a strip's ink out among its symbols."""

import numpy as np

from hwr_core.systems.ctc.slices import share_out, symbol_edges


def test_ink_is_shared_out_at_the_gaps_near_halfway_and_not_far_beyond_the_word():
    row = [255 * (cell == "#") for cell in "##......######.####.###......##"]
    pixels = np.array([row], np.uint8)
    owners = share_out(pixels, symbol_edges(pixels, np.array([11.0, 16.0, 21.0])))
    assert "".join(".012"[owner + 1] for owner in owners[0]) == "........000000.1111.222........"

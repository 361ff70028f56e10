import numpy as np

from hwr_core.pages.deformation import _relaxed


def test_each_shift_gets_the_least_of_all_costs_plus_their_distance():
    costs = np.random.default_rng(0).random((3, 7, 7), np.float32)
    ys, xs = np.indices((7, 7))
    expected = np.empty_like(costs)
    for tile, y, x in np.ndindex(costs.shape):
        expected[tile, y, x] = (costs[tile] + 0.05 * (abs(ys - y) + abs(xs - x))).min()
    assert np.allclose(_relaxed(costs, 0.05), expected)

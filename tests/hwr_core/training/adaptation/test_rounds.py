import numpy as np
import pytest

pytest.importorskip("tensorflow")

from hwr_core.training.adaptation.rounds import interpolate_weights


def test_weights_are_drawn_back_unless_they_gained_symbols():
    start = {"hidden": np.float16([0, 4]), "output": np.float32([1, 1]), "counts": np.int32([7])}
    adapted = {
        "hidden": np.float16([4, 0]),
        "output": np.float32([5, 5, 5]),
        "counts": np.int32([7]),
    }
    arrays = interpolate_weights(adapted, start)
    assert {name: array.tolist() for name, array in arrays.items()} == {
        "hidden": [3, 1],
        "output": [5, 5, 5],
        "counts": [7],
    }
    assert arrays["hidden"].dtype == np.float16

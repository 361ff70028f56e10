import json
from dataclasses import replace

import numpy as np
import pytest

from hwr_core.imaging.grid import sample
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage
from hwr_core.systems.ctc.architecture import FORMAT_1, Architecture
from hwr_core.systems.ctc.network import SequenceNetwork
from hwr_core.systems.ctc.strip import StripGeometry
from tests.kit import WORDS, found_word, needs


@pytest.fixture(scope="module")
def model():
    return load_model("sequence", Storage())


@pytest.fixture(scope="module")
def architecture(model):
    return Architecture.of(model.settings)


@pytest.fixture(scope="module")
def strips(architecture):
    words = map(found_word, WORDS)
    return [sample(word.ink.darkness, architecture.strip.plan_grid(word.pose)) for word in words]


def test_a_word_scores_the_same_whatever_shares_its_batch(model, architecture, strips):
    network = SequenceNetwork(architecture, model.arrays)
    black = np.full((architecture.strip.height, 12), 255, np.uint8)
    for strip, together in zip(strips, network(strips), strict=True):
        assert together == pytest.approx(network([strip])[0], abs=1e-6)
        assert together == pytest.approx(network([black, strip, black])[1], abs=1e-6)


def test_eight_bits_read_like_floats(model, architecture, strips):
    floats = {name: array for name, array in model.arrays.items() if not name.endswith("ranges")}
    exact = np.concatenate(SequenceNetwork(architecture, floats)(strips))
    rounded = np.concatenate(SequenceNetwork(architecture, model.arrays)(strips))
    assert not np.array_equal(exact, rounded)
    assert (exact.argmax(axis=1) == rounded.argmax(axis=1)).mean() > 0.97


def test_a_model_without_an_architecture_has_that_of_format_1():
    assert Architecture.of({"alphabet": "abc"}) == FORMAT_1


@needs("tensorflow")
def test_a_stored_architecture_of_another_height_is_built_as_it_was_recorded():
    from hwr_core.systems.ctc.training.network import random_weights

    layers = [
        replace(layer, kernel=(6, 1)) if layer.name == "frames0" else layer
        for layer in FORMAT_1.layers[:-2]
    ]
    taller = Architecture(StripGeometry(height=48), tuple(layers), gap=5)
    stored = Architecture.of(json.loads(json.dumps(taller.settings())))
    assert stored == taller

    word = found_word()
    strip = sample(word.ink.darkness, stored.strip.plan_grid(word.pose))
    weights = random_weights(stored, 3, np.random.default_rng(0))
    (probabilities,) = SequenceNetwork(stored, weights)([strip])
    assert strip.shape[0] == 48
    assert probabilities.shape == (strip.shape[1] // 4, 4)

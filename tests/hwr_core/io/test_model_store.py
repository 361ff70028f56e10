import json
import pickle

import numpy as np
import pytest

from hwr_core.errors import InputError
from hwr_core.io.model_store import Model, load_model, save_model, shipped_models
from hwr_core.io.storage import Storage
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.catalog import SYSTEMS
from tests.kit import ROOT

MODEL = Model(
    "m",
    {"a/b": np.arange(3, dtype=np.float32)},
    {"sequence": Calibration(2.0, (1.0,) * 6)},
    {"alphabet": "aß"},
)


@pytest.fixture
def folder(tmp_path):
    save_model(MODEL, "# m", str(tmp_path), Storage())
    return tmp_path


def test_a_model_comes_back_whole(folder):
    model = load_model(str(folder), Storage())
    assert (model.calibrations, model.settings, model.part("a")["b"].tolist()) == (
        MODEL.calibrations,
        MODEL.settings,
        [0, 1, 2],
    )


def test_the_checksum_of_format_1_is_fixed():
    """Stored models are checked against it, so it may not change with the code."""
    assert MODEL.checksum == "00c3a7375174e68ff393a3942644659915e51ba22924db3fe873c29aaf66ebb2"


@pytest.mark.parametrize("weights", [b"", pickle.dumps([1]), "objects", "other numbers"])
def test_weights_that_are_not_the_models_own_plain_numbers_are_refused(folder, weights):
    if isinstance(weights, bytes):
        (folder / "weights.npz").write_bytes(weights)
    else:
        np.savez(
            folder / "weights.npz", **{"a/b": np.array([{}] if weights == "objects" else [1.0])}
        )
    with pytest.raises(InputError, match="damaged"):
        load_model(str(folder), Storage())


def test_a_newer_format_asks_for_an_upgrade(folder):
    (folder / "model.json").write_text(json.dumps({"format_version": 3}))
    with pytest.raises(InputError, match="upgrade hwr"):
        load_model(str(folder), Storage())


def test_every_system_but_holistic_has_a_shipped_model_with_a_card():
    assert {listing.shipped_model for listing in SYSTEMS.values()} - {None} | {
        "sequence-open",
        "finder",
    } == set(shipped_models())
    for name in set(shipped_models()) - {"finder"}:  # It reads nothing, so it has no accuracy.
        folder = ROOT / "hwr_core/models" / name
        assert all(
            heading in (folder / "CARD.md").read_text("utf-8")
            for heading in ("## Data", "## Terms", "hwr train", "## Accuracy")
        )
        assert (folder / "weights.npz").stat().st_size < 10 * 2**20


def test_no_shipped_model_saw_the_held_out_sets_and_the_open_one_saw_no_iam():
    cards = {
        name: (ROOT / "hwr_core/models" / name / "CARD.md").read_text("utf-8")
        for name in shipped_models()
    }
    assert not [
        name
        for name, card in cards.items()
        for kept_out in ("months", "drugs", "handprint")
        if f"data/{kept_out}" in card
    ]
    assert "data/iam" not in cards["sequence-open"]

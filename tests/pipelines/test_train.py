"""Training the networks from a few words, for a few steps."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import ImageFont

from hwr_core import InputError, Recognizer
from hwr_core.finding.finder import Finder
from hwr_core.imaging.crop import Crop
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage
from hwr_core.training.job import Checkpoint
from pipelines.train import main
from tests.kit import TABLE, WORDS, needs, recognize, results_of, word_image

pytestmark = needs("tensorflow")


def train(output, *arguments, input=TABLE):
    return main([*map(str, ["--input", input, "--output", output, *arguments])])


def test_fine_tuning_takes_on_new_characters_and_says_what_it_gained(tmp_path, capsys):
    names = {"Lisboa": "Лисбоа", "Bergen": "Берген", "Toledo": "Толедо"}
    rows = [
        {"id": f"{text}{copy}", "image": WORDS[text].read_bytes(), "text": name}
        for text, name in names.items()
        for copy in range(12)
    ]
    pq.write_table(pa.Table.from_pylist(rows), tmp_path / "t.parquet")
    with pytest.raises(InputError, match="can spell no entry"):
        Recognizer(names.values())

    arguments = ["--from_model", "sequence", "--steps", 45, "--terms", "Ours."]
    assert train(tmp_path / "mine", *arguments, input=tmp_path / "t.parquet") == 0
    assert [line.split() for line in capsys.readouterr().out.splitlines()[1:3]] == [
        ["before", "0.0%"],
        ["after", "100.0%"],
    ]
    recognizer = Recognizer(names.values(), model=tmp_path / "mine")
    assert {text: recognizer.read(WORDS[text]).prediction for text in names} == names
    assert sorted(file.name for file in (tmp_path / "mine").iterdir()) == [
        "CARD.md",
        "model.json",
        "weights.npz",
    ]
    card = (tmp_path / "mine/CARD.md").read_text()
    assert all(
        fact in card for fact in ("36 labelled images", "Non-commercial", "Ours.", "--steps 45")
    )


def test_an_interrupted_training_goes_on_to_the_same_model(tmp_path, monkeypatch, capsys):
    from hwr_core.training import loop

    fonts = tmp_path / "fonts"
    fonts.mkdir()
    (fonts / "a.ttf").write_bytes(ImageFont.load_default(20).font_bytes)
    arguments = ["--steps", 4, "--seed", 3, "--fonts", fonts, "--print_fonts", fonts]
    assert train(tmp_path / "whole", *arguments) == 0

    save = Checkpoint.save

    def save_and_stop(self, arrays):
        save(self, arrays)
        if arrays["step"] == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(loop, "_SECONDS_BETWEEN_CHECKPOINTS", 0)
    monkeypatch.setattr(Checkpoint, "save", save_and_stop)
    assert train(tmp_path / "resumed", *arguments) == 130
    assert train(tmp_path / "resumed", *arguments, "--seed", 4) == 2
    capsys.readouterr()
    assert train(tmp_path / "resumed", *arguments) == 0
    assert "step 1 " not in capsys.readouterr().err
    assert (
        load_model(str(tmp_path / "resumed"), Storage()).checksum
        == load_model(str(tmp_path / "whole"), Storage()).checksum
    )


def test_the_confidence_alone_can_be_fitted_again(tmp_path):
    assert train(tmp_path, "--from_model", "sequence", "--calibrate_only") == 0
    shipped = load_model("sequence", Storage())
    fitted = load_model(str(tmp_path), Storage())
    assert all(np.array_equal(fitted.arrays[name], array) for name, array in shipped.arrays.items())
    assert fitted.calibrations != shipped.calibrations


def test_the_finder_goes_on_learning_from_composites(tmp_path):
    assert train(tmp_path, "--system", "finder", "--from_model", "finder", "--steps", 1) == 0
    model = load_model(str(tmp_path), Storage())
    before = load_model("finder", Storage()).arrays["output/kernel"]
    assert not np.array_equal(model.arrays["output/kernel"], before)
    assert len(Finder(model).find(Crop(np.array(word_image()))).lines) == 1


@needs("rapidocr")
def test_ppocr_is_recalibrated(tmp_path):
    assert train(tmp_path / "m", "--system", "ppocr") == 0
    assert recognize(tmp_path / "out", "--model", tmp_path / "m", input=WORDS["Lisboa"]) == 0
    assert results_of(tmp_path / "out")[0]["prediction"] == "Lisboa"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--validation", TABLE.parent / "words"], "24 without text"),
        (["--from_model", "character"], "starts from a model of sequence"),
        (["--calibrate_only"], "needs --from_model"),
        (["--minutes", "-1"], "not above 0"),
        (["--minuts", "1"], "did you mean --minutes?"),
        (["--fonts", TABLE.parent], "holds no .ttf"),
        (["--input_weights", "1", "2"], "one number for each"),
    ],
)
def test_a_wrong_call_gets_one_sentence(tmp_path, capsys, arguments, cause):
    assert train(tmp_path / "m", *arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_words_without_texts_are_refused(tmp_path, capsys):
    assert train(tmp_path / "m", input=TABLE.parent / "words") == 2
    assert "0 words with a text" in capsys.readouterr().err

"""Adapting a model, for a few steps."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hwr_core import Recognizer
from hwr_core.io.model_store import load_model
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from hwr_core.training.job import Checkpoint
from pipelines import recognize
from pipelines.adapt import main
from tests.finished_runs import decide
from tests.kit import EXAMPLES, TOWNS, WORDS, needs

pytestmark = needs("tensorflow")

IMAGES = EXAMPLES / "words"


def adapt(output, *arguments, input=IMAGES, answers=("--lexicon", TOWNS)):
    return main([*map(str, ["--input", input, *answers, "--output", output, *arguments])])


def test_without_truths_it_resumes_claims_no_accuracy_and_fits_no_confidence(
    tmp_path, monkeypatch, capsys
):
    save = Checkpoint.save

    def save_and_stop(self, arrays):
        save(self, arrays)
        if arrays["rounds"] == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", save_and_stop)
    assert adapt(tmp_path, "--steps", 6) == 130
    assert adapt(tmp_path, "--steps", 9) == 2
    capsys.readouterr()
    assert adapt(tmp_path, "--steps", 6) == 0
    printed = capsys.readouterr()
    assert "Round 3 of 3" in printed.err
    assert "Round 2" not in printed.err
    assert "accuracy is not known" in printed.out
    assert "%" not in printed.out

    card = (tmp_path / "CARD.md").read_text().partition("---")[0]
    assert "their labels were the model's own answers" in card
    assert "Non-commercial" in card
    before = load_model("sequence", Storage()).calibrations["sequence"]
    after = load_model(str(tmp_path), Storage()).calibrations["sequence"]
    assert after.none_weights[1:] == before.none_weights[1:]
    assert after.sharpness < before.sharpness
    recognizer = Recognizer(list(WORDS), model=tmp_path)
    assert all(recognizer.read(path).prediction == text for text, path in WORDS.items())


def test_a_correction_is_learned_in_place_of_the_models_own_answer(tmp_path, capsys):
    correction = {"id": "one", "image": WORDS["Bergen"].read_bytes(), "text": "Berzen"}
    pq.write_table(pa.Table.from_pylist([correction]), tmp_path / "labels.parquet")
    assert adapt(tmp_path / "m", "--labels", tmp_path / "labels.parquet", "--steps", 24) == 0
    assert "of the 23 sampled words" in capsys.readouterr().out
    assert lead_of_the_correction(tmp_path / "m") > lead_of_the_correction("sequence") + 0.5


def test_a_word_that_a_reviewer_rejected_is_not_taught_back(tmp_path, capsys):
    read = tmp_path / "read"
    arguments = ["--input", IMAGES, "--lexicon", TOWNS, "--output", read]
    assert recognize.main(list(map(str, arguments))) == 0
    decisions = {WORDS["Bergen"].name: "Bergen", WORDS["Edinburgh"].name: "illegible"}
    decide(Output(str(read), Storage()), decisions)
    assert adapt(tmp_path / "m", "--labels", read, "--steps", 3) == 0
    assert "of the 22 sampled words" in capsys.readouterr().out


def lead_of_the_correction(model):
    result = Recognizer(["Bergen", "Berzen"], model=model).read(WORDS["Bergen"])
    scores = {candidate.text: candidate.score for candidate in result.candidates}
    return scores["Berzen"] - scores["Bergen"]


@pytest.mark.parametrize(
    ("arguments", "answers", "cause"),
    [
        (["--from_model", "character"], ("--lexicon", TOWNS), "not for sequence"),
        (["--labels", IMAGES], ("--lexicon", TOWNS), "--labels has no readable word with a text"),
        ([], ("--pattern", "0{12}"), "read well enough to learn from"),
    ],
)
def test_what_cannot_be_adapted_is_refused(tmp_path, capsys, arguments, answers, cause):
    assert adapt(tmp_path, *arguments, answers=answers) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "model.json").exists()

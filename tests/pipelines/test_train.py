"""Training every system from a few words, for a few steps."""

import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import ImageFont

from hwr_core import InputError, Recognizer
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage
from hwr_core.training.job import Checkpoint
from pipelines.train import main
from tests.kit import TABLE, TOWNS, WORDS, needs, recognize, results_of, write_table

pytestmark = needs("tensorflow")


def train(output, *arguments, input=TABLE):
    return main([*map(str, ["--input", input, "--output", output, *arguments])])


def right_answers(**options):
    recognizer = Recognizer(list(WORDS), **options)
    return sum(recognizer.read(path).prediction == text for text, path in WORDS.items())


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

    assert (
        train(
            tmp_path / "mine",
            "--from_model",
            "sequence",
            "--steps",
            45,
            "--terms",
            "Ours.",
            input=tmp_path / "t.parquet",
        )
        == 0
    )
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
    from hwr_core.systems.ctc.training import run

    (tmp_path / "fonts").mkdir()
    (tmp_path / "fonts/a.ttf").write_bytes(ImageFont.load_default(20).font_bytes)
    arguments = [
        "--steps",
        4,
        "--seed",
        3,
        "--fonts",
        tmp_path / "fonts",
        "--print_fonts",
        tmp_path / "fonts",
    ]
    assert train(tmp_path / "whole", *arguments) == 0

    save = Checkpoint.save

    def save_and_stop(self, arrays):
        save(self, arrays)
        if arrays["optimizer/steps"] == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(run, "_SECONDS_BETWEEN_CHECKPOINTS", 0)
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


@pytest.mark.parametrize(
    ("system", "arguments", "serves"),
    [
        ("compat-box", ["--steps", 2], ["compat-box", "character", "compat-transition"]),
        (
            "sofm-mlp",
            ["--from_model", "character"],
            ["sofm-mlp", "sofm-choquet", "sofm-choquet-untuned"],
        ),
        ("handprint", ["--steps", 1], ["handprint"]),
        ("neuro-heuristic", ["--from_model", "character"], ["neuro-heuristic"]),
    ],
)
def test_each_published_system_learns_from_word_labels_alone(tmp_path, system, arguments, serves):
    assert train(tmp_path, "--system", system, "--validation", TABLE, *arguments) == 0
    assert list(json.loads((tmp_path / "model.json").read_text())["systems"]) == serves
    for name in serves:
        assert right_answers(system=name, model=tmp_path) >= 12


def test_holistic_learns_a_small_lexicon_and_refuses_other_entries(tmp_path, capsys):
    chosen = list(WORDS)[:4]
    table = pq.read_table(write_table(tmp_path / "t.parquet", copies=4))
    pq.write_table(
        table.filter([text in chosen for text in table["text"].to_pylist()]), tmp_path / "t.parquet"
    )
    assert (
        train(
            tmp_path / "m",
            "--system",
            "holistic",
            "--steps",
            8,
            "--validation",
            TABLE,
            input=tmp_path / "t.parquet",
        )
        == 0
    )
    members = [
        f"holistic-{name}"
        for name in ("perceptual", "directional", "topological", "modular", "hmm")
    ]
    for system, fusion in [
        *((name, None) for name in [None, *members]),
        ("holistic", "product"),
        ("holistic-hmm+sequence", "weighted"),
    ]:
        recognizer = Recognizer(chosen, system=system, model=tmp_path / "m", fusion=fusion)
        assert [recognizer.read(WORDS[text]).prediction for text in chosen] == chosen
    assert recognize(tmp_path / "out", "--model", tmp_path / "m", lexicon=TOWNS) == 2
    assert "was not trained on 'Aix-en-Provence'" in capsys.readouterr().err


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

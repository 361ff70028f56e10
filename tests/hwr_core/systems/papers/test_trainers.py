"""Each paper's trainer, on synthetic words. Models are judged on images that they never saw."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import Image, ImageDraw, ImageFont

from hwr_core import Recognizer
from hwr_core.systems.catalog import HOLISTIC_MEMBERS
from pipelines.train import main
from tests.kit import TOWNS, encoded, needs, recognize

pytestmark = needs("tensorflow")

NAMES = [name for name in TOWNS.read_text("utf-8").splitlines() if name.isalpha()]
UNSEEN = NAMES[::5]
SEEN = [name for name in NAMES if name not in UNSEEN]


def written(text, rng):
    """The text in letters that each have a size and a height of their own."""
    image = Image.new("L", (40 * len(text) + 40, 90), 255)
    x = 20
    for char in text:
        font = ImageFont.load_default(int(rng.integers(42, 48)))
        ImageDraw.Draw(image).text((x, 60 + rng.integers(-1, 2)), char, 0, font, anchor="ls")
        x += font.getlength(char) + 2
    return image


def train(folder, texts, *arguments):
    rng = np.random.default_rng(0)
    rows = [
        {"id": str(number), "image": encoded(written(text, rng)), "text": text}
        for number, text in enumerate(texts)
    ]
    pq.write_table(pa.Table.from_pylist(rows), folder / "words.parquet")
    arguments = ["--input", folder / "words.parquet", "--output", folder / "model", *arguments]
    assert main([*map(str, arguments)]) == 0
    return folder / "model"


def accuracy(texts, lexicon, **options):
    rng = np.random.default_rng(1)
    recognizer = Recognizer(lexicon, **options)
    return np.mean([recognizer.read(written(text, rng)).prediction == text for text in texts])


@pytest.mark.parametrize(
    ("arguments", "serves"),
    [
        (["--steps", 2], ["compat-box", "character", "compat-transition"]),
        (["--from_model", "character"], ["sofm-mlp", "sofm-choquet", "sofm-choquet-untuned"]),
        (["--steps", 1], ["handprint"]),
        (["--from_model", "character"], ["neuro-heuristic"]),
    ],
    ids=["gader1997", "chiang1997", "gader1995", "blumenstein"],
)
def test_letters_learned_from_word_labels_read_other_words(
    tmp_path, monkeypatch, arguments, serves
):
    # This only saves time.
    monkeypatch.setattr("hwr_core.systems.papers.chiang1997.training.run._MAP_SAMPLES_A_LETTER", 30)
    model = train(tmp_path, SEEN, "--system", serves[0], *arguments)
    assert list(json.loads((model / "model.json").read_text())["systems"]) == serves
    for name in serves:
        assert accuracy(UNSEEN, NAMES, system=name, model=model) >= 0.7, name


def test_holistic_learns_a_small_lexicon_and_refuses_other_entries(tmp_path, capsys):
    lexicon = ["Amsterdam", "Bergen", "Lyon", "Toledo"]
    model = train(tmp_path, lexicon * 8, "--system", "holistic", "--steps", 4)
    fusions = [("holistic", "product"), ("holistic-hmm+character", "weighted")]
    for system, fusion in [*((name, None) for name in (None, *HOLISTIC_MEMBERS)), *fusions]:
        assert accuracy(lexicon * 2, lexicon, system=system, model=model, fusion=fusion) >= 0.85
    assert recognize(tmp_path / "out", "--model", model, lexicon=TOWNS) == 2
    assert "was not trained on 'Aix-en-Provence'" in capsys.readouterr().err

"""Every shipped system, on the example words and on real ones."""

import io
import pickle

import numpy as np
import pyarrow.parquet as pq
import pytest
from PIL import Image, ImageDraw, ImageFont

from hwr_core import Recognizer
from hwr_core.engine import Engine
from hwr_core.io.sources.files import Files
from hwr_core.io.storage import Storage
from hwr_core.settings import Settings
from hwr_core.systems.catalog import SystemSpec
from schemas.words import Word
from tests.kit import SHARED, TOWNS, WORDS, needs, needs_shared, word_image

# Each system with how many of the 24 examples, and what share of real words, it must read.
FLOORS = {
    "sequence": (24, 0.97),
    "sequence-open": (24, 0.95),
    "character": (20, 0.85),
    "compat-transition": (20, 0.85),
    "compat-box": (20, 0.85),
    "sofm-mlp": (18, 0.85),
    "sofm-choquet": (18, 0.85),
    "sofm-choquet-untuned": (12, 0.8),
    "handprint": (10, 0.5),
    "neuro-heuristic": (8, 0.4),
    "sofm-mlp+sequence": (22, 0.95),
    "ppocr": (22, 0.93),
    "cascade": (24, 0.97),
}
SYSTEMS = [
    pytest.param(name, marks=[needs("rapidocr")] if name in ("ppocr", "cascade") else [])
    for name in FLOORS
]


@pytest.mark.parametrize("system", SYSTEMS)
def test_each_system_reads_the_examples_and_finds_their_characters(system):
    recognizer = Recognizer(TOWNS, system=system)
    right = 0
    for text, path in WORDS.items():
        result = recognizer.read(path)
        width, height = Image.open(path).size
        right += (result.prediction or "").lower() == text.lower()
        scores = [candidate.score for candidate in result.candidates]
        assert scores == sorted(scores, reverse=True)
        assert 0 <= result.confidence <= 1
        assert "".join(box.char for box in result.characters) == (result.prediction or "")
        assert all(
            0 <= box.x0 < box.x1 <= width and 0 <= box.y0 < box.y1 <= height
            for box in result.characters
        )
    assert right >= FLOORS[system][0]


@needs_shared
@pytest.mark.parametrize("system", SYSTEMS)
def test_each_system_reads_real_handwriting(system):
    rows = pq.read_table(
        SHARED / "data/iam/valid.parquet", columns=["image", "text", "lexicon_100"]
    ).to_pylist()[::8]
    recognizer = Recognizer(system=system)
    results = [recognizer.read(row["image"], row["lexicon_100"]) for row in rows]
    right = np.mean(
        [
            (result.prediction or "").lower() == row["text"].lower()
            for result, row in zip(results, rows, strict=True)
        ]
    )
    assert right >= FLOORS[system][1]


@pytest.mark.parametrize("system", ["sequence", "compat-box", "handprint"])
def test_boxes_lie_on_their_letters(system):
    image = Image.new("L", (420, 100), 255)
    font = ImageFont.load_default(56)
    for i, char in enumerate("Dresden"):
        ImageDraw.Draw(image).text((100 + 38 * i, 70), char, 0, font, anchor="ms")
    boxes = Recognizer(["Dresden"], system=system).read(image).characters
    assert [(box.x0 + box.x1) / 2 for box in boxes] == pytest.approx(
        [100 + 38 * i for i in range(7)], abs=13
    )


@pytest.mark.parametrize("system", SYSTEMS)
def test_odd_images_end_quickly_and_what_passes_between_steps_is_plain_data(system):
    rng = np.random.default_rng(0)
    odd = [
        rng.integers(0, 256, (1500, 1500)),
        255 * (rng.random((900, 900)) < 0.9),
        255 * (rng.random((30, 40_000)) < 0.7),
        255 * np.eye(12),
        np.zeros((1, 1)),
        np.tile([0, 0, 255, 255], (1, 50)),
    ]
    words = []
    for pixels in [*odd, np.array(word_image())]:
        buffer = io.BytesIO()
        Image.fromarray(pixels.astype(np.uint8)).save(buffer, "BMP")
        words.append(Word("odd", buffer.getvalue()))
    engine = Engine(Settings(SystemSpec(system), str(TOWNS)))
    prepared = pickle.loads(pickle.dumps(engine.prepare(words, Files(Storage()))))
    scored = pickle.loads(pickle.dumps(engine.score(prepared)))
    matched = pickle.loads(pickle.dumps(engine.match(scored, set())))
    *noise, word = engine.refine(matched)
    assert word.status == "ok"
    assert all(result.confidence < 0.5 for result in noise)
    assert all(
        "limit" in result.error or "too fine" in result.error for result in noise if result.error
    )


def test_a_word_that_breaks_the_scorer_fails_alone(monkeypatch):
    engine = Engine(Settings(lexicon=str(TOWNS)))
    words = [Word(text, WORDS[text].read_bytes()) for text in ("Bergen", "Toledo")]
    items = engine.prepare(words, Files(Storage()))
    score = engine.system.score

    def breaking(words):
        if any(word is items[0].payload for word in words):
            raise ZeroDivisionError
        return score(words)

    monkeypatch.setattr(engine.system, "score", breaking)
    broken, whole = engine.refine(engine.match(engine.score(items), set()))
    assert broken.error == "ZeroDivisionError()"
    assert whole.prediction == "Toledo"

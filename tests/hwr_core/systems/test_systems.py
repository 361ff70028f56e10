"""Every shipped system, on the example words and on real ones."""

import importlib.util
import io
import itertools
import pickle

import numpy as np
import pyarrow.parquet as pq
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps

from benchmarks.clutter import SCENES
from hwr_core import InputError, Recognizer
from hwr_core.engine import Engine, Settings
from hwr_core.io.sources.files import Files
from hwr_core.io.storage import Storage
from hwr_core.systems.catalog import SystemSpec
from hwr_core.systems.ctc import system as slicing
from hwr_core.systems.ctc.ppocr_network import PpocrNetwork
from hwr_core.systems.papers.gader1995.system import HandprintSystem, Thresholds
from hwr_core.systems.papers.gader1997 import system as gader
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
    "sofm-choquet-untuned": (5, 0.35),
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
    recognizer, right = Recognizer(TOWNS, system=system), 0
    for text, path in WORDS.items():
        result, (width, height) = recognizer.read(path), Image.open(path).size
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
    image, font = Image.new("L", (420, 100), 255), ImageFont.load_default(56)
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
    *noise, word = engine.match(pickle.loads(pickle.dumps(engine.score(prepared))), set())
    assert word.status == "ok"
    assert all(result.confidence < 0.5 for result in noise)
    assert all(
        "limit" in result.error or "too fine" in result.error for result in noise if result.error
    )


def test_a_word_that_breaks_the_scorer_fails_alone(monkeypatch):
    engine = Engine(Settings(lexicon=str(TOWNS)))
    items = engine.prepare(
        [Word(text, WORDS[text].read_bytes()) for text in ("Bergen", "Toledo")], Files(Storage())
    )
    score = engine.system.score
    monkeypatch.setattr(
        engine.system,
        "score",
        lambda words: 1 / 0 if any(word is items[0].payload for word in words) else score(words),
    )
    assert [
        result.prediction or result.error for result in engine.match(engine.score(items), set())
    ] == [
        "ZeroDivisionError('division by zero')",
        "Toledo",
    ]


@pytest.mark.parametrize("fusion", ["borda", "sum", "product", "weighted"])
def test_fused_systems_segment_a_word_once(monkeypatch, fusion):
    calls, describe = [], gader.describe
    monkeypatch.setattr(gader, "describe", lambda lattice: calls.append(1) or describe(lattice))
    assert (
        Recognizer(TOWNS, system="character+sofm-mlp+compat-box", fusion=fusion)
        .read(WORDS["Lisboa"])
        .prediction
        == "Lisboa"
    )
    assert len(calls) == 1


def test_an_early_match_of_handprint_ranks_only_entries_of_that_length(monkeypatch):
    def lengths(early_match):
        monkeypatch.setattr(
            HandprintSystem, "thresholds", Thresholds(early_match, strict_recognition=2)
        )
        return {
            len(candidate.text)
            for candidate in Recognizer(["a" * n for n in range(1, 15)], system="handprint")
            .read(WORDS["PORTLAND"])
            .candidates
        }

    assert len(lengths(early_match=-1)) == 1
    assert len(lengths(early_match=2)) > 1


@needs("rapidocr")
def test_the_cascade_asks_ppocr_only_about_doubtful_words(monkeypatch):
    asked, score = [], PpocrNetwork.__call__
    monkeypatch.setattr(
        PpocrNetwork, "__call__", lambda *arguments: asked.append(1) or score(*arguments)
    )
    recognizer = Recognizer(system="cascade")
    assert recognizer.read(WORDS["Marseille"], TOWNS).confidence >= 0.95
    assert not asked
    assert recognizer.read(WORDS["Marseille"], ["Marseille*", "*Marseille"]).status == "ok"
    assert len(asked) == 1


@needs("rapidocr")
def test_a_b_of_ppocr_may_be_a_sharp_s():
    image = Image.new("L", (320, 90), 255)
    ImageDraw.Draw(image).text((20, 10), "GieBen", 0, ImageFont.load_default(56))
    scores = {
        found.text: found.score
        for found in Recognizer(["Gießen", "Gieben"], system="ppocr").read(image).candidates
    }
    assert scores["Gießen"] == pytest.approx(scores["Gieben"], abs=1.5)


def test_a_writer_may_swap_two_letters():
    def score(entry):
        return Recognizer([entry]).read(WORDS["Brisbane"]).candidates[0].score

    assert score("Brisbane") - 9 < score("Brsibane") < score("Brisbane") - 5


def test_a_large_lexicon_alone_does_not_send_a_clean_word_to_be_taken_apart(monkeypatch):
    taken_apart = []
    monkeypatch.setattr(slicing, "isolate", lambda *arguments: taken_apart.append(1) or [])
    recognizer = Recognizer([*WORDS, *map(str, range(200_000))])
    doubtful = sum(recognizer.read(path).confidence < 0.8 for path in WORDS.values())
    assert len(taken_apart) < doubtful


@pytest.mark.parametrize("system", ["ppocr", "cascade"])
def test_without_their_extra_they_say_how_to_install_it(monkeypatch, system):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *rest: None if name == "rapidocr" else find_spec(name, *rest),
    )
    with pytest.raises(InputError, match=r"pip install '.\[ppocr\]'"):
        Recognizer(TOWNS, system=system)


@pytest.mark.parametrize("where", ["beside", "above"])
def test_sequence_reads_past_a_caption_a_box_and_the_next_line(where):
    recognizer, right = Recognizer(TOWNS), 0
    for text in WORDS:
        word = word_image(text)
        field = Image.new("L", (word.width + 160, word.height + 30), 240)
        field.paste(word, (120, 12))
        field.paste(word_image("Brisbane"), (130, word.height + 2))
        draw = ImageDraw.Draw(field)
        draw.text(
            (10, word.height // 2) if where == "beside" else (120, 4),
            "TOWN:",
            0,
            ImageFont.load_default(22),
        )
        draw.rectangle([2, 2, field.width - 3, word.height], outline=40, width=2)
        right += (recognizer.read(field).prediction or "").lower() == text.lower()
    assert right >= 22


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("scale", [1, 3])
def test_sequence_finds_the_word_among_clutter(scene, scale):
    words = {
        text: ImageOps.autocontrast(word_image(text), (0, 60)).crop(ink_box(text)) for text in WORDS
    }
    recognizer, neighbours, right = Recognizer(TOWNS), itertools.cycle(words.values()), 0
    for text, word in words.items():
        field = SCENES[scene](word, lambda: next(neighbours))
        result = recognizer.read(field.resize((field.width * scale, field.height * scale)))
        right += (result.prediction or "").lower() == text.lower()
    assert right >= 22


def ink_box(text):
    return word_image(text).point(lambda value: value < 128).getbbox()


def test_boxes_lie_on_the_ink_that_was_read():
    word = ImageOps.autocontrast(word_image(), (0, 60)).crop(ink_box("Marseille"))
    field = Image.new("L", (500, 240), 255)
    field.paste(word, (25, 150))
    field.paste(word_image("Brisbane").point(lambda value: 255 * (value > 150)), (200, 0))
    boxes = Recognizer(["Marseille", "Lyon"]).read(field).characters
    corners = boxes[0].x0, min(box.y0 for box in boxes), boxes[-1].x1, max(box.y1 for box in boxes)
    assert corners == pytest.approx((25, 150, 25 + word.width, 150 + word.height), abs=10)


@pytest.mark.parametrize("scene", ["a large, tilted cell", "a comb", "squared paper"])
@pytest.mark.parametrize("system", ["sequence", "character+sequence"])
def test_an_empty_field_is_blank(scene, system):
    field = SCENES[scene](Image.new("L", (150, 40), 255), None)
    assert Recognizer(["1", "I", "-", "Lille", "0"], system=system).read(field).status == "blank"

"""The stages of the CTC systems, and what they do about doubtful words."""

import importlib.util
import pickle

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from hwr_core import InputError, Recognizer
from hwr_core.engine import Engine
from hwr_core.finding.finder import Finder
from hwr_core.io.sources.files import Files
from hwr_core.io.storage import Storage
from hwr_core.settings import Settings
from hwr_core.systems.ctc.network import SequenceNetwork
from hwr_core.systems.ctc.ppocr_network import PpocrNetwork
from schemas.words import Word
from tests.kit import TOWNS, WORDS, needs, word_image


def record_calls(monkeypatch, owner, name):
    calls = []
    original = getattr(owner, name)

    def recording(self, argument):
        calls.append(argument)
        return original(self, argument)

    monkeypatch.setattr(owner, name, recording)
    return calls


def doubtful_words():
    """An engine whose lexicon lacks all the example words, and those words scored."""
    engine = Engine(Settings(lexicon=("Quito", "Perth")))
    words = [Word(text, path.read_bytes()) for text, path in WORDS.items()]
    return engine, engine.score(engine.prepare(words, Files(Storage())))


def test_the_match_runs_no_network_and_refine_runs_it_in_batches(monkeypatch):
    engine, scored = doubtful_words()
    batches = record_calls(monkeypatch, SequenceNetwork, "__call__")
    matched = engine.match(scored, set())
    assert not batches
    engine.refine(matched)
    assert len(batches) == 2
    assert all(len(batch) > 10 for batch in batches)


def test_no_stage_changes_what_it_is_given():
    engine, scored = doubtful_words()
    before = pickle.dumps(scored)
    engine.refine(engine.match(scored, set()))
    assert pickle.dumps(scored) == before


def test_a_large_lexicon_alone_does_not_send_a_clean_word_to_the_finder(monkeypatch):
    recognizer = Recognizer([*WORDS, *map(str, range(200_000))], missing_share=0.2)
    asked = record_calls(monkeypatch, Finder, "find")
    for path in WORDS.values():
        recognizer.read(path)
    assert len(asked) <= len(WORDS) // 4


def test_a_writer_may_swap_two_letters():
    def score(entry):
        return Recognizer([entry]).read(WORDS["Brisbane"]).candidates[0].score

    assert score("Brisbane") - 10 < score("Brsibane") < score("Brisbane") - 5


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_turned_crop_is_read_rightly_or_doubted(degrees):
    recognizer = Recognizer(TOWNS)
    right = 0
    for text in WORDS:
        result = recognizer.read(word_image(text).rotate(degrees, expand=True))
        is_right = (result.prediction or "").lower() == text.lower()
        assert is_right or result.confidence < 0.5
        right += is_right
    assert right >= 18


def test_the_boxes_of_a_word_that_is_upside_down_run_from_right_to_left():
    recognizer = Recognizer(TOWNS)
    results = {text: recognizer.read(word_image(text).rotate(180)) for text in WORDS}
    right = [result for text, result in results.items() if result.prediction == text]
    centres = [[box.x0 + box.x1 for box in result.characters] for result in right]
    assert sum(np.mean(np.diff(own)) < 0 for own in centres) >= 12


def test_a_word_that_the_lexicon_lacks_is_transcribed_whole_and_upright():
    knowing = Recognizer(TOWNS)
    lacking = Recognizer(["Quito", "Perth", "1907"])
    for path in WORDS.values():
        assert lacking.read(path).transcription == knowing.read(path).transcription


def test_writing_that_the_answer_leaves_unexplained_lowers_the_confidence():
    both = Image.fromarray(np.hstack([word_image("Toledo"), word_image("Toledo")]))
    recognizer = Recognizer(TOWNS)
    assert recognizer.read(WORDS["Toledo"]).confidence > 0.9
    assert recognizer.read(both).confidence < 0.5


@needs("rapidocr")
def test_the_cascade_asks_ppocr_only_about_doubtful_words(monkeypatch):
    batches = record_calls(monkeypatch, PpocrNetwork, "__call__")
    recognizer = Recognizer(system="cascade")
    assert recognizer.read(WORDS["Marseille"], TOWNS).confidence >= 0.95
    assert not any(batches)
    assert recognizer.read(WORDS["Marseille"], ["Marseille*", "*Marseille"]).status == "ok"
    assert sum(map(len, batches)) == 1


@needs("rapidocr")
def test_a_b_of_ppocr_may_be_a_sharp_s():
    image = Image.new("L", (320, 90), 255)
    ImageDraw.Draw(image).text((20, 10), "GieBen", 0, ImageFont.load_default(56))
    one, other = Recognizer(["Gießen", "Gieben"], system="ppocr").read(image).candidates
    assert one.score == pytest.approx(other.score, abs=1.5)


@pytest.mark.parametrize("system", ["ppocr", "cascade"])
def test_without_their_extra_they_say_how_to_install_it(monkeypatch, system):
    find_spec = importlib.util.find_spec

    def without_rapidocr(name, *rest):
        return None if name == "rapidocr" else find_spec(name, *rest)

    monkeypatch.setattr(importlib.util, "find_spec", without_rapidocr)
    with pytest.raises(InputError, match=r"pip install '.\[ppocr\]'"):
        Recognizer(TOWNS, system=system)

from dataclasses import replace

import pytest
from PIL import Image

from hwr_core.engine import Engine
from hwr_core.errors import InputError
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import crop_of
from hwr_core.io.storage import Storage
from hwr_core.pages.cells import CutWord
from hwr_core.settings import PatternSource, Settings
from schemas.results import Result
from schemas.template import Cell, Field, Template
from schemas.words import Word
from tests.kit import TOWNS, WORDS, encoded, word_image

BERGEN = WORDS["Bergen"].read_bytes()
BOX = (1, 2, 30, 40)


def results_of(engine, words):
    prepared = engine.prepare(words, Files(Storage()))
    return engine.refine(engine.match(engine.score(prepared), set()))


def test_the_truth_is_in_a_pattern_if_it_matches():
    engine = Engine(Settings(lexicon=PatternSource("[a-z]+")))
    words = [Word(truth, BERGEN, truth=truth) for truth in ("BERGEN", "Amsterdam", "Bergen 2")]
    results = results_of(engine, [*words, Word("broken", b"?", truth="Oslo")])
    assert [result.truth_rank for result in results] == [1, None, None, None]
    assert [result.truth_in_lexicon for result in results] == [True, True, False, True]


def test_only_a_word_that_is_cut_from_a_page_has_a_place():
    page = Image.new("L", (900, 400), 255)
    word = word_image("Bergen")
    page.paste(word, (50, 60))
    box = (50, 60, 50 + word.width, 60 + word.height)
    words = [
        Word("whole", BERGEN),
        Word("cut", encoded(page), outline=box, source="page.png"),
        Word("blank", encoded(page), outline=(800, 300, 900, 400), source="page.png"),
    ]
    whole, cut, blank = results_of(Engine(Settings(lexicon=str(TOWNS))), words)
    assert (whole.source, whole.page, whole.x0) == (None, None, None)
    assert (cut.prediction, cut.source, cut.page, cut.angle) == ("Bergen", "page.png", 1, 0)
    assert (cut.x0, cut.y0, cut.x1, cut.y1) == box
    assert (blank.status, blank.x0) == ("blank", 800)


def test_each_cell_is_read_against_the_answers_of_its_field():
    fields = (
        Field("town", BOX, lexicon=str(TOWNS)),
        Field("capitals", BOX, pattern="[A-Z]+"),
        Field("free", BOX),
    )
    engine = Engine(Settings(template=Template(str(WORDS["Bergen"]), fields)))
    crop = crop_of(BERGEN, Storage())
    cells = [
        CutWord(Word(field.name, cell=Cell(None, None, field.name, BOX)), crop) for field in fields
    ]
    tick = Result("tick", "ok", prediction="yes")
    results = results_of(engine, [tick, *cells])
    assert [result.prediction for result in results] == ["yes", "Bergen", "BERGEN", "bergen"]
    assert (results[1].field, results[1].x0, results[1].y1) == ("town", 1, 40)


def test_a_mistake_in_a_template_names_its_field():
    template = Template("page.png", (Field("zip", BOX, pattern="[0-9"),))
    with pytest.raises(InputError, match=r"field 'zip'.*never closed"):
        Engine(Settings(template=template))


def test_a_word_that_fails_in_a_batch_fails_alone():
    engine = Engine(Settings(lexicon=str(TOWNS)))
    good, bad = engine.prepare([Word("good", BERGEN), Word("bad", BERGEN)], Files(Storage()))
    scored = engine.score([good, replace(bad, payload=None)])
    results = engine.refine(engine.match(scored, set()))
    assert [result.status for result in results] == ["ok", "error"]

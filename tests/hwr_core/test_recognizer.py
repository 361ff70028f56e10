"""The library."""

import re

import numpy as np
import pyarrow as pa
import pytest
from PIL import Image

import hwr_core
from hwr_core import InputError, InputWarning, Recognizer
from hwr_core.web.drawing import COLOURS
from tests.kit import TOWNS, WORDS, run_python, word_image


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer(TOWNS, top_n=3, min_confidence=0.9)


def test_three_lines_rank_a_lexicon_without_beam_or_tensorflow():
    code = f"""import sys
from hwr_core import Recognizer
result = Recognizer(["Lyon", "Bergen"]).read({str(WORDS["Bergen"])!r})
print(result.prediction, {{"apache_beam", "tensorflow"}} & set(sys.modules))"""
    assert run_python("-c", code).stdout == "Bergen set()\n"


def test_the_public_names():
    assert hwr_core.__all__ == [
        "Candidate",
        "Character",
        "InputError",
        "InputWarning",
        "Recognizer",
        "Result",
        "__version__",
    ]


GREY = np.array(word_image("Bergen"))


@pytest.mark.parametrize(
    "image",
    [
        WORDS["Bergen"],
        str(WORDS["Bergen"]),
        WORDS["Bergen"].read_bytes(),
        word_image("Bergen"),
        GREY,
        GREY / 255,
        GREY > 150,
        GREY.astype(np.uint16) * 257,
        np.dstack([GREY] * 3),
        GREY[..., None],
    ],
    ids=range(10),
)
def test_an_image_in_any_form(recognizer, image):
    result = recognizer.read(image)
    assert (result.prediction, result.accepted, len(result.candidates)) == ("Bergen", True, 3)


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        ("gone.png", "does not exist"),
        (b"", "empty"),
        (np.zeros(5), "height, width"),
        (np.zeros((0, 5)), "no pixels"),
        (7, "not int"),
    ],
)
def test_what_is_no_image_is_refused(recognizer, image, cause):
    with pytest.raises(InputError, match=cause):
        recognizer.read(image)


def test_a_word_that_is_not_in_the_lexicon_is_not_accepted(recognizer):
    result = recognizer.read(WORDS["Edinburgh"], ["Amsterdam", "Lyon", "Hamburg"])
    assert (result.status, result.accepted) == ("ok", False)
    assert result.confidence < 0.2
    assert result.transcription == "edinburgh"


def test_weights_settle_what_the_ink_cannot(recognizer):
    for favourite in ("Bergen*", "*Bergen"):
        weights = {"Bergen*": 1, "*Bergen": 1, favourite: 5}
        assert recognizer.read(WORDS["Bergen"], weights).prediction == favourite


def test_entries_that_cannot_be_spelled_are_named():
    with pytest.warns(InputWarning, match="1 lexicon entries.*Москва"):
        Recognizer(["Lyon", "Москва"])


def test_a_pattern_joins_lists_and_spells_them_as_they_were_given():
    lists = {"first": ["ANN", "Bob"], "second": {"arbor": 1, "Harbour": 2}}
    result = Recognizer(pattern=r"\L<first> \L<second>", lists=lists).read(WORDS["Ann Arbor"])
    assert result.prediction == "ANN arbor"
    assert result.confidence > 0.9
    assert len(result.candidates) == 4
    assert "".join(character.char for character in result.characters) == "ANN arbor"


def test_one_call_may_bring_its_own_pattern(recognizer):
    assert recognizer.read(WORDS["Bergen"], pattern="[A-Z][a-z]+").prediction == "Bergen"
    assert recognizer.read(WORDS["Bergen"], pattern="[0-9]{5}").confidence < 0.2


def test_parts_of_a_pattern_that_cannot_be_spelled_are_named():
    with pytest.warns(InputWarning, match="Parts of the pattern .* 'ж'"):
        Recognizer(pattern="Lyon|ж")


def test_answers_that_a_stray_space_rules_out_are_not_lost_in_silence():
    with pytest.warns(InputWarning, match="never be answered.*space at an end"):
        Recognizer(pattern="Lyon| Nice")


def test_a_higher_missing_share_lowers_the_confidence():
    trusting, wary = (
        Recognizer(TOWNS, missing_share=share).read(GREY).confidence for share in (0.01, 0.9)
    )
    assert trusting > wary


def test_a_lexicon_is_needed_and_must_be_text():
    with pytest.raises(InputError, match="no lexicon"):
        Recognizer().read(GREY)
    with pytest.raises(InputError, match="501 is not"):
        Recognizer([501])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"lexicon": 5}, "must be a list"),
        ({"lexicon": {"Lyon": None}}, "weight must be a number"),
        ({"lexicon": pa.table({"town": ["Lyon"]})}, "whole table"),
        ({"model": 3}, "model must be a name"),
        ({"system": ["sequence"]}, "system must be a name"),
        ({"top_n": 2.5}, "whole number"),
        ({"missing_share": "some"}, "missing_share must be a number"),
        ({"pattern": re.compile("a")}, "pattern must be a string"),
        ({"pattern": "a", "lexicon": ["a"]}, "not both"),
        ({"pattern": "a", "lists": ["a"]}, "lists must be a mapping"),
        ({"pattern": r"\L<a>", "lists": {"a": []}}, "In the list a: .* no entries"),
        ({"pattern": "ж+"}, "nothing that the model can spell"),
        ({"pattern": ".+", "system": "compat-box"}, "compat-box cannot take a pattern"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Recognizer(**arguments)


def colours_of(picture):
    return {colour for _, colour in picture.getcolors(2**24)}


@pytest.mark.parametrize("system", ["sequence", "compat-box", "neuro-heuristic"])
def test_the_drawing_shows_segments_in_colour(system):
    recognizer = Recognizer(TOWNS, system=system)
    assert colours_of(recognizer.draw(WORDS["Bergen"])) >= set(COLOURS)
    assert colours_of(recognizer.draw(Image.new("L", (50, 20), 255))).isdisjoint(COLOURS)

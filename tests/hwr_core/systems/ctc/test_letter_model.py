import numpy as np
import pytest

from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.lexicon.pattern import Pattern
from hwr_core.systems.ctc.decoder import CtcDecoder
from hwr_core.systems.ctc.letter_model import LetterModel, count_letters

ALPHABET = Alphabet("abcdehnot1 ")
TEXTS = ["Not a note", "ten notes", "not one", "b1 b1"] * 50
LETTERS = LetterModel(count_letters(TEXTS, ALPHABET))


def test_usual_words_are_favoured_and_all_others_are_about_equal():
    assert LETTERS.log_prior("note") > LETTERS.log_prior("hote") + 1
    assert LETTERS.log_prior("hdcb") == pytest.approx(LETTERS.log_prior("b1"), abs=0.01)


@pytest.mark.parametrize("texts", [[], ["1 11"], ["a"]])
def test_texts_with_nothing_to_learn_favour_nothing(texts):
    letters = LetterModel(count_letters(texts, ALPHABET))
    assert letters.log_prior("a") == letters.log_prior("b")


def test_a_model_that_has_no_letter_arrays_gives_no_prior():
    assert LetterModel({}).log_prior("note") == 0


def test_it_settles_a_close_call_only_in_an_open_pattern():
    rows = "_" + ALPHABET.symbols
    outputs = np.eye(len(rows))[[rows.index(symbol) for symbol in "hot"]]
    outputs[0, [rows.index("h"), rows.index("n")]] = 0.6, 0.4
    decoder = CtcDecoder(ALPHABET, np.ones(len(ALPHABET.symbols)), letters=LETTERS)
    frames = decoder.frames(outputs)

    free = decoder.search(frames, Pattern(".+"), 10)
    assert free.texts[:2] == ("not", "hot")
    assert free.scores[0] == pytest.approx(decoder.score(frames, "not", Pattern(".+")))
    assert decoder.search(frames, Pattern(".{3}"), 10).texts[0] == "hot"
    assert decoder.search(frames, Lexicon(["hot", "not"]), 10).texts[0] == "hot"
    assert decoder.transcribe(frames) == "hot"

"""Words joined from pieces of real ones."""

import numpy as np
from PIL import Image

from hwr_core import Recognizer
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.ctc.training.splicing import make_splicer
from hwr_core.training.labelled import Labelled
from hwr_core.training.real_words import compact
from tests.kit import WORDS, found_word


def splicer_of(pairs):
    model = load_model("sequence", Storage())
    words = compact(Labelled(found_word(image), text) for image, text in pairs)
    return make_splicer(words, model, Alphabet(model.settings["alphabet"]))


def test_a_spliced_word_shows_its_own_text():
    splicer = splicer_of([(text, text) for text in WORDS] * 2)
    rng = np.random.default_rng(0)
    words = [splicer.word(rng) for _ in range(40)]
    assert not {word.text for word in words} & set(WORDS)
    recognizer = Recognizer([word.text for word in words])
    answers = [recognizer.read(Image.fromarray(255 - word.ink)).prediction for word in words]
    assert sum(answer == word.text for answer, word in zip(answers, words, strict=True)) >= 34


def test_words_that_do_not_fit_their_labels_are_not_cut_up():
    texts = list(WORDS)
    assert splicer_of(list(zip(texts, texts[1:] + texts[:1], strict=True)) * 2) is None

"""A fusion passes every stage on to its members."""

from dataclasses import replace

import numpy as np
import pytest

from hwr_core import Recognizer
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.fused import FusedSystem
from hwr_core.systems.interface import Matched, System, refine_doubtful
from hwr_core.systems.papers.gader1997 import system as gader
from tests.kit import TOWNS, WORDS

LEXICON = Lexicon("ab")


class Steady(System):
    """A scored word is the probability of each entry."""

    prepare = score = align = None

    def match(self, word, lexicon, top_n):
        return Calibration().rank(np.arange(2), np.log(word), 0.0, lexicon, top_n)


class Reconsidering(Steady):
    """Its second look at a doubtful word always finds "b"."""

    def is_doubtful(self, word, ranking):
        return ranking.posteriors[0] < 0.7

    def refine(self, words, top_n):
        closer = (0.01, 0.99)
        ranking = self.match(closer, LEXICON, top_n)
        return [replace(word, scored=closer, ranking=ranking) for word in words]

    def transcribe(self, word):
        return "ab"[np.argmax(word)]


def test_a_member_refines_only_the_words_that_it_doubts_itself():
    system = FusedSystem([Steady(), Reconsidering(), Reconsidering()], "sum", (1, 1, 1))
    words = [((0.6, 0.4), (0.6, 0.4), (0.8, 0.2)), ((0.6, 0.4), (0.8, 0.2), (0.8, 0.2))]
    matched = [Matched(word, LEXICON, system.match(word, LEXICON, 2)) for word in words]
    doubted, clear = refine_doubtful(system, matched, 2)

    assert doubted.scored == ((0.6, 0.4), (0.01, 0.99), (0.8, 0.2))
    assert doubted.ranking.entries == ("b", "a")
    assert system.transcribe(doubted.scored) == "b"
    assert clear is matched[1]


@pytest.mark.parametrize("fusion", ["borda", "sum", "product", "weighted"])
def test_fused_systems_segment_a_word_once(monkeypatch, fusion):
    described = []
    describe = gader.describe

    def counting(lattice):
        described.append(lattice)
        return describe(lattice)

    monkeypatch.setattr(gader, "describe", counting)
    recognizer = Recognizer(TOWNS, system="character+sofm-mlp+compat-box", fusion=fusion)
    assert recognizer.read(WORDS["Lisboa"]).prediction == "Lisboa"
    assert len(described) == 1

"""Section IV, and the unions of section V."""

import itertools

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import find_word
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage
from hwr_core.systems.papers.common.lattice_match import best_path
from hwr_core.systems.papers.common.letters import ALPHABET
from hwr_core.systems.papers.gader1995.grouping import initial_segments
from hwr_core.systems.papers.gader1995.splitting import split_segments
from hwr_core.systems.papers.gader1997.compatibility import box_features, transition_like_features
from hwr_core.systems.papers.gader1997.system import (
    GROUPING_RULES,
    PAIR_FEATURES,
    SPLITTING_RULES,
    GaderSystem,
)
from hwr_core.systems.papers.gader1997.unions import UnionRules, legal_unions
from tests.hwr_core.systems.papers.shapes import drawn_lattice, upright

TALL_THEN_SHORT = drawn_lattice("0...... 0...... 0.11111 0.1...1 0.1...1 0000111")


def test_box_features_of_an_ascender_before_a_core_letter():
    # The centre line is at row 4, so the virtual box is 8 high although the word has no descender.
    features = box_features(TALL_THEN_SHORT, 4.0, TALL_THEN_SHORT.pairs())
    assert (8 * features).tolist() == [[4, 2, 2, 2, 2, 2, 3, 2, 0]]


def test_transition_like_features_read_eight_rows_of_the_virtual_box():
    features = transition_like_features(TALL_THEN_SHORT, 4.0, TALL_THEN_SHORT.pairs())
    first, second = features.reshape(2, 8, 4)
    assert first[0].tolist() == [1, 0, 0.25, 0]
    assert second[3] == pytest.approx([1, 0.2, 1, 0.2])
    assert not second[:2].any()
    assert not first[6:].any()


@pytest.mark.parametrize("name", PAIR_FEATURES)
def test_the_shipped_networks_know_the_outline_of_each_pair(name):
    image = Image.new("L", (300, 100), 255)
    ImageDraw.Draw(image).text((20, 10), "donganbo", 0, ImageFont.load_default(56))
    system = GaderSystem(name, load_model("character", Storage()))
    (word,) = system.score([system.prepare(find_word(Crop(np.array(image))))])
    _, pairs, bonus = word.scores.compatibility

    outlines = []
    for pair in itertools.pairwise(best_path(word.scores, ALPHABET.encode("donganbo")).segments):
        outputs = bonus[:3, :3, pairs.tolist().index(list(pair))]
        outlines.append("".join("ACD"[category] for category in divmod(outputs.argmax(), 3)))
    # A network that says the same of every pair would get two right.
    assert sum(np.equal(outlines, ["AC", "CC", "CD", "DC", "CC", "CA", "AC"])) >= 4, outlines


def test_unions_stop_at_their_width_at_a_gap_and_at_too_many_strokes():
    word = upright(rings=[5, 29, 53, 77, 140])
    primitives = split_segments(word, initial_segments(word, GROUPING_RULES), SPLITTING_RULES)

    def unions(rules):
        spans = legal_unions(primitives, rules).spans.tolist()
        return [(start, end) for start, end in spans if end - start > 1]

    assert unions(UnionRules()) == [(0, 2), (0, 3), (1, 3), (1, 4), (2, 4)]
    assert unions(UnionRules(most_transitions=4)) == [(0, 2), (1, 3), (2, 4)]
    assert unions(UnionRules(most_components=2)) == [(0, 2), (1, 3), (2, 4)]

from collections import Counter

import pytest
from PIL import Image

from hwr_core.io.storage import Storage
from hwr_core.training.labelled import decode_labelled, held_out_groups, is_held_out
from schemas.words import Word
from tests.kit import encoded, word_image


def test_a_tenth_is_held_out_by_words_or_by_groups():
    assert sum(is_held_out(f"w{i}", 5000, 0) for i in range(5000)) == pytest.approx(500, abs=60)
    assert len(held_out_groups(Counter({f"writer {i}": 50 for i in range(100)}), 0)) == 10


@pytest.mark.parametrize("seed", range(5))
def test_of_two_groups_one_is_held_out_and_not_a_far_larger_one(seed):
    assert len(held_out_groups(Counter(a=20, b=20), seed)) == 1
    assert held_out_groups(Counter(a=900, b=40), seed) == {"b"}


@pytest.mark.parametrize(
    ("text", "unlabelled"), [("Bergen", True), ("Bergen Aix-en-Provence", False)]
)
def test_a_line_that_the_text_leaves_out_is_noticed(text, unlabelled):
    upper = word_image("Bergen")
    lower = word_image("Aix-en-Provence")
    cell = Image.new("L", (lower.width, upper.height + lower.height), 255)
    cell.paste(upper)
    cell.paste(lower, (0, upper.height))
    (word,) = decode_labelled([Word("cell", encoded(cell), truth=text)], Storage(), Counter())
    assert word.has_unlabelled_lines == unlabelled

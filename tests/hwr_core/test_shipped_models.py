import re

import pytest

from hwr_core.io.model_store import load_card
from hwr_core.io.storage import Storage

OPEN_SETS = {
    "streets",
    "registers",
    "notary_numbers",
    "old_hands",
    "letters",
    "more_digits",
    "fonts",
}
RESTRICTED_SETS = {"iam", "iam_lines", "copiste", "bnf_hands", "csafe", "parish_numbers"}


def sets_on_card(model):
    return set(re.findall(r"\bdata/(\w+)", load_card(model, Storage())))


@pytest.mark.parametrize("model", ["sequence-open", "finder"])
def test_an_open_model_learned_from_open_sets_alone(model):
    card = load_card(model, Storage())
    assert {"streets"} <= sets_on_card(model) <= OPEN_SETS
    assert not re.search("|".join(RESTRICTED_SETS), card, re.IGNORECASE)
    first_training = card.rpartition("## Command")[2]
    assert "--from_model" not in first_training


@pytest.mark.parametrize("model", ["sequence", "ppocr"])
def test_no_model_learned_from_a_set_that_is_kept_for_measuring(model):
    assert {"iam"} <= sets_on_card(model) <= OPEN_SETS | RESTRICTED_SETS

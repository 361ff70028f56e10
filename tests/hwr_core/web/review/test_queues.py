"""The orders in which words come up, and completing what is typed."""

import random
from collections import Counter

import pytest

from hwr_core.io import shortlist
from hwr_core.io.corrections import Corrections
from hwr_core.io.output import Output
from hwr_core.io.shortlist import Shortlist, read_shortlist
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.web.review.completion import Completer
from hwr_core.web.review.queues import DoubtfulQueue, SampleQueue, scan_results
from hwr_core.web.review.site import Review
from hwr_core.web.server import Request
from schemas.results import Result
from tests.reviewing import answer, stored_run


@pytest.fixture
def results():
    generator = random.Random(0)
    return [
        answer(f"word{number}", generator.random(), "Lyon", field=generator.choice("aaab"))
        for number in range(100)
    ]


@pytest.fixture
def output(tmp_path, results, monkeypatch):
    monkeypatch.setattr(shortlist, "LENGTH", 20)
    monkeypatch.setattr(shortlist, "LENGTH_FOR_A_FIELD", 8)
    return stored_run(tmp_path, results)


def row_at(output, position):
    return output.results(position.part).to_pylist()[position.index]


@pytest.mark.parametrize("field", [None, "a", "b"])
def test_the_doubtful_come_first_also_past_the_end_of_the_shortlist(output, results, field):
    corrections = Corrections(output, output.run())
    queue = DoubtfulQueue(output, corrections, scan_results(output))
    shown = []
    while upcoming := queue.upcoming(3, field):
        for position in upcoming:
            result = row_at(output, position)
            corrections.record(position, result, "blank")
            shown.append(result["id"])
    wanted = [result for result in results if field in (None, result.field)]
    assert shown == [result.id for result in sorted(wanted, key=lambda each: each.confidence)]


def test_a_shortlist_is_the_same_however_its_parts_are_merged(output):
    parts = [Shortlist.of(part, output.results(part)) for part in output.finished_parts()]
    merged = Shortlist.merged([Shortlist.merged(parts[:1:-1]), Shortlist.merged(parts[:2])])
    assert len(parts) > 2
    assert merged == scan_results(output)


def test_with_a_shortlist_only_the_results_of_the_words_shown_are_read(output, monkeypatch):
    assert read_shortlist(output) is None
    Review(output)
    assert read_shortlist(output) == scan_results(output)

    parts_read = []
    read = Output.results
    monkeypatch.setattr(
        Output, "results", lambda self, part: parts_read.append(part) or read(self, part)
    )
    site = Review(output).site()
    assert not parts_read
    cards = site.actions["upcoming"](Request({}))
    assert set(parts_read) == {int(card["position"].split(".")[0]) for card in cards}


def test_a_sample_has_every_word_but_errors_once_and_goes_on_where_it_stopped(tmp_path, results):
    output = stored_run(tmp_path, [*results, Result("broken", "error")])
    sizes = scan_results(output).part_sizes

    def sample(corrections):
        return SampleQueue(corrections, sizes, lambda position: row_at(output, position))

    corrections = Corrections(output, output.run())
    order = sample(corrections).upcoming(1000)
    assert len(set(order)) == len(order) == len(results)
    for position in order[:5]:
        corrections.record(position, row_at(output, position), "blank", sample=True)
    corrections.record(order[5], row_at(output, order[5]), "blank")
    assert sample(Corrections(output, output.run())).upcoming(3) == order[5:8]


def test_every_word_is_as_likely_to_be_in_a_sample(output):
    corrections = Corrections(output, output.run())
    drawn = Counter()
    for seed in range(3000):
        corrections.run_key = str(seed)
        queue = SampleQueue(corrections, {0: 1, 1: 0, 2: 9}, lambda _: {"status": "ok"})
        drawn.update(queue.upcoming(3))
    assert len(drawn) == 10
    assert all(800 < count < 1000 for count in drawn.values())


@pytest.mark.parametrize(
    ("typed", "candidates", "expected"),
    [
        ("cot", [], ["Cote", "Côte", "Coteau"]),
        ("cot", ["Lyon", "Coteau"], ["Coteau", "Cote", "Côte"]),
        ("CÔTE", ["Coteau"], ["Côte", "Cote", "Coteau"]),
        ("x", ["Lyon"], []),
    ],
)
def test_completion_puts_what_was_typed_in_full_before_the_candidates(typed, candidates, expected):
    completer = Completer(Lexicon(["Lyon", "Coteau", "Côte", "Cote"]))
    assert completer.complete(typed, candidates, 5) == expected


def test_a_pattern_spells_what_fits_it(tmp_path):
    (tmp_path / "months.txt").write_text("Mars\nMai\n")
    options = {"pattern": r"\d+ \L<month>", "list": [f"month={tmp_path}/months.txt"]}
    output = stored_run(tmp_path, [answer("date", 0.5, "12 Mai")], **options)
    complete = Review(output).site().actions["complete"]
    for typed, expected in (("7 mars", ["7 Mars"]), ("12 m", ["12 Mai"]), ("7 juin", [])):
        assert complete(Request({"position": "0.0", "text": typed})) == expected

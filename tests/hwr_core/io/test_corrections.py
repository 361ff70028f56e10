"""Storing decisions, matching them to results, and training on them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from hwr_core.errors import InputError, InputWarning, StoreError
from hwr_core.io import corrections as corrections_module
from hwr_core.io.corrections import Corrections, read_decisions
from hwr_core.io.originals import Originals
from hwr_core.io.sources.corrected import corrected_words
from hwr_core.io.storage import Storage
from schemas.corrections import Position
from tests.kit import WORDS, write_table
from tests.reviewing import answer, stored_run

RESULTS = [answer(name, 0.5, "Lyon") for name in "abc"]

FORMAT_1_LINE = (
    '{"format_version": 1, "id": "b", "verdict": "text", "text": "Nice", '
    '"time": "2026-12-21T01:42:53.551041+00:00", "run": "44136fa355b3678a", '
    '"position": {"part": 0, "index": 1}, "sample": false, "prediction": "Lyon", '
    '"confidence": 0.5, "page": null, "box": null, "input_version": null}\n'
)


def opened(output):
    return Corrections(output, output.run())


def decide(corrections, output, index, verdict, text=None, **options):
    result = output.results(0).to_pylist()[index]
    return corrections.record(Position(0, index), result, verdict, text, **options)


def texts(output):
    found = opened(output).of_part(0, output.results(0))
    return {index: decision.text for index, decision in found.items()}


def write_lines(tmp_path, lines):
    (tmp_path / "out/corrections").mkdir()
    (tmp_path / "out/corrections/a.jsonl").write_text(lines)


def test_two_reviewers_lose_nothing_and_the_latest_decision_stands(tmp_path, monkeypatch):
    monkeypatch.setattr(corrections_module, "_DECISIONS_IN_A_FILE", 2)
    output = stored_run(tmp_path, RESULTS)
    first = opened(output)
    second = opened(output)
    decide(first, output, 0, "text", "Nice")
    decide(second, output, 0, "text", "Pau")
    decide(second, output, 1, "text", "Metz")
    decide(first, output, 1, "text", "Caen")
    decide(first, output, 2, "blank")
    decide(first, output, 2, "undone")
    decide(first, output, 1, "text", "Albi")
    assert texts(output) == {0: "Pau", 1: "Albi"}
    assert len(read_decisions(output)) == 7
    assert opened(output).count() == 2


def test_a_decision_that_could_not_be_stored_does_not_stand(tmp_path, monkeypatch):
    def full_disk(*_):
        raise StoreError("The disk is full.")

    output = stored_run(tmp_path, RESULTS)
    corrections = opened(output)
    decide(corrections, output, 0, "text", "Nice")
    with monkeypatch.context() as patch:
        patch.setattr(Storage, "write", full_disk)
        with pytest.raises(StoreError):
            decide(corrections, output, 1, "text", "Pau")
    decide(corrections, output, 2, "text", "Metz")
    assert texts(output) == {0: "Nice", 2: "Metz"}
    assert corrections.count() == 2


def test_decisions_follow_their_ids_into_a_new_run_but_its_sample_starts_again(tmp_path):
    output = stored_run(tmp_path, RESULTS)
    decide(opened(output), output, 0, "text", "Nice", sample=True)
    decide(opened(output), output, 0, "text", "Pau")
    assert [decision.text for decision in opened(output).sample().values()] == ["Pau"]

    stored_run(tmp_path, RESULTS[::-1], model="second")
    assert texts(output) == {2: "Pau"}
    assert not opened(output).sample()


def test_a_decision_does_not_follow_its_id_to_another_place(tmp_path):
    def cells(*tops):
        return [
            replace(result, page=1, x0=0, y0=top, x1=100, y1=top + 30)
            for result, top in zip(RESULTS, tops, strict=False)
        ]

    output = stored_run(tmp_path, cells(0, 30))
    decide(opened(output), output, 0, "text", "Nice")
    decide(opened(output), output, 1, "text", "Pau")
    stored_run(tmp_path, cells(3, 60))
    corrections = opened(output)
    assert list(corrections.of_part(0, output.results(0))) == [0]
    with pytest.warns(InputWarning, match="1 correction.* such as b"):
        corrections.warn_of_unmatched()


def test_words_that_share_an_id_are_told_apart(tmp_path):
    output = stored_run(tmp_path, [RESULTS[0]] * 3)
    decide(opened(output), output, 1, "text", "Nice")
    assert texts(output) == {1: "Nice"}


def test_a_row_number_names_a_word_only_in_the_same_input(tmp_path):
    table = write_table(tmp_path / "words.parquet")
    results = [answer(f"words.parquet#{row}", 0.5, "Lyon") for row in range(1, len(WORDS) + 1)]
    output = stored_run(tmp_path, results, table)
    decide(opened(output), output, 0, "text", "Nice")
    stored_run(tmp_path, results, table, model="second")
    assert texts(output) == {0: "Nice"}
    stored_run(tmp_path, results, write_table(table, compression="none"))
    assert texts(output) == {}


def test_format_1_opens(tmp_path):
    output = stored_run(tmp_path, RESULTS)
    write_lines(tmp_path, FORMAT_1_LINE)
    assert texts(output) == {1: "Nice"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "upgrade hwr"),
        ({"verdict": "maybe"}, "Line 2 of .*a.jsonl.*verdict"),
        ({"text": None}, "Line 2 .*needs a text"),
        ({"time": "yesterday"}, "Line 2"),
        ({"position": 3}, "Line 2"),
    ],
)
def test_a_line_that_cannot_be_read_is_named(tmp_path, change, message):
    output = stored_run(tmp_path, RESULTS)
    write_lines(tmp_path, FORMAT_1_LINE + json.dumps(json.loads(FORMAT_1_LINE) | change))
    with pytest.raises(InputError, match=message):
        opened(output)


def test_corrections_are_labelled_words(tmp_path):
    output = stored_run(tmp_path, RESULTS)
    with pytest.raises(InputError, match="no corrections"):
        list(corrected_words(output.uri, Storage()))
    decide(opened(output), output, 0, "illegible")
    decide(opened(output), output, 1, "text", "Nice")
    (word,) = corrected_words(output.uri, Storage())
    assert (word.id, word.truth, word.image.uri) == ("b", "Nice", str(list(WORDS.values())[1]))


@pytest.mark.parametrize("angle", [0, 4, 90, 180, -93])
def test_a_cell_is_shown_upright_and_in_colour(tmp_path, angle):
    cell = Image.new("RGB", (120, 40), "blue")
    cell.paste("red", (0, 0, 60, 20))
    turned = cell.rotate(-angle, expand=True, fillcolor="white")
    scan = Image.new("RGB", (300, 400), "white")
    scan.paste(turned, (50, 70))
    scan.save(tmp_path / "scan.png")
    box = {"x0": 50, "y0": 70, "x1": 50 + turned.width, "y1": 70 + turned.height}
    result = answer("scan.png/town", 0.5, "Lyon", field="town", page=1, angle=angle, **box)
    output = stored_run(tmp_path, [result], tmp_path / "scan.png")

    scene = Originals(output).scene(Position(0, 0), output.results(0).to_pylist()[0])
    image = scene.window.picture(scene.page)
    assert image.size == pytest.approx(cell.size, abs=2)
    assert np.abs(np.array(image.resize(cell.size), int) - cell).mean() < 15

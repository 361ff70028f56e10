"""Reviewing the outputs of real jobs: of pages, in an object store, and of the first release."""

import io
import json
import signal
from pathlib import Path

import fsspec
import pytest
from PIL import Image

from hwr_core import Recognizer
from hwr_core.io.corrections import Corrections
from hwr_core.io.output import Output
from hwr_core.io.shortlist import read_shortlist
from hwr_core.io.storage import Storage
from hwr_core.web.review.site import Review
from hwr_core.web.server import Request
from pipelines.review import main
from tests.kit import TOWNS, read_words, recognize
from tests.reviewing import (
    FIELD,
    FORM_WORDS,
    LEFT,
    answer,
    chromium,
    command,
    draw_form,
    served,
    stored_run,
    tab,
)
from tests.stores import bucket_folder

pytest_plugins = ["tests.stores"]


def accept_first_word(output):
    """Do what the page does for one word; returns its id."""
    site = Review(output).site()
    card = site.actions["upcoming"](Request({}))[0]
    assert Image.open(io.BytesIO(site.pictures["word"](Request(card)))).format == "JPEG"
    site.actions["decide"](Request({**card, "verdict": "text", "text": "Nice"}))
    return card["id"]


def corrected_ids(output):
    corrections = Corrections(output, output.run())
    parts = (corrections.of_part(part, output.results(part)) for part in output.finished_parts())
    return [decision.id for decisions in parts for decision in decisions.values()]


def test_a_field_of_a_form_is_reviewed_and_its_corrections_outlive_the_run(tmp_path):
    form = draw_form(tmp_path)
    fields = [
        {"name": "town", "box": FIELD, "lexicon": "towns.txt"},
        {"name": "signed", "box": (1000, 300, 1060, 360), "tick": True},
    ]
    column = {"name": "from", "box": LEFT, "lexicon": "towns.txt"}
    tables = [{"name": "journeys", "rows": 3, "columns": [column]}]
    template = tmp_path / "template.json"
    contents = {"format_version": 1, "image": "form.png", "fields": fields, "tables": tables}
    template.write_text(json.dumps(contents))
    turned = tmp_path / "turned.png"
    Image.open(form).rotate(90, expand=True).save(turned)
    job = (tmp_path / "out", "--template", template, "--workers", 1, "--no_report")
    assert recognize(*job, input=turned, lexicon=None) == 0
    output = Output(str(tmp_path / "out"), Storage())
    assert read_shortlist(output).field_sizes == {"town": 1, "signed": 1, "from": 3}

    with chromium() as browser, tab(browser) as page, served(Review(output).site()) as server:
        page.goto(server.url)
        for field, typed in (("signed", "n"), ("town", FORM_WORDS[0][:5].lower())):
            page.wait_for_selector("#desk[aria-busy=false]")
            page.select_option("#field", field)
            page.wait_for_selector(f"#desk[aria-busy=false] #word-field:text-is('{field}')")
            page.keyboard.press("PageUp")
            page.keyboard.type(typed)
            page.keyboard.press("Enter")
            page.wait_for_selector("#notice:has-text('No more words')")

    assert recognize(*job, "--top_n", 3, "--overwrite", input=turned, lexicon=None) == 0
    assert sorted(corrected_ids(output)) == ["turned.png/signed", "turned.png/town"]
    (word,) = read_words(tmp_path / "out/corrections")
    assert word.truth == FORM_WORDS[0]
    assert word.group is None
    assert Recognizer(TOWNS).read(word.image).prediction == FORM_WORDS[0]


def test_an_output_in_an_object_store_is_reviewed(tmp_path, s3):
    stored_run(tmp_path, [answer("sure", 0.9, "Lyon"), answer("doubtful", 0.2, "Lyon")])
    store, folder = bucket_folder("s3", s3, tmp_path)
    store.put(str(tmp_path / "out"), f"{folder}/out", recursive=True)
    output = Output(f"{folder}/out", Storage({"s3": s3}))
    assert [accept_first_word(output), accept_first_word(output)] == ["doubtful", "sure"]
    assert corrected_ids(output) == ["sure", "doubtful"]


def test_an_output_of_the_first_release_is_reviewed():
    store = fsspec.filesystem("memory")
    released = Path(__file__).parents[1] / "released/v1"
    for name in ("finished", "input"):
        store.put(str(released / name), f"memory://v1/{name}", recursive=True)
    try:
        output = Output("memory://v1/finished", Storage())
        assert [accept_first_word(output)] == corrected_ids(output)
    finally:
        store.rm("memory://v1", recursive=True)


def test_ctrl_c_ends_a_review_well(tmp_path):
    output = stored_run(tmp_path, [answer("word", 0.5, "Lyon")])
    accept_first_word(output)
    with command("review", output.uri) as (process, _):
        process.send_signal(signal.SIGINT)
        assert "1 word(s) are checked" in process.stdout.read()
        assert process.wait() == 0


@pytest.mark.parametrize("is_started", [False, True])
def test_a_folder_without_a_finished_run_is_refused(tmp_path, capsys, is_started):
    if is_started:
        stored_run(tmp_path, [answer("word", 0.5, "Lyon")])
        (tmp_path / "out/run.json").unlink()
    assert main([str(tmp_path / "out")]) == 2
    assert ("has not finished" if is_started else "not the output") in capsys.readouterr().err

"""The review page in Chromium, used as a person would."""

import pytest

from hwr_core.io.corrections import Corrections, read_decisions
from hwr_core.web.review.site import Review
from hwr_core.web.server import Site
from schemas.results import Result
from tests.reviewing import answer, command, served, stored_run, tab

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = '<b>&"'
RESULTS = [
    answer("sure", 0.99, "Paris", "Pau"),
    answer("accepted", 0.1, "Lyon", "Dijon"),
    answer("second", 0.2, "Nice", "Nancy"),
    answer("completed", 0.3, "Lille"),
    answer("new", 0.4, "Brest"),
    answer("empty", 0.5, "Metz"),
    answer("smudged", 0.6, "Caen"),
    answer("number", 0.7, "17", "11"),
    answer(f"<img src=x>{MARKUP}", 0.8, MARKUP),
    Result("broken", "error", error="damaged"),
    Result("nothing", "blank"),
]


@pytest.fixture
def output(tmp_path):
    lexicon = tmp_path / "towns.txt"
    lexicon.write_text(f"Paris\nPau\nOrléans\nOrly\n{MARKUP}\n", encoding="utf-8")
    return stored_run(tmp_path, RESULTS, lexicon=str(lexicon))


def settled(page):
    expect(page.locator("#desk")).to_have_attribute("aria-busy", "false")


def at(page, word_id, *keys):
    """Wait until the page shows this word, and press the keys."""
    expect(page.locator("#word-id")).to_have_text(word_id)
    settled(page)
    for key in keys:
        page.keyboard.press(key)
    settled(page)


def standing(output):
    corrections = Corrections(output, output.run())
    decisions = corrections.of_part(0, output.results(0)).values()
    return {decision.id: decision.text or decision.verdict for decision in decisions}


def test_words_are_reviewed_by_keyboard_and_a_kill_loses_none(page, output, tmp_path):
    results_file = tmp_path / "out/results/part-000000.parquet"
    results_before = results_file.read_bytes()
    with command("review", output.uri) as (process, url):
        page.goto(url)
        at(page, "accepted", "Enter")
        at(page, "second", "2")
        at(page, "completed", *"orle", "Enter")
        at(page, "new", *"Pa", "Shift+Enter")
        at(page, "empty", "-")
        at(page, "smudged", "?")
        at(page, "number", *"12", "Enter")
        at(page, RESULTS[8].id)
        expect(page.locator("#options .answer")).to_have_text([MARKUP])
        page.keyboard.press("Enter")
        at(page, "sure")
        expect(page.locator("#last")).to_have_text(f"Saved: {MARKUP} for {RESULTS[8].id}")
        process.kill()
        process.wait()
        at(page, "sure", "Enter")
        expect(page.locator("#problem")).to_contain_text("Not saved")
        at(page, "sure")

    assert standing(output) == {
        "accepted": "Lyon",
        "second": "Nancy",
        "completed": "Orléans",
        "new": "Pa",
        "empty": "blank",
        "smudged": "illegible",
        "number": "12",
        RESULTS[8].id: MARKUP,
    }
    assert results_file.read_bytes() == results_before

    with served(Review(output).site()) as server:
        page.goto(server.url)
        at(page, "sure", "Enter")
        at(page, "nothing", "Enter")
        expect(page.locator("#notice")).to_contain_text("No more words")
        expect(page.locator("#progress")).to_have_text("10 of 10 checked")
    assert standing(output)["nothing"] == "blank"


def test_back_undo_skip_and_edit(page, output):
    with served(Review(output).site()) as server:
        page.goto(server.url)
        at(page, "accepted", "Enter")
        at(page, "second", "ArrowRight")
        at(page, "completed", "ArrowLeft")
        at(page, "second", "ArrowLeft")
        at(page, "accepted", "ArrowDown", "Enter")
        assert standing(output) == {"accepted": "Dijon"}
        at(page, "second", "Control+z")
        assert standing(output) == {"accepted": "Lyon"}
        at(page, "accepted", "Control+z")
        assert standing(output) == {}
        at(page, "accepted", "Tab", "s", "-", "2", "Enter")
        assert standing(output) == {"accepted": "Lyons-2"}

        # A key that is held down decides one word.
        at(page, "second")
        for _ in range(3):
            page.keyboard.down("Enter")
            settled(page)
        assert set(standing(output)) == {"accepted", "second"}


def test_two_tabs_keep_each_others_decisions(browser, page, output):
    with served(Review(output).site()) as server, tab(browser) as other:
        page.goto(server.url)
        at(page, "accepted", "ArrowRight")
        other.goto(server.url)
        at(other, "accepted", "2")
        at(page, "second", "Enter")
    assert standing(output) == {"accepted": "Dijon", "second": "Nice"}


def test_the_sample_is_marked_and_allows_no_skipping(page, output):
    with served(Review(output).site()) as server:
        page.goto(server.url)
        at(page, "accepted", "2")
        page.click("#sample")
        settled(page)
        at(page, page.inner_text("#word-id"), "ArrowRight")
        expect(page.locator("#problem")).to_contain_text("no word is skipped")
        for _ in range(10):
            page.keyboard.press("Enter")
            settled(page)
        expect(page.locator("#progress")).to_have_text("10 of 10 checked, 10 in the sample")
    assert [decision.sample for decision in read_decisions(output)] == [False] + [True] * 10
    assert standing(output)["accepted"] == "Dijon"


def test_a_word_whose_picture_is_gone_cannot_be_accepted(page, tmp_path):
    (tmp_path / "gone.csv").write_text("id,path\ngone,gone.png\n")
    output = stored_run(tmp_path, [answer("gone", 0.5, "Lyon")], tmp_path / "gone.csv")
    with served(Review(output).site()) as server:
        page.goto(server.url)
        at(page, "gone", "Enter")
        expect(page.locator("#word")).to_contain_text("gone.png does not exist")
        at(page, "gone", "ArrowRight")
        expect(page.locator("#notice")).to_contain_text("any that you skipped")
    assert standing(output) == {}


def test_another_site_in_the_browser_cannot_decide(page, output):
    request = '{"position": "0.0", "id": "sure", "verdict": "blank"}'
    post = "([url, body]) => fetch(url, {method: 'POST', mode: 'no-cors', body}).catch(() => {})"
    with served(Review(output).site()) as server, served(Site("", {}, {})) as other:
        # The test's own second origin: a blank page, without the policy that forbids the request.
        page.route(other.url, lambda route: route.fulfill(body="", content_type="text/html"))
        page.goto(other.url)
        page.evaluate(post, [f"{server.url}decide", request])
        assert standing(output) == {}

        page.goto(server.url)
        page.evaluate(post, [f"{server.url}decide", request])
        assert standing(output) == {"sure": "blank"}

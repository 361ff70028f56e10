"""What the report shows, in Chromium."""

from dataclasses import replace

import pytest
from PIL import Image

from hwr_core.web.report.page import render
from hwr_core.web.report.subject import study
from schemas.results import Character, Result
from tests.finished_runs import decide, finished_run, form_run
from tests.reviewing import answer

NASTY = '<b>&"</svg><script>document.title="x"</script>'


def show(page, output):
    page.set_content(render([study(output, output.run(), "run")]))


def table_rows(page, selector):
    rows = page.locator(f"{selector} tr:has(td)").all_inner_texts()
    return [" ".join(row.split()) for row in rows]


@pytest.mark.parametrize("width", [1280, 360])
def test_text_stays_text_and_nothing_sticks_out(page, tmp_path, width):
    texts = {"truth": NASTY, "group": NASTY, "transcription": "x" + NASTY}
    results = [answer(f"{NASTY}{row}", 0.1, NASTY * 4, NASTY, **texts) for row in range(2)]
    results.append(Result(NASTY, "error", NASTY))
    page.set_viewport_size({"width": width, "height": 800})
    show(page, finished_run(tmp_path, results))
    assert page.locator("script").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == width
    for section in (".causes", ".unlisted", "#groups", ".confusions", ".mistaken", ".doubtful"):
        assert NASTY in page.inner_text(section)


def test_a_word_is_large_and_its_boxes_stay_off_the_ink_until_pointed_at(page, tmp_path):
    Image.new("L", (2000, 60), 255).save(tmp_path / "field.png")
    characters = (Character("a", 1000, 10, 1040, 50), Character("b", 1040, 10, 1080, 50))
    result = answer("field.png", 0.5, "ab", characters=characters)
    show(page, finished_run(tmp_path, [result], tmp_path / "field.png"))

    image = page.locator(".word image").bounding_box()
    outline = page.locator(".outline").first
    box = outline.bounding_box()
    span = page.locator(".span").first.bounding_box()
    assert box["height"] > 60
    assert box["x"] + box["width"] == pytest.approx(image["x"] + image["width"] / 2, abs=2)
    assert span["x"] == pytest.approx(box["x"], abs=2)
    assert span["y"] > image["y"] + image["height"]

    stroke = "element => getComputedStyle(element).stroke"
    assert outline.evaluate(stroke) == "none"
    outline.hover()
    assert outline.evaluate(stroke) != "none"


def test_only_the_random_sample_gives_a_threshold(page, tmp_path):
    sure = [answer(f"sure{row}", 0.95, "Lyon") for row in range(100)]
    doubtful = [answer(f"doubtful{row}", 0.3, "Lyon") for row in range(20)]
    output = finished_run(tmp_path, [*sure, *doubtful])
    decide(output, {f"doubtful{row}": "Dijon" for row in range(10, 20)})
    show(page, output)
    assert "no accuracy can be promised" in page.inner_text(".thresholds")

    sample = {f"sure{row}": "LYON" for row in range(50)}
    sample |= {"doubtful0": "Dijon", "doubtful1": "blank", "doubtful2": "illegible"}
    decide(output, sample, sample=True)
    show(page, output)
    assert "50 answers were right and 3 wrong" in page.inner_text(".thresholds")
    assert table_rows(page, ".sample")[:2] == [
        "90.0% 0.31 0 of 50 20 (16.7%)",
        "95.0% needs about 43 more checked words",
    ]


def test_a_transcription_is_listed_once_it_has_come_up_twice(page, tmp_path):
    written = ["dijon", "dijon", "dijom"]
    results = [
        answer(str(row), 0.1, "Lyon", transcription=text) for row, text in enumerate(written)
    ]
    show(page, finished_run(tmp_path, results))
    assert table_rows(page, ".unlisted") == ["2 dijon"]


def test_fields_are_listed_with_their_doubt_and_accuracy(page, tmp_path):
    output = form_run(tmp_path)
    sample = {"zip": "00501", "births/1/town": "Dijon", "births/2/town": "blank"}
    decide(output, {f"form.png/{cell}": text for cell, text in sample.items()}, sample=True)
    show(page, output)
    assert table_rows(page, ".fields") == [
        "births/town 50.0% of 2 100.0% of 1 0.0% of 1",
        "zip 0.0% of 1 0.0% of 1 100.0% of 1",
    ]


@pytest.mark.parametrize(("angle", "top"), [(0.0, 50), (180.0, 110)])
def test_a_page_is_shown_upright_with_its_cells(page, tmp_path, angle, top):
    show(page, form_run(tmp_path, angle))
    assert page.locator(".page").count() == 1
    assert page.locator(".cell").count() == 3
    assert page.locator(".cell.unsure title").text_content() == "town, row 1: Lyon (0.400)"
    image = page.locator(".page image").bounding_box()
    cell = page.locator(".cell.unsure .outline").bounding_box()
    scale = image["width"] / 400
    assert (cell["y"] - image["y"]) / scale == pytest.approx(top, abs=2)
    assert cell["width"] / scale == pytest.approx(200, abs=2)


def test_a_page_that_failed_is_not_counted_as_a_cell(page, tmp_path):
    cell = answer("a.png/zip", 0.9, "00501", field="zip", source="a.png", page=1)
    output = finished_run(tmp_path, [cell, Result("b.png", "error", "It does not fit.")])
    output.write_run(replace(output.run(), pages=2))
    show(page, output)
    tiles = [" ".join(tile.split()) for tile in page.locator(".tiles div").all_inner_texts()]
    assert tiles[:2] == ["2 pages, of which 1 gave no cells", "1 cells"]

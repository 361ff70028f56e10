"""The template editor in Chromium, used as a person would, and the files that it opens."""

import json

import pytest

from hwr_core.errors import InputError
from hwr_core.io.storage import Storage
from hwr_core.settings import Settings
from hwr_core.web.editor.site import Editor, starting_template
from tests.reviewing import (
    FIELD,
    FORM_SIZE,
    FORM_WORDS,
    LEFT,
    RIGHT,
    command,
    draw_form,
    served,
    tab,
)

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = '<b>&"'


@pytest.fixture
def form(tmp_path):
    return draw_form(tmp_path)


@pytest.fixture
def saved(form):
    path = form.with_name("template.json")
    fields = [{"name": "town", "box": FIELD, "lexicon": "towns.txt"}]
    path.write_text(json.dumps({"format_version": 1, "image": "form.png", "fields": fields}))
    return path


def site_of(path):
    start = starting_template(Storage(), str(path), None, str(path))
    return Editor(start, str(path), Settings()).site()


def on_screen(page, x, y):
    sheet = page.locator("#sheet img").bounding_box()
    zoom = sheet["width"] / FORM_SIZE[0]
    return sheet["x"] + x * zoom, sheet["y"] + y * zoom


def drag(page, x0, y0, x1, y1):
    page.mouse.move(*on_screen(page, x0, y0))
    page.mouse.down()
    page.mouse.move(*on_screen(page, x1, y1), steps=3)
    page.mouse.up()


def save(page):
    page.keyboard.press("Control+s")
    expect(page.locator("#state")).to_have_text("Saved")


def near(box):
    return pytest.approx(list(box), abs=4)


def test_a_template_is_drawn_read_and_saved(page, form):
    target = form.with_name("template.json")
    readings = page.locator("#readings .answer")
    with command("template", form, "--output", target) as (_, url):
        page.goto(url)
        drag(page, *FIELD)
        page.keyboard.type(MARKUP)
        page.select_option("#kind", "lexicon")
        page.fill("#lexicon", "towns.txt")
        expect(readings).to_have_text(FORM_WORDS[:1])
        expect(page.locator("#outline button")).to_have_text([MARKUP + FORM_WORDS[0]])

        page.keyboard.press("Enter")
        page.keyboard.press("t")
        drag(page, *LEFT)
        page.keyboard.type("from")
        page.fill("#table-name", "journeys")
        page.fill("#rows", "3")
        page.click("#lists-section summary")
        page.click("#add-list")
        page.keyboard.type("town")
        page.keyboard.press("Tab")
        page.keyboard.type("towns.txt")
        page.select_option("#kind", "pattern")
        page.fill("#pattern", r"\L<town>")
        expect(readings).to_have_text(FORM_WORDS[1:], ignore_case=True)

        drag(page, 1350, 900, 750, 1000)
        page.keyboard.type("to")
        expect(readings).to_have_text(["blank"] * 3)
        save(page)

    columns = [
        {"name": "from", "box": near(LEFT), "pattern": r"\L<town>"},
        {"name": "to", "box": near(RIGHT)},
    ]
    assert json.loads(target.read_text()) == {
        "format_version": 1,
        "image": "form.png",
        "lists": {"town": "towns.txt"},
        "fields": [{"name": MARKUP, "box": near(FIELD), "lexicon": "towns.txt"}],
        "tables": [{"name": "journeys", "rows": 3, "columns": columns}],
    }


def test_the_boxes_of_a_template_are_moved_resized_deleted_and_brought_back(page, saved):
    with served(site_of(saved)) as server:
        page.goto(server.url)
        drag(page, 600, 360, 700, 410)
        drag(page, 1000, 470, 1100, 520)
        page.keyboard.press("Shift+ArrowLeft")
        drag(page, 200, 1300, 400, 1400)
        page.keyboard.press("Escape")
        page.keyboard.press("Delete")
        page.click("#outline button")
        page.keyboard.press("Delete")
        expect(page.locator("#outline button")).to_have_count(0)
        page.keyboard.press("Control+z")
        save(page)
    assert json.loads(saved.read_text())["fields"] == [
        {"name": "town", "box": near((390, 350, 1090, 520)), "lexicon": "towns.txt"}
    ]


def test_a_mistake_is_shown_by_field_and_not_saved(page, saved):
    before = saved.read_text()
    with served(site_of(saved)) as server:
        page.goto(server.url)
        page.click("#outline button")
        page.fill("#lexicon", "missing.txt")
        expect(page.locator("#readings")).to_contain_text("missing.txt does not exist")
        saved.with_name("missing.txt").write_text("Marseilles\n")
        page.evaluate("window.dispatchEvent(new Event('focus'))")
        expect(page.locator("#readings .answer")).to_have_text(["Marseilles"])
        page.select_option("#kind", "pattern")
        expect(page.locator("#readings")).to_contain_text("Type a pattern")
        page.fill("#pattern", "[0-9")
        page.keyboard.press("Control+s")
        expect(page.locator("#problem")).to_contain_text("Not saved")
        expect(page.locator("#problem")).to_contain_text("'town'")
    assert saved.read_text() == before


def test_a_lexicon_is_read_with_the_flags_that_a_job_takes(page, saved):
    saved.with_name("towns.txt").write_text(f"Plzeň\n{FORM_WORDS[0]}\n", "cp1250")
    with command("template", saved, "--encoding", "cp1250") as (_, url):
        page.goto(url)
        page.click("#outline button")
        expect(page.locator("#readings .answer")).to_have_text(FORM_WORDS[:1])


def test_one_tab_does_not_write_over_what_another_saved(browser, page, saved):
    with served(site_of(saved)) as server, tab(browser) as other:
        for each, name in ((page, "first"), (other, "second")):
            each.goto(server.url)
            each.click("#outline button")
            each.fill("#name", name)
        save(page)
        other.keyboard.press("Control+s")
        expect(other.locator("#problem")).to_contain_text("changed in another tab")
    assert json.loads(saved.read_text())["fields"][0]["name"] == "first"


def test_an_existing_output_is_opened_only_with_its_own_page(form, saved):
    assert starting_template(Storage(), str(form), None, str(saved)).fields[0].name == "town"
    for source, number in ((form.with_name("other.png"), None), (form, 2)):
        with pytest.raises(InputError, match="template of another page"):
            starting_template(Storage(), str(source), number, str(saved))


def test_a_copy_in_another_folder_names_the_same_files(saved):
    copy = starting_template(Storage(), str(saved), None, str(saved.parent / "new/template.json"))
    assert (copy.image, copy.fields[0].lexicon) == ("../form.png", "../towns.txt")

"""The job and the library with a template, on the example forms."""

import json
import shutil

import numpy as np
import pyarrow.parquet as pq
import pytest

from hwr_core import InputError, Recognizer
from hwr_core.pages.whole_pages import looks_like_a_page
from pipelines.recognize import main
from tests import forms
from tests.kit import EXAMPLES, TOWNS, results_of, run_of, word_image
from tests.stores import stocked

pytest_plugins = ["tests.stores"]

FORMS = EXAMPLES / "forms"
TEMPLATE = FORMS / "template.json"


def read_forms(scans, output, *arguments, template=TEMPLATE):
    arguments = ["--input", scans, "--template", template, "--output", output, *arguments]
    return main([*map(str, arguments), "--workers", "1"])


def records_of(output):
    return pq.read_table(output / "records").sort_by("id").to_pylist()


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    """The example cards, a blank one, a page of another kind and a damaged file."""
    folder = tmp_path_factory.mktemp("scans")
    shutil.copy(FORMS / "cards.pdf", folder)
    shutil.copy(FORMS / "blank.png", folder / "empty.png")
    forms.letterhead().save(folder / "letter.png")
    (folder / "torn.png").write_bytes((FORMS / "blank.png").read_bytes()[:300])
    return folder


@pytest.fixture(scope="module")
def output(scans, tmp_path_factory):
    folder = tmp_path_factory.mktemp("job") / "output"
    assert read_forms(scans, folder, "--labels", FORMS / "labels.csv") == 0
    return folder


def test_each_page_is_one_record(output):
    *cards, empty, letter, torn = records_of(output)
    assert [(card["page"], card["town"], card["insured"]) for card in cards] == [
        (1, "Marseille", "yes"),
        (2, "Dresden", "no"),
        (3, "Toledo", "no"),
        (4, "Palermo", "yes"),
    ]
    assert (cards[0]["postcode"], cards[0]["date"]) == ("13006", "14 March 1962")
    assert cards[2]["weight"] is None
    assert [empty[name] for name in ("town", "postcode", "date", "weight", "error")] == [None] * 5
    assert "does not fit the template" in letter["error"]
    assert "damaged" in torn["error"]


def test_results_are_counted_by_cell_and_accuracy_by_field(output):
    run = run_of(output)
    assert (run["pages"], run["words"], run["counts"]["error"]) == (7, 27, 2)
    ticks = [row for row in results_of(output) if row["field"] == "insured" and row["truth"]]
    assert [row["truth_rank"] for row in ticks] == [1] * 4
    assert [round(row["angle"]) for row in ticks] == pytest.approx([0, 2, -90, -1], abs=2)
    groups = pq.read_table(output / "accuracy")["group"].to_pylist()
    assert {"town", "postcode", "date", "weight", "insured"} <= set(groups)


def test_a_job_goes_on_from_its_finished_parts(scans, output, tmp_path, capsys):
    copy = shutil.copytree(output, tmp_path / "output")
    (copy / "run.json").unlink()
    # The job stopped before one part, and between the records and the results of another.
    for name in ("results/part-000000", "records/part-000000", "results/part-000001"):
        (copy / f"{name}.parquet").unlink()
    kept = (copy / "records/part-000002.parquet").stat().st_mtime_ns
    assert read_forms(scans, copy, "--labels", FORMS / "labels.csv") == 0
    assert records_of(copy) == records_of(output)
    assert (copy / "records/part-000002.parquet").stat().st_mtime_ns == kept

    moved = template_with(tmp_path, box=[125, 325, 900, 465])
    assert read_forms(scans, copy, "--labels", FORMS / "labels.csv", template=moved) == 2
    assert "differs in its template" in capsys.readouterr().err


def test_the_template_the_scans_and_the_records_can_be_in_a_bucket(s3, tmp_path):
    fs, folder, access = stocked("s3", s3, tmp_path)
    for file in FORMS.iterdir():
        fs.pipe_file(f"{folder}/forms/{file.name}", file.read_bytes())
    template = f"{folder}/forms/template.json"
    assert read_forms(f"{folder}/forms/cards.pdf", f"{folder}/out", *access, template=template) == 0
    fs.get(f"{folder}/out/records", str(tmp_path / "records"), recursive=True)
    towns = [record["town"] for record in records_of(tmp_path)]
    assert towns == ["Marseille", "Dresden", "Toledo", "Palermo"]


def template_with(folder, **changes):
    """A copy of the example template, with changes to its field `town`."""
    path = shutil.copytree(EXAMPLES, folder / "examples") / "forms/template.json"
    document = json.loads(path.read_text())
    document["fields"][0].update(changes)
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize(
    "changes",
    [{"lexicon": "lost.txt"}, {"lexicon": None, "pattern": "[0-9"}, {"box": [0, 0, 9000, 90]}],
)
def test_a_mistake_in_the_template_stops_the_job_by_name(scans, tmp_path, capsys, changes):
    assert read_forms(scans, tmp_path / "out", template=template_with(tmp_path, **changes)) == 2
    assert "field 'town'" in capsys.readouterr().err.lower()
    assert not (tmp_path / "out").exists()


def test_the_library_reads_a_page_as_the_job_does(scans, output):
    recognizer = Recognizer()
    results = recognizer.read_page(scans / "cards.pdf", TEMPLATE, page=3)
    stored = [row for row in results_of(output) if row["page"] == 3]
    assert [(result.field, result.prediction, result.x0) for result in results] == [
        (row["field"], row["prediction"], row["x0"]) for row in stored
    ]
    for result in results:
        for character in result.characters:
            assert result.x0 < (character.x0 + character.x1) / 2 < result.x1
            assert result.y0 < (character.y0 + character.y1) / 2 < result.y1
    with pytest.raises(InputError, match="does not fit"):
        recognizer.read_page(word_image(), TEMPLATE)


def test_whole_pages_without_a_template_get_a_warning(tmp_path, capsys):
    arguments = ["--input", FORMS / "blank.png", "--lexicon", TOWNS, "--output", tmp_path / "out"]
    main([*map(str, arguments), "--workers", "1", "--no_report"])
    assert "looks like a whole page" in capsys.readouterr().err


def test_a_large_photo_of_a_word_is_no_page():
    assert not looks_like_a_page(np.array(word_image().resize((3000, 1200))))

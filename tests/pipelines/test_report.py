"""The `report` command, and the report that a job writes."""

import re

import pytest

from hwr_core.io.output import Output
from pipelines.report import main
from tests.finished_runs import finished_run
from tests.kit import recognize
from tests.reviewing import answer


def test_the_page_needs_nothing_from_elsewhere_and_is_rebuilt_the_same(tmp_path):
    assert recognize(tmp_path) == 0
    report = tmp_path / "report.html"
    page = report.read_text("utf-8")
    assert {link[:5] for link in re.findall(r'(?:href|src)="([^"]*)', page)} == {"data:"}

    report.unlink()
    assert main([str(tmp_path)]) == 0
    assert report.read_text("utf-8") == page

    # The first release stored no digest.
    (tmp_path / "_job/digest.json").unlink()
    assert main([str(tmp_path)]) == 0
    assert report.read_text("utf-8") == page


def test_only_the_results_files_with_a_word_to_show_are_fetched(tmp_path, monkeypatch):
    output = finished_run(tmp_path, [answer(f"w{row}", row / 640, "Lyon") for row in range(640)])
    assert len(output.finished_parts()) == 20
    fetched = []
    results = Output.results

    def noting(self, index, columns=None):
        fetched.append(index)
        return results(self, index, columns)

    monkeypatch.setattr(Output, "results", noting)
    assert main([output.uri]) == 0
    assert fetched == [0, 1]


def test_runs_are_compared_side_by_side_even_if_an_input_is_gone(tmp_path):
    for name, rank in (("first", 1), ("second", 2)):
        (tmp_path / name).mkdir()
        finished_run(tmp_path / name, [answer("w", 0.9, "Lyon", truth="Lyon", truth_rank=rank)])
    (tmp_path / "second/out/_job/listing.parquet").unlink()
    assert main([str(tmp_path / "first/out"), str(tmp_path / "second/out")]) == 0
    page = (tmp_path / "first/out/comparison.html").read_text("utf-8")
    assert "<h1>first/out · second/out</h1>" in page
    assert page.count("<polyline") == 4
    assert page.count("<image") == 1
    assert "The image could not be read again." in page


@pytest.mark.parametrize("name", ["_job/digest.json", "corrections/mine.jsonl"])
def test_a_damaged_digest_or_correction_does_not_cost_the_report(tmp_path, name):
    output = finished_run(tmp_path, [answer("the only word", 0.9, "Lyon")])
    output.storage.write(f"{output.uri}/{name}", b"{")
    assert main([output.uri]) == 0
    assert "the only word" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_folder_that_is_no_output_is_refused(tmp_path, capsys):
    assert main([str(tmp_path)]) == 2
    assert "has no run.json" in capsys.readouterr().err


def test_only_a_web_page_is_replaced(tmp_path, capsys):
    output = finished_run(tmp_path, [answer("w", 0.9, "Lyon")])
    workbook = tmp_path / "checked.xlsx"
    workbook.write_text("a week's work")
    assert main([output.uri, "--output", str(workbook)]) == 2
    assert "is not a web page" in capsys.readouterr().err
    assert workbook.read_text() == "a week's work"
    for _ in range(2):
        assert main([output.uri, "--output", str(tmp_path / "page")]) == 0

"""The `export` command: tables with the corrections applied, and filled-in layouts."""

import csv
import zipfile

import duckdb
import openpyxl
import pyarrow.parquet as pq
import pytest
from PIL import Image

from hwr_core.io.export import tables
from hwr_core.io.sources.layouts import parse_layout
from pipelines.export import main
from schemas.results import Result
from tests.finished_runs import decide, finished_run, form_run
from tests.kit import read_words
from tests.layout_files import page_xml
from tests.reviewing import answer
from tests.stores import stocked

pytest_plugins = ["tests.stores"]

AWKWARD = ["=1+1", "-2+3", "@SUM(A1)", "-5", "00501", "#N/A", 'a;=1,"b"\nc', " Łódź ", "TRUE"]


def export(output, target, *arguments):
    return main([output.uri, "--output", str(target), *map(str, arguments)])


def rows_of(path):
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pylist()
    if path.suffix == ".csv":
        table = duckdb.read_csv(str(path), header=True)
        return [dict(zip(table.columns, row, strict=True)) for row in table.fetchall()]
    rows = []
    for sheet in openpyxl.load_workbook(path):
        names, *values = sheet.values
        rows += [dict(zip(names, row, strict=True)) for row in values]
    return rows


def run_with_answers(folder, texts):
    return finished_run(folder, [answer(f"w{row}", 0.5, text) for row, text in enumerate(texts)])


@pytest.mark.parametrize("name", ["all.parquet", "all.csv", "all.xlsx"])
def test_corrections_are_applied_and_marked(tmp_path, name):
    output = run_with_answers(tmp_path, ["Lyon"] * 70)
    decide(output, {"w66": "Lyon", "w67": "Dijon", "w68": "blank", "w69": "illegible"})
    assert export(output, tmp_path / name) == 0
    rows = rows_of(tmp_path / name)
    assert [row["id"] for row in rows] == [f"w{row}" for row in range(70)]
    assert {row["prediction"] for row in rows} == {"Lyon"}
    assert [tuple(row.values())[:6] for row in rows[65:]] == [
        ("w65", "Lyon", 0.5, False, None, "ok"),
        ("w66", "Lyon", 1, True, "confirmed", "ok"),
        ("w67", "Dijon", 1, True, "corrected", "ok"),
        ("w68", None, 0, False, "blank", "blank"),
        ("w69", None, 0, False, "illegible", "illegible"),
    ]


def test_a_template_gives_records_or_cells(tmp_path):
    output = form_run(tmp_path)
    decide(output, {"form.png/births/1/town": "Dijon", "form.png/births/2/town": "blank"})
    assert export(output, tmp_path / "records.xlsx") == 0
    names = ("row", "accepted", "zip", "zip_review", "town", "town_confidence", "town_review")
    records = rows_of(tmp_path / "records.xlsx")
    assert [tuple(record[name] for name in names) for record in records] == [
        (1, True, "00501", None, "Dijon", 1, "corrected"),
        (2, True, "00501", None, None, None, "blank"),
    ]
    assert export(output, tmp_path / "cells.xlsx", "--cells") == 0
    assert [row["answer"] for row in rows_of(tmp_path / "cells.xlsx")] == ["00501", "Dijon", None]


def test_what_could_not_be_read_is_mentioned(tmp_path, capsys):
    output = finished_run(tmp_path, [answer("w", 0.5, "Lyon"), Result("torn", "error", "damaged")])
    assert export(output, tmp_path / "all.csv") == 0
    assert "1 word(s) could not be read" in capsys.readouterr().err


def test_in_a_workbook_text_stays_text(tmp_path):
    output = run_with_answers(tmp_path, [*AWKWARD, "bell\x07", "_x0041_"])
    assert export(output, tmp_path / "words.xlsx") == 0
    cells = openpyxl.load_workbook(tmp_path / "words.xlsx").active["B"][1:]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    # openpyxl does not undo the format's escapes.
    assert [cell.value for cell in cells] == [*AWKWARD, "bell_x0007_", "_x005F_x0041_"]


def test_rows_past_a_sheets_limit_go_on_in_the_next(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tables, "SHEET_ROWS", 30)
    texts = [str(row) for row in range(70)]
    assert export(run_with_answers(tmp_path, texts), tmp_path / "words.xlsx") == 0
    assert [sheet.max_row for sheet in openpyxl.load_workbook(tmp_path / "words.xlsx")] == [
        31,
        31,
        11,
    ]
    assert [row["answer"] for row in rows_of(tmp_path / "words.xlsx")] == texts
    assert "there are 3 sheets" in capsys.readouterr().err


def test_a_text_too_long_for_a_cell_is_refused_and_not_cut(tmp_path, capsys):
    assert export(run_with_answers(tmp_path, ["a" * 40_000]), tmp_path / "words.xlsx") == 2
    assert "longer than the 32,767" in capsys.readouterr().err
    assert not (tmp_path / "words.xlsx").exists()


def test_csv_holds_no_formula_unless_it_is_plain(tmp_path, capsys):
    def answers(name, encoding):
        with open(tmp_path / name, newline="", encoding=encoding) as file:
            return [row["answer"] for row in csv.DictReader(file)]

    output = run_with_answers(tmp_path, AWKWARD)
    assert export(output, tmp_path / "plain.csv", "--plain_csv") == 0
    assert answers("plain.csv", "utf-8") == AWKWARD
    assert not capsys.readouterr().err

    assert export(output, tmp_path / "safe.csv") == 0
    assert (tmp_path / "safe.csv").read_text("utf-8").startswith('\ufeff"id"')
    assert answers("safe.csv", "utf-8-sig") == ["'=1+1", "'-2+3", "'@SUM(A1)", *AWKWARD[3:]]
    warnings = capsys.readouterr().err
    assert "apostrophe" in warnings
    assert "00501 to 501" in warnings


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("words.csv", "exists; give --overwrite"),
        ("words.xls", "Cannot write .xls"),
        ("out/results/all.parquet", "among the run's own files"),
        ("folder", "not read from PAGE or ALTO"),
    ],
)
def test_a_bad_target_is_refused(tmp_path, capsys, target, cause):
    output = finished_run(tmp_path, [answer("w", 0.5, "Lyon")], input=[str(tmp_path / "words.csv")])
    assert export(output, tmp_path / target) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("lost", ["part-000001.parquet", "*"])
def test_a_lost_results_file_is_noticed_and_an_earlier_export_kept(tmp_path, capsys, lost):
    output = run_with_answers(tmp_path, ["Lyon"] * 70)
    assert export(output, tmp_path / "all.csv") == 0
    for file in (tmp_path / "out/results").glob(lost):
        file.unlink()
    assert export(output, tmp_path / "all.csv", "--overwrite") == 2
    assert "but its job wrote 70" in capsys.readouterr().err
    assert len(rows_of(tmp_path / "all.csv")) == 70


def layout(*lefts):
    """A page of lines that have no ids, so that they are known by their numbers."""
    lines = (f'<TextLine><Coords points="{x},0 {x + 2},0 {x + 2},5"/></TextLine>' for x in lefts)
    return page_xml(f"<TextRegion>{''.join(lines)}</TextRegion>")


def layout_run(folder, source):
    results = [
        Result(word.id, "error", word.error) if word.error else answer(word.id, 0.5, f"text {row}")
        for row, word in enumerate(read_words(source))
    ]
    return finished_run(folder, results, source)


def texts_in(path):
    return [word.truth for word in parse_layout(path.read_bytes(), path.name).words]


@pytest.fixture
def scans(tmp_path):
    folder = tmp_path / "scans"
    (folder / "page").mkdir(parents=True)
    Image.new("L", (8, 6), 255).save(folder / "p.png")
    (folder / "page/a#1.xml").write_text(layout(0, 4))
    (folder / "page/b.xml").write_text(layout(0, 4))
    return folder


def test_layouts_keep_their_names_and_get_the_corrected_answers(tmp_path, scans):
    output = layout_run(tmp_path, scans)
    decide(output, {"page/a#1.xml#2": "Dijon"})
    moved = scans.rename(tmp_path / "moved")
    assert export(output, tmp_path / "filled") == 2
    assert export(output, tmp_path / "filled", "--input", moved) == 0
    assert texts_in(tmp_path / "filled/page/a#1.xml") == ["text 0", "Dijon"]
    assert texts_in(tmp_path / "filled/page/b.xml") == ["text 2", "text 3"]


def test_a_broken_or_edited_layout_is_left_out_and_named(tmp_path, scans, capsys):
    (scans / "page/broken.xml").write_text("<PcGts>")
    output = layout_run(tmp_path, scans)
    (scans / "page/b.xml").write_text(layout(4, 0))
    assert export(output, tmp_path / "filled") == 1
    assert [path.name for path in (tmp_path / "filled/page").iterdir()] == ["a#1.xml"]
    warnings = capsys.readouterr().err
    assert "page/b.xml#1 is no longer in its file" in warnings
    assert "broken.xml is not well-formed" in warnings


def test_the_input_is_never_replaced(tmp_path, scans, capsys):
    (tmp_path / "link").symlink_to(scans)
    assert export(layout_run(tmp_path, scans), tmp_path / "link", "--overwrite") == 2
    assert "is an input of the run" in capsys.readouterr().err
    assert (scans / "page/b.xml").read_text() == layout(0, 4)


def test_an_archives_layouts_are_written_only_within_the_folder(tmp_path, scans):
    with zipfile.ZipFile(tmp_path / "scans.zip", "w") as archive:
        archive.write(scans / "p.png", "p.png")
        archive.writestr("good.xml", layout(0))
        archive.writestr("../outside.xml", layout(0))
    export(layout_run(tmp_path, tmp_path / "scans.zip"), tmp_path / "filled")
    assert texts_in(tmp_path / "filled/good.xml") != [None]
    assert not (tmp_path / "outside.xml").exists()


def test_from_a_bucket_to_a_bucket(tmp_path, scans, s3):
    layout_run(tmp_path, scans)
    fs, folder, access = stocked("s3", s3, tmp_path)
    fs.put(str(tmp_path / "out"), f"{folder}/out", recursive=True)
    for target in ("all.csv", "filled"):
        assert main([f"{folder}/out", "--output", f"{folder}/{target}", *map(str, access)]) == 0
    assert b'"text 3"' in fs.cat(f"{folder}/all.csv")
    assert b">text 3<" in fs.cat(f"{folder}/filled/page/b.xml")

"""What users wrote against hwr 1.0.0, and what it stored for them, keeps working.

The files in v1/ were made by that release, with v1/make.py. They are never changed.
"""

import json
from pathlib import Path

import duckdb
import fsspec
import pyarrow.parquet as pq
import pytest

from hwr_core import Recognizer
from hwr_core.io.model_store import load_model
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from pipelines.__main__ import main
from tests.kit import needs
from tests.released.surface import describe

V1 = Path(__file__).parent / "v1"
SCORES = json.loads((V1 / "scores.json").read_text())
SURFACE = json.loads((V1 / "surface.json").read_text())
ROOT = "memory://v1"
"""Where the files were when the release made them. A job knows its input by its URIs."""
SMALL_MODEL = f"{ROOT}/models/sequence"
WORDS = 43


@pytest.fixture(autouse=True)
def memory():
    store = fsspec.filesystem("memory")
    for file in V1.glob("*/**/*"):
        if file.is_file():
            store.pipe_file(f"{ROOT}/{file.relative_to(V1)}", file.read_bytes())
    yield store
    store.rm(ROOT, recursive=True)


def recognize(folder, *arguments):
    """The command that the release was given."""
    return main(
        [
            *("recognize", "--input", f"{ROOT}/input/words.csv", f"{ROOT}/input/words.parquet"),
            *("--lexicon", f"{ROOT}/input/towns.txt", "--group_by", "batch"),
            *("--output", f"{ROOT}/{folder}", "--workers", "1", *arguments),
        ]
    )


def answers(results):
    return results.select(["id", "status", "prediction", "truth_rank", "group"]).to_pylist()


@pytest.mark.parametrize("name", SURFACE["signatures"])
def test_a_public_name_takes_the_same_arguments(name):
    released = SURFACE["signatures"][name]
    current = describe([])["signatures"][name]
    for position, parameter in enumerate(released):
        if parameter["kind"] == "KEYWORD_ONLY":
            assert parameter in current
        else:
            assert current[position] == parameter
    assert all(parameter["default"] for parameter in current if parameter not in released)


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_a_command_takes_the_same_flags(command):
    released = SURFACE["flags"][command]
    current = describe([command])["flags"][command]
    for name, flag in released.items():
        # A flag that took one value may come to take several.
        assert current[name]["nargs"] == flag["nargs"] or (
            (flag["nargs"], current[name]["nargs"]) == (None, "+")
        ), name
        if flag["default"] != "None":
            assert current[name]["default"] == flag["default"], name
    required = {name for name, flag in current.items() if flag["required"]}
    assert required <= {name for name, flag in released.items() if flag["required"]}


@pytest.mark.parametrize("table", SURFACE["columns"])
def test_columns_keep_their_places_and_types(table):
    released = SURFACE["columns"][table]
    assert describe([])["columns"][table][: len(released)] == released


@pytest.mark.parametrize("folder", sorted((V1 / "models").iterdir()), ids=lambda path: path.name)
def test_a_model_keeps_its_checksum(folder):
    stored = json.loads((folder / "model.json").read_text())
    assert load_model(str(folder), Storage()).checksum == stored["checksum"]


@pytest.mark.parametrize(
    "system",
    [
        pytest.param(name, marks=[needs("rapidocr")] if name in ("ppocr", "cascade") else [])
        for name in SCORES
    ],
)
def test_a_model_gives_the_same_answers_and_scores(system):
    words = SCORES[system]["words"]
    recognizer = Recognizer(list(words), system=system, model=SCORES[system]["models"], top_n=3)
    for text, released in words.items():
        result = recognizer.read(f"{ROOT}/input/words/{text}.png")
        if not released["scores"]:
            assert result.status == "no_match", text
            continue
        scores = {candidate.text: candidate.score for candidate in result.candidates}
        assert list(scores) == list(released["scores"]), text
        # Processors round differently, most of all in 8-bit networks.
        assert scores == pytest.approx(released["scores"], rel=0.02, abs=0.02), text
        assert result.confidence == pytest.approx(released["confidence"], abs=0.02), text


def test_a_finished_output_opens_with_nulls_in_later_columns():
    output = Output(str(V1 / "finished"), Storage())
    run = output.run()
    assert (run.format_version, run.words, run.counts["error"]) == (1, WORDS, 1)
    assert output.totals().accepted == run.accepted
    assert output.results(0)["source"].null_count == len(output.results(0)) == 32


def test_a_finished_output_gets_a_new_report_with_its_pictures(memory):
    memory.rm_file(f"{ROOT}/finished/report.html")
    assert main(["report", f"{ROOT}/finished"]) == 0
    page = memory.cat_file(f"{ROOT}/finished/report.html").decode()
    assert "data:image/" in page
    assert "does not exist" in page


@pytest.mark.parametrize("folder", ["unfinished", "finished"])
def test_the_same_command_finishes_an_output_as_one_table(folder, memory, tmp_path):
    assert recognize(folder, "--model", SMALL_MODEL) == 0

    memory.get(f"{ROOT}/{folder}", str(tmp_path / "out"), recursive=True)
    first_part = "results/part-000000.parquet"
    assert (tmp_path / "out" / first_part).read_bytes() == (V1 / folder / first_part).read_bytes()
    results = pq.read_table(tmp_path / "out/results")
    released = pq.read_table(V1 / "finished/results")
    assert results.schema == released.schema
    assert answers(results) == answers(released)
    assert len(duckdb.sql(f"SELECT * FROM '{tmp_path}/out/results/*.parquet'").fetchall()) == WORDS
    assert pq.read_table(tmp_path / "out/accuracy") == pq.read_table(V1 / "finished/accuracy")

    run = json.loads((tmp_path / "out/run.json").read_text())
    released_run = json.loads((V1 / "finished/run.json").read_text())
    assert run.keys() >= released_run.keys()
    for name in ("format_version", "model", "words", "counts", "accepted", "repeated_ids"):
        assert run[name] == released_run[name]


def test_an_unfinished_output_refuses_a_changed_input(memory, capsys):
    table = memory.cat_file(f"{ROOT}/input/words.csv")
    memory.pipe_file(f"{ROOT}/input/words.csv", table.replace(b"a-Lisboa", b"z-Lisboa"))
    assert recognize("unfinished", "--model", SMALL_MODEL) == 2
    assert "differs in its input;" in capsys.readouterr().err


def test_an_output_that_the_shipped_weights_began_says_how_to_finish_it(memory, capsys):
    folder = "unfinished-with-shipped-weights"
    files = memory.find(f"{ROOT}/{folder}")
    assert main(["report", f"{ROOT}/{folder}"]) == 2
    assert "give its `hwr recognize` command again" in capsys.readouterr().err
    assert recognize(folder, "--model", SMALL_MODEL) == 2
    assert "copy hwr_core/models/sequence out of that release" in capsys.readouterr().err
    assert memory.find(f"{ROOT}/{folder}") == files

    assert recognize(folder, "--overwrite") == 0
    run = Output(f"{ROOT}/{folder}", Storage()).run()
    assert (run.format_version, run.words) == (2, WORDS)

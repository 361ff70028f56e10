"""The job as a user runs it."""

import os
import shutil
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import Image

from hwr_core.io.output import Output
from schemas.results import RESULT_SCHEMA
from tests.kit import (
    EXAMPLES,
    TOWNS,
    WORDS,
    encoded,
    recognize,
    recognize_arguments,
    results_of,
    run_of,
    run_python,
    write_table,
)


@pytest.fixture
def mixed(tmp_path):
    """Good words, a blank, a broken file, a wrong truth and a repeated id, with own lexicons."""
    good = WORDS["Lisboa"].read_bytes()
    rows = [
        ("right", good, "LISBOA", ["Lisboa", "Lyon", "Москва"], "a"),
        ("second", good, "Lyon", ["Lisboa", "Lyon"], "a"),
        ("absent", good, "Porto", ["Lisboa", "Lyon"], "b"),
        ("twice", good, None, ["Lisboa"], "b"),
        ("twice", encoded(Image.new("L", (90, 30), 250)), "Lyon", ["Lyon"], "b"),
        ("broken", good[:100], "Lyon", ["Lyon"], None),
        ("long", good, None, ["x" * 150], None),
        ("no lexicon", good, None, [], None),
    ]
    columns = list(zip(*rows, strict=True))
    table = pa.table(columns, names=["id", "image", "text", "options", "desk"])
    pq.write_table(table, tmp_path / "in.parquet")
    return {"input": tmp_path / "in.parquet", "lexicon": None}


def test_the_examples_are_read_quietly_and_without_slow_imports(tmp_path):
    program = (
        "import sys; from pipelines.__main__ import main; main(); "
        "print({'tensorflow', 'pandas', 'google.cloud.storage', 'boto3'} & set(sys.modules))"
    )
    done = run_python("-c", program, "recognize", *recognize_arguments(tmp_path))
    assert [line for line in done.stderr.splitlines() if " of 24 words" not in line] == []
    assert "24 read by sequence: 24 ok" in done.stdout
    assert done.stdout.endswith("set()\n")
    predictions = [row["prediction"].lower() for row in results_of(tmp_path)]
    assert predictions == [text.lower() for text in WORDS]


def test_every_word_has_one_row_with_the_promised_columns(tmp_path, mixed, capsys):
    out = tmp_path / "out"
    assert recognize(out, "--lexicon_column", "options", "--min_confidence", "0.5", **mixed) == 0
    rows = results_of(out)
    assert list(rows[0]) == RESULT_SCHEMA.names
    assert [
        (row["id"], row["status"], row["prediction"], row["accepted"], row["truth_rank"])
        for row in rows
    ] == [
        ("right", "ok", "Lisboa", True, 1),
        ("second", "ok", "Lisboa", True, 2),
        ("absent", "ok", "Lisboa", True, None),
        ("twice", "ok", "Lisboa", True, None),
        ("twice", "blank", None, False, None),
        ("broken", "error", None, False, None),
        ("long", "no_match", None, False, None),
        ("no lexicon", "error", None, False, None),
    ]
    assert "".join(box["char"] for box in rows[0]["characters"]) == "Lisboa"
    run = run_of(out)
    assert run["counts"] == {"ok": 4, "blank": 1, "no_match": 1, "error": 2}
    assert run["format_version"] == 2
    assert run["model"]["name"] == "sequence"
    assert len(run["model"]["checksum"]) == 64
    assert set(run["stage_seconds"]) >= {"prepare", "score", "match"}
    said = capsys.readouterr()
    assert "1 truth(s) are not in their lexicon" in said.out
    assert "1 word(s) have a duplicate id" in said.out
    assert "such as broken: " in said.out
    assert "cannot be spelled by sequence and will never be answered: 'Москва'" in said.err


def test_the_accuracy_table_equals_a_count_of_the_results(tmp_path, mixed):
    options = ["--lexicon_column", "options", "--group_by", "desk", "--top_n", 3]
    recognize(tmp_path / "out", *options, **mixed)

    def is_among_the_first(row, n):
        return row["truth"].lower() in [entry["text"].lower() for entry in row["candidates"][:n]]

    labelled = [row for row in results_of(tmp_path / "out") if row["truth"]]
    expected = []
    for group in (None, "a", "b"):
        rows = [row for row in labelled if group in (None, row["group"])]
        for n in (1, 2, 3):
            correct = sum(is_among_the_first(row, n) for row in rows)
            counts = {"words": len(rows), "correct": correct, "accuracy": correct / len(rows)}
            expected.append({"system": "sequence", "group": group, "n": n, **counts})
    assert pq.read_table(tmp_path / "out/accuracy").to_pylist() == expected
    assert [row["accuracy"] for row in expected[:2]] == [1 / 5, 2 / 5]


def test_the_command_reads_few_results_files_however_many_there_are(tmp_path, monkeypatch):
    table = write_table(tmp_path / "t.parquet", copies=8)
    results = Output.results
    parts_read = []

    def noting(output, index, columns=None):
        parts_read.append(index)
        return results(output, index, columns)

    monkeypatch.setattr(Output, "results", noting)
    assert recognize(tmp_path / "out", "--no_report", "--runner=DirectRunner", input=table) == 0
    # The pipeline, which runs in this process, reads each of the six once.
    assert sorted(parts_read[:6]) == list(range(6))
    assert len(parts_read) <= 7


@pytest.mark.parametrize("output", ["scans/out", "scans"])
def test_a_folder_without_truths_may_hold_its_own_output(tmp_path, output):
    shutil.copytree(EXAMPLES / "words", tmp_path / "scans")
    for _ in range(2):
        assert recognize(tmp_path / output, input=tmp_path / "scans") == 0
    assert len(results_of(tmp_path / output)) == 24
    assert pq.read_table(tmp_path / output / "accuracy").num_rows == 0


def test_a_repeated_input_adds_up(tmp_path):
    assert recognize(tmp_path, "--input", WORDS["Bergen"], input=WORDS["Lisboa"]) == 0
    assert [row["prediction"] for row in results_of(tmp_path)] == ["Lisboa", "Bergen"]


@pytest.mark.skipif(
    sys.platform != "linux", reason="needs a file system that takes any bytes for a name"
)
def test_a_name_that_is_not_utf8_does_not_stop_the_report(tmp_path):
    lexicon = shutil.copy(TOWNS, tmp_path / os.fsdecode(b"cit\xe9s.txt"))
    assert recognize(tmp_path / os.fsdecode(b"d\xe9p"), lexicon=lexicon) == 0
    assert run_of(tmp_path / os.fsdecode(b"d\xe9p"))["counts"]["ok"] == 24


def test_lexicon_files_named_by_a_column(tmp_path):
    (tmp_path / "a.txt").write_text("Lisboa\nLyon")
    (tmp_path / "t.csv").write_text(
        f"id,path,list\n1,{WORDS['Lisboa']},a.txt\n2,{WORDS['Lisboa']},b.txt"
    )
    recognize(tmp_path / "out", "--lexicon_column", "list", input=tmp_path / "t.csv", lexicon=None)
    assert [row["prediction"] or row["error"] for row in results_of(tmp_path / "out")] == [
        "Lisboa",
        f"{tmp_path}/b.txt does not exist.",
    ]


def test_the_status_is_1_when_no_word_could_be_read(tmp_path):
    (tmp_path / "empty.png").touch()
    assert recognize(tmp_path / "out", input=tmp_path / "empty.png") == 1
    assert results_of(tmp_path / "out")[0]["error"] == "The file is empty."


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--system", "sequense"], "did you mean sequence?"),
        (["--top-n", "3"], "did you mean --top_n?"),
        (["--min_confidance=0.5"], "did you mean --min_confidence?"),
        (["--direct_num_worker=2"], "did you mean --direct_num_workers?"),
        (["--runner=DirectRuner"], "did you mean DirectRunner?"),
        (["--runner=FlinkRunner", "--overwrit"], "did you mean --overwrite?"),
        (["--runner=DataflowRunner", "--no_auth"], "workers need hwr"),
        (["--top_n", "0"], "from 1 to 1,000"),
        (["--top_n", "many"], "invalid int value"),
        (["--min_confidence", "90"], "from 0 to 1"),
        (["--model", "sequence-opn"], "did you mean sequence-open?"),
        (["--model", "sequence", "--system", "character"], "is for sequence, not for character"),
        (["--model", "sequence", "sequence-open"], "would not be used"),
        (["--direct_num_workers=-1"], "number of processes"),
        (["--system", "holistic"], "hwr train"),
        (["--fusion", "borda"], "two or more systems"),
        (["--lexicon_column", "text"], "not allowed with"),
        (["--group_by", "fonts"], "did you mean font?"),
        (["--lexicon", os.devnull], "no entries"),
        (["--input", "gone"], "does not exist"),
        (["--input", "ftp://user:secret@localhost/a"], "--storage_options"),
        (["--top_n", "3", "stray"], "belongs to no option"),
    ],
)
def test_a_wrong_call_gets_one_sentence_and_writes_nothing(tmp_path, capsys, arguments, cause):
    assert recognize(tmp_path / "out", *arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()


def test_help_shows_our_options_and_not_those_of_beam():
    done = run_python("-m", "pipelines", "recognize", "--help")
    assert "--min_confidence" in done.stdout
    assert "--direct_num_workers" not in done.stdout
    done = run_python("-m", "pipelines", "recognise")
    assert done.stderr == "error: There is no command recognise; did you mean recognize?\n"

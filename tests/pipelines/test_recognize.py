"""The job as a user runs it."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from collections import Counter

import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import Image

from hwr_core import Recognizer
from tests.kit import (
    EXAMPLES,
    ROOT,
    TOWNS,
    WORDS,
    encoded,
    recognize,
    recognize_arguments,
    results_of,
    run_of,
    run_python,
    wait_for,
    write_table,
)


@pytest.fixture
def mixed(tmp_path):
    """Good words, a blank, broken files, a wrong truth and a repeated id, each with a lexicon of its own."""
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
    pq.write_table(
        pa.table(list(zip(*rows, strict=True)), names=["id", "image", "text", "options", "desk"]),
        tmp_path / "in.parquet",
    )
    return tmp_path / "in.parquet"


def test_the_examples_are_read_quietly_and_without_tensorflow(tmp_path):
    arguments = recognize_arguments(tmp_path, "--runner=DirectRunner")
    done = run_python(
        "-c",
        f"import sys; from pipelines.recognize import main; main({arguments}); print('tensorflow' in sys.modules)",
    )
    assert [line for line in done.stderr.splitlines() if " of 24 words" not in line] == []
    assert "24 read by sequence: 24 ok" in done.stdout
    assert done.stdout.endswith("False\n")
    assert [row["prediction"].lower() for row in results_of(tmp_path)] == [
        text.lower() for text in WORDS
    ]


def test_every_word_has_one_row_with_the_promised_columns(tmp_path, mixed, capsys):
    out = tmp_path / "out"
    assert (
        recognize(
            out, "--lexicon_column", "options", "--min_confidence", "0.5", input=mixed, lexicon=None
        )
        == 0
    )
    rows = results_of(out)
    assert list(rows[0])[:10] == [
        "id",
        "status",
        "error",
        "prediction",
        "confidence",
        "accepted",
        "candidates",
        "characters",
        "truth",
        "truth_rank",
    ]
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
    assert (run["format_version"], run["model"]["name"], len(run["model"]["checksum"])) == (
        2,
        "sequence",
        64,
    )
    assert set(run["stage_seconds"]) >= {"prepare", "score", "match"}
    said = capsys.readouterr()
    assert "1 truth(s) are not in their lexicon" in said.out
    assert "1 word(s) have a duplicate id" in said.out
    assert (
        "1 lexicon entries cannot be spelled by sequence and will never be answered: 'Москва'"
        in said.err
    )


def test_the_accuracy_table_equals_a_count_of_the_results(tmp_path, mixed):
    recognize(
        tmp_path / "out",
        "--lexicon_column",
        "options",
        "--group_by",
        "desk",
        "--top_n",
        3,
        input=mixed,
        lexicon=None,
    )
    labelled = [row for row in results_of(tmp_path / "out") if row["truth"]]
    expected = []
    for group in (None, "a", "b"):
        rows = [row for row in labelled if group in (None, row["group"])]
        for n in (1, 2, 3):
            correct = sum(
                row["truth"].lower() in [c["text"].lower() for c in row["candidates"][:n]]
                for row in rows
            )
            expected.append(
                {
                    "system": "sequence",
                    "group": group,
                    "n": n,
                    "words": len(rows),
                    "correct": correct,
                    "accuracy": correct / len(rows),
                }
            )
    assert pq.read_table(tmp_path / "out/accuracy").to_pylist() == expected
    assert [row["accuracy"] for row in expected[:2]] == [1 / 5, 2 / 5]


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
    assert (
        run_python("-m", "pipelines", "recognise").stderr
        == "error: There is no command recognise; did you mean recognize?\n"
    )


@pytest.mark.parametrize("change", ["top_n", "lexicon", "model", "input"])
def test_another_job_on_the_same_output_is_refused_unless_it_overwrites(tmp_path, capsys, change):
    table, lexicon, out = (
        write_table(tmp_path / "t.parquet", copies=2),
        shutil.copy(TOWNS, tmp_path),
        tmp_path / "out",
    )
    recognize(out, input=table, lexicon=lexicon)
    for name in ("notes.txt", "results/_mine.txt"):
        (out / name).write_text("the user's own")
    arguments = {"top_n": ["--top_n", 3], "model": ["--model", "sequence-open"]}.get(change, [])
    if change == "lexicon":
        (tmp_path / "towns.txt").write_text("Lisboa")
    if change == "input":
        write_table(table)
    assert recognize(out, *arguments, input=table, lexicon=lexicon) == 2
    assert f"differs in its {change};" in capsys.readouterr().err
    assert recognize(out, *arguments, "--overwrite", input=table, lexicon=lexicon) == 0
    assert len(results_of(out)) == (24 if change == "input" else 48)
    assert (out / "notes.txt").exists()
    assert (out / "results/_mine.txt").exists()


def test_files_of_another_tool_are_never_overwritten(tmp_path):
    (tmp_path / "report.html").write_text("the user's own")
    assert recognize(tmp_path, "--overwrite") == 2
    assert (tmp_path / "report.html").read_text() == "the user's own"


def test_a_full_disk_is_one_clear_sentence_and_the_job_can_go_on(tmp_path, monkeypatch, capsys):
    table, out, sync = write_table(tmp_path / "t.parquet", copies=4), tmp_path / "out", os.fsync

    def sync_until_full(descriptor):
        if len(list(out.glob("results/*"))) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync_until_full)
        assert recognize(out, input=table) == 3
    assert capsys.readouterr().err.splitlines()[-1].startswith("error: The disk is full at")
    assert not (out / "run.json").exists()
    assert len(results_of(out)) == 64
    assert recognize(out, input=table) == 0
    assert "64 were kept" in capsys.readouterr().out
    assert len(results_of(out)) == 96


def started_job(tmp_path):
    table, out = write_table(tmp_path / "t.parquet", copies=80), tmp_path / "out"
    arguments = recognize_arguments(out, "--workers", 2, input=table)
    job = subprocess.Popen(
        [sys.executable, "-m", "pipelines.recognize", *arguments],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
    )
    wait_for(lambda: list(out.glob("results/*")))
    return job, psutil.Process(job.pid).children(recursive=True), arguments, out


def test_a_killed_job_goes_on_and_each_word_stands_once(tmp_path):
    job, workers, arguments, out = started_job(tmp_path)
    job.send_signal(signal.SIGKILL)
    job.communicate()  # The pipe closes when the workers have left too.
    kept = {file: file.stat().st_mtime_ns for file in out.glob("results/*")}
    assert len(workers) == 2
    assert 0 < len(results_of(out)) < 1920
    assert not (out / "run.json").exists()

    done = run_python("-m", "pipelines.recognize", *arguments)
    assert done.returncode == 0
    assert [line for line in done.stderr.splitlines() if " of 1,920 words" not in line] == []
    assert {file: file.stat().st_mtime_ns for file in kept} == kept
    rows = results_of(out)
    assert len({row["id"] for row in rows}) == len(rows) == run_of(out)["counts"]["ok"] == 1920
    alone = Recognizer(TOWNS)
    expected = {
        (result.prediction, round(result.confidence, 5)): 80
        for result in map(alone.read, WORDS.values())
    }
    assert Counter((row["prediction"], round(row["confidence"], 5)) for row in rows) == expected


def test_ctrl_c_stops_every_process_with_one_line(tmp_path):
    job, _, _, _ = started_job(tmp_path)
    os.killpg(job.pid, signal.SIGINT)
    try:
        errors = job.communicate(timeout=90)[1]
    finally:
        job.kill()
    assert job.returncode == 130
    assert [line for line in errors.splitlines() if line and " of 1,920 words" not in line] == [
        "Stopped. The same command goes on from here."
    ]


def test_a_worker_that_dies_fails_the_job_instead_of_hanging_it(tmp_path):
    job, workers, _, _ = started_job(tmp_path)
    workers[0].kill()
    try:
        errors = job.communicate(timeout=90)[1]
    finally:
        job.kill()
    assert job.returncode == 3
    assert "worker" in errors.splitlines()[-1]
    assert "Traceback" not in errors

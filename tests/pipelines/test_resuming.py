"""A job that is stopped, killed or given again, and an output folder that is not empty."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from hwr_core import Recognizer
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from pipelines.command import handling_signal
from pipelines.recognize import main
from tests.finished_runs import decide
from tests.kit import (
    ROOT,
    TOWNS,
    WORDS,
    recognize,
    recognize_arguments,
    results_of,
    run_of,
    run_python,
    wait_for,
    write_table,
)

COPIES = 80
LONG_JOB_WORDS = COPIES * len(WORDS)
USERS_FILES = ("notes.txt", "results/_mine.txt", "corrections/decisions.jsonl")


@pytest.mark.parametrize("change", ["top_n", "lexicon", "model", "input"])
def test_another_job_on_the_same_output_is_refused_unless_it_overwrites(tmp_path, capsys, change):
    out = tmp_path / "out"
    table = write_table(tmp_path / "t.parquet", copies=2)
    job = {"input": table, "lexicon": shutil.copy(TOWNS, tmp_path)}
    recognize(out, **job)
    for name in USERS_FILES:
        (out / name).parent.mkdir(exist_ok=True)
        (out / name).touch()

    arguments = {"top_n": ["--top_n", 3], "model": ["--model", "sequence-open"]}.get(change, [])
    if change == "lexicon":
        (tmp_path / "towns.txt").write_text("Lisboa")
    if change == "input":
        write_table(table)
    assert recognize(out, *arguments, **job) == 2
    assert f"differs in its {change};" in capsys.readouterr().err
    assert recognize(out, *arguments, "--overwrite", **job) == 0
    assert len(results_of(out)) == (24 if change == "input" else 48)
    assert all((out / name).exists() for name in USERS_FILES)


def test_overwriting_warns_if_corrections_would_pass_to_another_input(tmp_path, capsys):
    out = tmp_path / "out"
    for batch, town in (("first", "Bergen"), ("second", "Marseille")):
        (tmp_path / batch).mkdir()
        shutil.copy(WORDS[town], tmp_path / batch / "001.png")
    assert recognize(out, input=tmp_path / "first") == 0
    decide(Output(str(out), Storage()), {"001.png": "Bergen"})

    assert recognize(out, "--overwrite", "--top_n", 3, input=tmp_path / "first") == 0
    assert "corrections" not in capsys.readouterr().err
    assert recognize(out, "--overwrite", input=tmp_path / "second") == 0
    assert "The input has changed, and the corrections" in capsys.readouterr().err


def test_files_of_another_tool_are_never_overwritten(tmp_path):
    (tmp_path / "report.html").write_text("the user's own")
    assert recognize(tmp_path, "--overwrite") == 2
    assert (tmp_path / "report.html").read_text() == "the user's own"


def test_a_moved_output_goes_on_with_its_own_listing(tmp_path):
    assert recognize(tmp_path / "before", "--input", WORDS["Bergen"], WORDS["Bergen"]) == 0
    moved = (tmp_path / "before").rename(tmp_path / "after")
    expected = results_of(moved)
    repeated_ids = run_of(moved)["repeated_ids"]
    (moved / "results/part-000000.parquet").unlink()
    assert recognize(moved, "--input", WORDS["Bergen"], WORDS["Bergen"]) == 0
    assert results_of(moved) == expected
    assert run_of(moved)["repeated_ids"] == repeated_ids > 0


def test_a_full_disk_is_one_clear_sentence_and_the_job_can_go_on(tmp_path, monkeypatch, capsys):
    table = write_table(tmp_path / "t.parquet", copies=4)
    out = tmp_path / "out"
    sync = os.fsync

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


@dataclass
class RunningJob:
    process: subprocess.Popen
    workers: list[psutil.Process]
    arguments: list[str]
    output: Path

    def messages(self):
        """Wait for the end. The pipe closes only when the workers have left too."""
        return without_progress(self.process.communicate(timeout=180)[1])


def without_progress(text):
    return [line for line in text.splitlines() if line and f"of {LONG_JOB_WORDS:,} " not in line]


@pytest.fixture
def job(tmp_path):
    """A job with two workers that has written its first results.

    It inherits an ignored SIGINT, like a command in the background of a script.
    """
    table = write_table(tmp_path / "t.parquet", copies=COPIES)
    output = tmp_path / "out"
    arguments = recognize_arguments(output, "--workers", 2, input=table)
    command = [sys.executable, "-m", "pipelines.recognize", *arguments]
    with handling_signal(signal.SIGINT, signal.SIG_IGN):
        process = subprocess.Popen(
            command, cwd=ROOT, stderr=subprocess.PIPE, text=True, process_group=0
        )
    with process:
        try:
            wait_for(lambda: list(output.glob("results/*")))
            yield RunningJob(process, psutil.Process(process.pid).children(), arguments, output)
        finally:
            process.kill()


def test_a_killed_job_goes_on_and_each_word_stands_once(job):
    job.process.kill()
    job.messages()
    kept = {file: file.stat().st_mtime_ns for file in job.output.glob("results/*")}
    assert len(job.workers) == 2
    assert 0 < len(results_of(job.output)) < LONG_JOB_WORDS
    assert not (job.output / "run.json").exists()

    done = run_python("-m", "pipelines.recognize", *job.arguments)
    assert done.returncode == 0
    assert without_progress(done.stderr) == []
    assert {file: file.stat().st_mtime_ns for file in kept} == kept
    rows = results_of(job.output)
    assert len({row["id"] for row in rows}) == len(rows) == LONG_JOB_WORDS
    assert run_of(job.output)["counts"]["ok"] == LONG_JOB_WORDS
    read_alone = map(Recognizer(TOWNS).read, WORDS.values())
    expected = {(result.prediction, round(result.confidence, 5)): COPIES for result in read_alone}
    assert Counter((row["prediction"], round(row["confidence"], 5)) for row in rows) == expected


def test_a_second_command_is_refused_and_ctrl_c_stops_the_first_with_one_line(job, capsys):
    os.killpg(job.process.pid, signal.SIGSTOP)  # So that it cannot finish meanwhile.
    try:
        assert main([*job.arguments, "--overwrite"]) == 2
    finally:
        os.killpg(job.process.pid, signal.SIGCONT)
    assert f"process {job.process.pid} on" in capsys.readouterr().err

    os.killpg(job.process.pid, signal.SIGINT)
    assert job.messages() == ["Stopped. The same command goes on from here."]
    assert job.process.returncode == 130


def test_a_worker_that_dies_fails_the_job_instead_of_hanging_it(job):
    job.workers[0].kill()
    (message,) = job.messages()
    assert "A worker process died" in message
    assert job.process.returncode == 3

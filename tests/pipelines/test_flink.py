"""The job on a real Flink cluster on this machine."""

import os
import re
import shutil
import signal
import subprocess

import pyarrow.parquet as pq
import pytest

from scripts.flink_cluster import JOB_SERVER, Cluster
from tests.kit import EXAMPLES, ROOT, recognize, recognize_arguments, results_of, write_table

pytestmark = pytest.mark.skipif(
    not (shutil.which("java") and JOB_SERVER.exists()),
    reason="needs Java, and the jars from `python scripts/flink_cluster.py --fetch`",
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("flink")) as cluster:
        cluster.start()
        yield cluster


def submit(cluster, arguments):
    """The running command, in a process group of its own as in a terminal, and its job's id."""
    command = cluster.submit(
        arguments, cwd=ROOT, stderr=subprocess.PIPE, text=True, process_group=0
    )
    said = ""
    for line in command.stderr:
        said += line
        if submitted := re.match(r"Submitted the job (\w+);", line):
            return command, submitted[1]
    pytest.fail(said + cluster.logs())


def finish(command):
    """The command's exit status, and the rest of what it said."""
    with command.stderr as messages:
        said = messages.read()
    return command.wait(), said


def test_words_get_the_local_results_although_a_task_manager_is_killed(cluster, tmp_path):
    table = write_table(tmp_path / "t.parquet", copies=120)
    command, job_id = submit(cluster, recognize_arguments(tmp_path / "flink", input=table))
    cluster.replace_a_task_manager_midway(command, tmp_path / "flink")
    status, said = finish(command)
    assert status == 0, said
    assert cluster.state(job_id) == "FINISHED"
    assert cluster.failures(job_id) > 0
    recognize(tmp_path / "local", "--workers", 1, input=table)
    assert len(results_of(tmp_path / "flink")) == 2880
    assert results_of(tmp_path / "flink") == results_of(tmp_path / "local")


def test_pages_are_read_through_a_template_after_a_first_job_is_cancelled(cluster, tmp_path):
    template = ["--template", EXAMPLES / "forms/template.json"]
    pages = {"input": EXAMPLES / "forms/cards.pdf", "lexicon": None}
    arguments = recognize_arguments(tmp_path / "flink", *template, **pages)

    command, job_id = submit(cluster, arguments)
    os.killpg(command.pid, signal.SIGINT)
    status, said = finish(command)
    assert status == 130, said
    assert cluster.state(job_id) == "CANCELED"
    assert "did not confirm" not in said
    assert "Traceback" not in said

    command, job_id = submit(cluster, arguments)
    status, said = finish(command)
    assert status == 0, said
    assert recognize(tmp_path / "local", "--workers", 1, *template, **pages) == 0
    assert "ok" in {row["status"] for row in results_of(tmp_path / "flink")}
    for folder in ("results", "records"):
        on_flink = pq.read_table(tmp_path / "flink" / folder)
        assert on_flink.to_pylist() == pq.read_table(tmp_path / "local" / folder).to_pylist()

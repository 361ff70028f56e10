import shutil

import pytest

from tests.kit import ROOT, recognize, recognize_arguments, results_of, run_python, write_table

pytestmark = pytest.mark.skipif(
    not (shutil.which("java") and (ROOT / "scripts/flink/target/job-server.jar").exists()),
    reason="needs Java, and the jars from `python scripts/flink_cluster.py --fetch`",
)


def test_flink_gives_the_local_results_although_a_task_manager_is_killed(tmp_path):
    table = write_table(tmp_path / "t.parquet", copies=120)
    done = run_python(
        "scripts/flink_cluster.py",
        "--kill_a_task_manager",
        *recognize_arguments(tmp_path / "flink", input=table),
    )
    assert done.returncode == 0, done.stderr
    assert "Flink reports the job FINISHED" in done.stderr
    assert "after 0 failure(s)" not in done.stderr
    recognize(tmp_path / "local", "--workers", 1, input=table)
    assert len(results_of(tmp_path / "flink")) == 2880
    assert results_of(tmp_path / "flink") == results_of(tmp_path / "local")

"""The job on S3 and GCS, against real servers on loopback."""

import pyarrow.parquet as pq
import pytest

from hwr_core.io import storage
from tests.kit import ROOT, recognize, recognize_arguments, run_python, write_table
from tests.stores import SECRET, stocked

pytest_plugins = ["tests.stores"]


def statuses(fs, output):
    return [
        status
        for name in fs.find(f"{output}/results")
        for status in pq.read_table(fs.open(name))["status"].to_pylist()
    ]


@pytest.mark.parametrize("protocol", ["s3", "gs"])
def test_input_lexicon_model_and_output_in_a_bucket(protocol, request, tmp_path):
    fs, folder, access = stocked(protocol, request.getfixturevalue(protocol), tmp_path)
    fs.pipe_file(f"{folder}/t.parquet", write_table(tmp_path / "t.parquet", copies=2).read_bytes())
    for file in (ROOT / "hwr_core/models/sequence-open").iterdir():
        fs.pipe_file(f"{folder}/model/{file.name}", file.read_bytes())
    inputs = ["--input", f"{folder}/t.parquet", f"{folder}/words.csv", f"{folder}/words/0*.png"]
    arguments = recognize_arguments(
        f"{folder}/out",
        *access,
        *inputs,
        "--model",
        f"{folder}/model",
        "--workers",
        2,
        input=f"{folder}/words",
        lexicon=f"{folder}/towns.txt",
    )
    done = run_python("-m", "pipelines.recognize", *arguments)
    assert done.returncode == 0, done.stderr
    assert statuses(fs, f"{folder}/out") == ["ok"] * (24 + 48 + 24 + 9)
    assert b"data:image/jpeg" in fs.cat_file(f"{folder}/out/report.html")
    assert all(SECRET.encode() not in fs.cat_file(name) for name in fs.find(f"{folder}/out"))
    assert SECRET not in done.stdout + done.stderr

    assert recognize(f"{folder}/out", *access, "--overwrite", input=f"{folder}/words/01.png") == 0
    assert statuses(fs, f"{folder}/out") == ["ok"]


def test_a_passing_fault_is_retried_and_a_missing_object_is_an_error_row(
    s3, s3_server, tmp_path, monkeypatch
):
    fs, folder, access = stocked("s3", s3, tmp_path)
    fs.rm_file(f"{folder}/words/24.png")
    monkeypatch.setattr(storage, "RETRY_DELAYS", (0, 0, 0))
    faults = [True, True]
    s3_server.gate = lambda request: (
        request["PATH_INFO"].endswith("05.png") and faults and faults.pop()
    )
    assert recognize(f"{folder}/out", *access, input=f"{folder}/words.csv") == 0
    assert not faults
    assert statuses(fs, f"{folder}/out") == ["ok"] * 23 + ["error"]


def test_a_lasting_fault_fails_the_job_and_makes_no_error_rows(
    s3, s3_server, tmp_path, monkeypatch, capsys
):
    fs, folder, access = stocked("s3", s3, tmp_path)
    monkeypatch.setattr(storage, "RETRY_DELAYS", (0, 0, 0))
    s3_server.gate = lambda request: request["PATH_INFO"].endswith(".png")
    assert recognize(f"{folder}/out", *access, input=f"{folder}/words.csv") == 3
    assert "keeps failing" in capsys.readouterr().err
    assert statuses(fs, f"{folder}/out") == []

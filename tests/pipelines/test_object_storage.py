"""The job on S3 and GCS, against real servers on loopback."""

import json
import logging
import os
import socketserver
import threading

import fsspec
import pyarrow.parquet as pq
import pytest

from hwr_core.io import storage
from hwr_core.io.sources.files import Files, fetch_ahead
from hwr_core.io.storage import Storage
from schemas.words import Location
from tests.kit import (
    EXAMPLES,
    ROOT,
    TOWNS,
    WORDS,
    build_wheel,
    free_port,
    recognize,
    recognize_arguments,
    run_python,
    write_table,
)

SECRET = "dummy-secret-key"


@pytest.fixture(scope="module")
def s3_server():
    """moto behind a gate, which refuses a request while `gate(request)` is true."""
    pytest.importorskip("s3fs")
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    moto = DomainDispatcherApplication(create_backend_app)

    def application(request, respond):
        if server.gate(request):
            respond("403 Forbidden", [("Content-Length", "0")])
            return []
        return moto(request, respond)

    server = make_server("127.0.0.1", 0, application, threaded=True)
    server.gate = lambda request: False
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.shutdown()


@pytest.fixture
def s3(s3_server):
    s3_server.gate = lambda request: False
    return {"endpoint_url": f"http://127.0.0.1:{s3_server.port}", "key": "dummy", "secret": SECRET}


@pytest.fixture(scope="module")
def gs():
    pytest.importorskip("gcsfs")
    from gcp_storage_emulator.server import create_server

    port = free_port()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            socketserver.TCPServer, "request_queue_size", 256
        )  # It takes one request at a time.
        server = create_server("127.0.0.1", port, in_memory=True, default_bucket="bucket")
        server.start()
    yield {"endpoint_url": f"http://127.0.0.1:{port}", "token": "anon"}
    server.stop()


def stocked(protocol, options, tmp_path):
    """A folder in a bucket that holds the examples, and the flag that gives access to it."""
    kind = (
        pytest.importorskip("gcsfs.core").GCSFileSystem
        if protocol == "gs"
        else fsspec.get_filesystem_class("s3")
    )
    fs, folder = kind(**options, use_listings_cache=False), f"{protocol}://bucket/{tmp_path.name}"
    if not fs.exists("bucket"):
        fs.mkdir("bucket")
    for file in [*WORDS.values(), TOWNS, EXAMPLES / "words.csv"]:
        fs.pipe_file(f"{folder}/{file.relative_to(EXAMPLES)}", file.read_bytes())
    (tmp_path / "access.json").write_text(json.dumps({protocol: options}))
    return fs, folder, ["--storage_options", tmp_path / "access.json"]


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


def test_a_listing_of_more_than_one_page(s3, tmp_path):
    fs, folder, _ = stocked("s3", s3, tmp_path)
    fs.pipe({f"{folder}/many/{i}.png": b"x" for i in range(1010)})
    assert len(Storage({"s3": s3}).list(f"{folder}/many")) == 1010


def test_small_files_are_fetched_concurrently_and_in_order(s3, s3_server, tmp_path):
    _, folder, _ = stocked("s3", s3, tmp_path)
    together = threading.Barrier(4, timeout=30)  # A read passes only while three others wait too.
    s3_server.gate = lambda request: request["REQUEST_METHOD"] == "GET" and together.wait() < 0
    locations = [Location(f"{folder}/words/{file.name}") for file in WORDS.values()]
    fetched = fetch_ahead(
        lambda location: Files(Storage({"s3": s3})).read(location, 10**6), locations
    )
    assert list(fetched) == [file.read_bytes() for file in WORDS.values()]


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


def test_the_dataflow_job_is_described_and_its_package_staged_without_google(gs, tmp_path):
    pytest.importorskip("google.cloud.storage")
    fs, folder, access = stocked("gs", gs, tmp_path)
    wheel = build_wheel(tmp_path)
    dataflow = [
        *("--runner=DataflowRunner", "--project=dummy", "--region=europe-west1", "--no_auth"),
        *(
            f"--temp_location={folder}/temp",
            f"--staging_location={folder}/staging",
            f"--extra_package={wheel}",
        ),
        *(f"--template_location={folder}/job.json", "--dataflow_endpoint=https://localhost"),
    ]
    arguments = recognize_arguments(
        f"{folder}/out",
        *access,
        *dataflow,
        input=f"{folder}/words.csv",
        lexicon=f"{folder}/towns.txt",
    )
    done = run_python(
        "-m",
        "pipelines.recognize",
        *arguments,
        env=os.environ | {"STORAGE_EMULATOR_HOST": gs["endpoint_url"]},
    )
    assert done.returncode == 0, done.stderr
    staged = {name.rpartition("/")[2]: name for name in fs.find(f"{folder}/staging")}
    assert fs.cat_file(staged[wheel.name]) == wheel.read_bytes()
    assert all(
        stage in fs.cat_file(staged["pipeline.pb"])
        for stage in (b"Prepare", b"Score", b"Match", b"WriteResults")
    )
    assert wheel.name in fs.cat_file(f"{folder}/job.json").decode()
    assert not fs.exists(f"{folder}/out/run.json")

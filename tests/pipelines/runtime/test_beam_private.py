"""What we rely on in Beam without its promise. A newer Beam must pass these first."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import apache_beam as beam
import pytest
from apache_beam.options.pipeline_options import DirectOptions, PipelineOptions
from apache_beam.portability.api import beam_provision_api_pb2
from apache_beam.runners.portability.local_job_service import SubprocessSdkWorker
from apache_beam.runners.portability.portable_runner import PipelineResult

from hwr_core.errors import InputError
from pipelines.runtime import beam_private
from pipelines.runtime.local_run import local_runner, running_locally


def test_the_parser_knows_the_options_of_every_runner_and_raises():
    parser, flags = beam_private.options_parser()
    assert {"--runner", "--direct_num_workers", "--flink_master", "--project"} <= set(flags)
    known, rest = parser.parse_known_args(["--runner=X", "--proj=abbreviated"])
    assert (known.runner, rest) == ("X", ["--proj=abbreviated"])
    with pytest.raises(InputError, match="invalid int"):
        parser.parse_known_args(["--direct_num_workers=many"])


def test_beam_can_be_kept_from_looking_for_credentials(monkeypatch):
    from apache_beam.internal.gcp import auth

    looks = []
    monkeypatch.setattr(auth._Credentials, "_credentials_init", False)
    monkeypatch.setattr(auth._Credentials, "_get_service_credentials", looks.append)
    beam_private.never_look_for_google_credentials()
    assert auth.get_service_credentials(PipelineOptions([])) is None
    assert not looks


def test_local_workers_are_our_own_child_processes(tmp_path):
    """This covers `local_runner` and `serve_as_worker`."""

    def note_process(number):
        (tmp_path / str(number)).write_text(f"{os.getppid()} {sys.argv[0]}")

    options = PipelineOptions([], save_main_session=False)
    direct = options.view_as(DirectOptions)
    with running_locally(), beam.Pipeline(local_runner(direct, 2), options) as pipeline:
        _ = pipeline | beam.Create([1]) | beam.Map(note_process)
    parent, program = (tmp_path / "1").read_text().split(maxsplit=1)
    assert int(parent) == os.getpid()
    assert program.endswith("local_worker.py")


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's table of sockets")
@pytest.mark.parametrize("mode", ["multi_processing", "multi_threading"])
def test_a_local_run_listens_only_on_loopback(tmp_path, mode):
    command = Path(f"/proc/{os.getpid()}")

    def listening():
        """The address and port of each socket on which the command's own process listens."""
        own = set()
        for descriptor in (command / "fd").iterdir():
            with suppress(FileNotFoundError):
                own.add(os.readlink(descriptor))
        tables = (command / "net").glob("tcp*")
        rows = [line.split() for table in tables for line in table.read_text().splitlines()]
        return {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in own}

    def note_sockets(_):
        (tmp_path / "sockets").write_text(" ".join(listening()))

    before = listening()
    options = PipelineOptions([], save_main_session=False, direct_running_mode=mode)
    direct = options.view_as(DirectOptions)
    with running_locally(), beam.Pipeline(local_runner(direct, 2), options) as pipeline:
        _ = pipeline | beam.Create([1]) | beam.Map(note_sockets)
    opened = set((tmp_path / "sockets").read_text().split()) - before
    assert len(opened) >= 4
    # These are 127.0.0.1, the same in IPv6's form, and ::1, as a little-endian kernel writes them.
    loopback = {"0100007F", "FFFF00000100007F".zfill(32), "01000000".zfill(32)}
    assert {socket.partition(":")[0] for socket in opened} <= loopback


def test_the_status_of_a_dead_worker_is_read_from_beams_exception():
    provision = SimpleNamespace(provision_info=beam_provision_api_pb2.ProvisionInfo())
    worker = SubprocessSdkWorker(b"exit 7", "localhost:1", provision)
    with pytest.raises(RuntimeError) as failure:
        worker.run()
    assert beam_private.worker_exit_status(failure.value) == 7
    assert beam_private.worker_exit_status(RuntimeError("another")) is None


def test_the_id_of_a_job_on_a_job_server_and_on_dataflow():
    from apache_beam.runners.dataflow.dataflow_runner import DataflowPipelineResult

    assert beam_private.job_id(PipelineResult(None, "job-7", (), ())) == "job-7"
    assert beam_private.job_id(DataflowPipelineResult(SimpleNamespace(id="job-8"), None)) == "job-8"

"""Interrupting a job on a cluster. tests/pipelines/test_flink.py does so on a real one."""

import signal
from types import SimpleNamespace

import pytest

from hwr_core.errors import InputWarning
from hwr_core.io.lease import Lease
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from pipelines.command import handling_signal
from pipelines.runtime.cluster import ClusterJob, run_on_cluster


class InterruptedResult:
    """Stands for a runner's result, and gets a signal while it is waited for."""

    def __init__(self, signal_number, state_when_cancelled):
        self.state = "RUNNING"
        self._signal_number = signal_number
        self._state_when_cancelled = state_when_cancelled

    def job_id(self):
        return "job-7"

    def wait_until_finish(self):
        signal.raise_signal(self._signal_number)

    def cancel(self):
        self.state = self._state_when_cancelled


def interrupt(result, folder):
    output = Output(str(folder), Storage())
    with (
        handling_signal(signal.SIGINT, signal.default_int_handler),
        pytest.raises(KeyboardInterrupt),
        Lease(output) as lease,
    ):
        run_on_cluster(SimpleNamespace(run=lambda: result), ClusterJob(), lease)
    return output.attempt()


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_the_job_is_named_and_then_cancelled(tmp_path, capsys, signal_number):
    result = InterruptedResult(signal_number, "CANCELLING")
    attempt = interrupt(result, tmp_path)
    assert result.state == "CANCELLING"
    assert attempt.cluster_job is None
    assert "Submitted the job job-7" in capsys.readouterr().err


def test_a_job_that_goes_on_is_not_called_stopped(tmp_path):
    with pytest.warns(InputWarning, match="did not confirm that the job job-7 has stopped"):
        attempt = interrupt(InterruptedResult(signal.SIGINT, "RUNNING"), tmp_path)
    assert attempt.cluster_job == "job-7"

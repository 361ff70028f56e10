"""A job on a cluster: saying which it is, waiting for it, and cancelling it on an interrupt."""

import json
import signal
import sys
import threading
import time
import urllib.request
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import grpc
from apache_beam.options.pipeline_options import (
    FlinkRunnerOptions,
    GoogleCloudOptions,
    PipelineOptions,
)
from apache_beam.runners.runner import PipelineState

from hwr_core.errors import warn
from hwr_core.io.lease import Lease
from pipelines.command import handling_signal
from pipelines.runtime import beam_private

_FLINK_IN_THE_JOB_SERVER = ("[local]", "[auto]")
_FLINK_END_STATES = ("CANCELED", "FAILED", "FINISHED")
_PATIENCE_SECONDS = 60
_SECONDS_BETWEEN_LOOKS = 0.5


class ClusterJob:
    """A job that is known only through the result that Beam's runner returns."""

    def __init__(self) -> None:
        self.result: Any = None

    def id(self) -> str | None:
        return beam_private.job_id(self.result)

    def cancel(self) -> bool:
        """Ask the cluster to stop the job. Returns whether it is known to be stopping."""
        if self.result is None:
            return False
        self.result.cancel()
        state = self.result.state
        return bool(state == PipelineState.CANCELLING or PipelineState.is_terminal(state))


class FlinkJob(ClusterJob):
    """A job that is looked up, by a name of its own, and cancelled at Flink's job manager.

    Beam's job server does not tell Flink's id. Asked to cancel, it only stops waiting.
    """

    def __init__(self, options: PipelineOptions) -> None:
        super().__init__()
        master = options.view_as(FlinkRunnerOptions).flink_master.strip().rstrip("/")
        self._address = master if "://" in master else f"http://{master}"
        naming = options.view_as(GoogleCloudOptions)
        self._name = f"{naming.job_name or 'hwr'}-{uuid.uuid4().hex[:12]}"
        naming.job_name = self._name

    def id(self) -> str | None:
        """Waits until the job server has handed the job to Flink, or has given up."""
        with suppress(OSError, ValueError):  # The job manager may admit only Flink's own client.
            while not PipelineState.is_terminal(self.result.state):
                if job := self._overview():
                    return str(job["jid"])
                time.sleep(_SECONDS_BETWEEN_LOOKS)
        return self._name

    def cancel(self) -> bool:
        with suppress(Exception):  # Ctrl-C has usually stopped the job server already.
            super().cancel()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while (job := self._overview()) and time.monotonic() < deadline:
            if job["state"] in _FLINK_END_STATES:
                return True
            if job["state"] != "CANCELLING":
                self._request("PATCH", f"jobs/{job['jid']}?mode=cancel")
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        return False

    def _overview(self) -> Any:
        jobs = self._request("GET", "jobs/overview")["jobs"]
        return next((job for job in jobs if job["name"] == self._name), None)

    def _request(self, method: str, path: str) -> Any:
        # Flink's own client does not use the proxies that the environment names, so nor do we.
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        request = urllib.request.Request(f"{self._address}/{path}", method=method)
        with opener.open(request, timeout=_PATIENCE_SECONDS) as answer:
            return json.load(answer)


def cluster_job(runner_kind: str, options: PipelineOptions) -> ClusterJob:
    master = options.view_as(FlinkRunnerOptions).flink_master
    if runner_kind == "flink" and master not in _FLINK_IN_THE_JOB_SERVER:
        return FlinkJob(options)
    return ClusterJob()


def run_on_cluster(pipeline: Any, job: ClusterJob, lease: Lease) -> str:
    """Submit `pipeline` as `job` and return the state that it ends in."""
    name = None
    with handling_signal(signal.SIGTERM, _interrupt), _quiet_about_lost_connections():
        try:
            job.result = pipeline.run()
            name = job.id()
            if name:
                lease.note_cluster_job(name)
                print(f"Submitted the job {name}; Ctrl-C cancels it.", file=sys.stderr, flush=True)
            state = job.result.wait_until_finish()
        except KeyboardInterrupt:
            if _cancel(job, f"the job {name}" if name else "the job"):
                lease.note_cluster_job(None)
            raise
        except Exception:
            with suppress(Exception):  # It may be the cluster that is out of reach.
                if PipelineState.is_terminal(job.result.state):
                    lease.note_cluster_job(None)
            raise
    lease.note_cluster_job(None)
    return str(state)


@contextmanager
def _quiet_about_lost_connections() -> Iterator[None]:
    """Spare the user the traceback of the thread that listens to a job server that has stopped."""
    usual_hook = threading.excepthook

    def report(failure: threading.ExceptHookArgs) -> None:
        if not isinstance(failure.exc_value, grpc.RpcError):
            usual_hook(failure)

    threading.excepthook = report
    try:
        yield
    finally:
        threading.excepthook = usual_hook


def _interrupt(*_: object) -> None:
    """Act as on Ctrl-C, for which Beam may have added a step: stopping its job server."""
    signal.raise_signal(signal.SIGINT)


def _cancel(job: ClusterJob, described: str) -> bool:
    print(f"\nCancelling {described}.", file=sys.stderr, flush=True)
    with suppress(Exception, KeyboardInterrupt):  # Each runner raises its own kinds.
        if job.cancel():
            return True
    warn(f"The cluster did not confirm that {described} has stopped; look there, and cancel it.")
    return False

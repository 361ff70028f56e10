import os
import socket
import subprocess
import time
from dataclasses import replace

import pytest

from hwr_core.errors import InputError, InputWarning, StoreError
from hwr_core.io import lease
from hwr_core.io.lease import Lease
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from schemas.results import Result
from schemas.run import Attempt
from schemas.words import Part
from tests.kit import wait_for


@pytest.fixture
def output(tmp_path):
    return Output(str(tmp_path), Storage())


def living_attempt(**changes):
    return replace(Attempt("theirs", socket.gethostname(), os.getppid(), time.time()), **changes)


def dead_process():
    with subprocess.Popen(["true"]) as process:
        return process.pid


def write_a_part(output):
    output.write_results(Part(0, "", 0, 1), [Result("a", "blank")], ())


@pytest.mark.parametrize("changes", [{}, {"host": "elsewhere", "process": os.getpid()}])
def test_a_folder_in_use_is_refused(output, changes):
    output.write_attempt(living_attempt(cluster_job="job-7", **changes))
    with pytest.raises(InputError, match=r"Another command .* job job-7"), Lease(output):
        pass
    assert output.attempt().token == "theirs"


@pytest.mark.parametrize(
    "changes",
    [
        lambda: {"ended": True},
        lambda: {"process": dead_process()},
        lambda: {"host": "elsewhere", "renewed": time.time() - lease.EXPIRY_SECONDS - 1},
    ],
    ids=["ended", "killed", "silent"],
)
def test_a_folder_whose_command_is_gone_is_taken_over(output, changes):
    output.write_attempt(living_attempt(**changes()))
    with Lease(output) as held:
        write_a_part(held.output)
    assert output.finished_parts() == [0]


def test_workers_that_outlive_their_command_can_write_no_more(output):
    output.write_attempt(living_attempt(process=dead_process(), cluster_job="job-7"))
    with (
        pytest.warns(InputWarning, match="job-7 was not seen to end"),
        Lease(output),
        pytest.raises(StoreError, match="taken over"),
    ):
        write_a_part(replace(output, token="theirs"))
    assert output.finished_parts() == []


def test_the_workers_of_an_interrupted_command_can_write_no_more(output):
    with pytest.raises(KeyboardInterrupt), Lease(output) as held:
        raise KeyboardInterrupt
    with pytest.raises(StoreError):
        write_a_part(held.output)


def test_a_lease_is_renewed_but_never_won_back(output, monkeypatch):
    monkeypatch.setattr(lease, "RENEWAL_SECONDS", 0.01)
    with Lease(output):
        first = output.attempt().renewed
        wait_for(lambda: output.attempt().renewed > first)
    monkeypatch.undo()
    with Lease(output):
        output.write_attempt(theirs := living_attempt())
    assert output.attempt() == theirs

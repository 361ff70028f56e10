"""Keeping two live jobs from sharing an output folder.

Object stores have no locks, so there are two guards. A command refuses a folder whose latest
attempt still shows signs of life. And every write first checks that its attempt is still the
latest, which stops the workers of a cluster's job that has outlived its command.
"""

import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

from hwr_core.errors import InputError, StoreError, warn
from hwr_core.io.output import Output
from schemas.run import Attempt

RENEWAL_SECONDS = 20
EXPIRY_SECONDS = 120
"""Several renewals may fail, or two machines' clocks differ by a minute, before a lease is lost."""


def refuse_if_in_use(output: Output) -> None:
    attempt = output.attempt()
    if attempt is None or not _is_alive(attempt):
        return
    job = f", job {attempt.cluster_job}" if attempt.cluster_job else ""
    raise InputError(
        f"Another command is writing to {output.uri} (process {attempt.process} on "
        f"{attempt.host}{job}); wait for it, or stop it. If it is dead, the folder is free "
        f"within {EXPIRY_SECONDS} seconds."
    )


def _is_alive(attempt: Attempt) -> bool:
    if attempt.ended or time.time() - attempt.renewed > EXPIRY_SECONDS:
        return False
    if attempt.host != socket.gethostname():
        return True
    if attempt.process == os.getpid():  # A restarted container has its former name and number.
        return False
    try:
        os.kill(attempt.process, 0)
    except ProcessLookupError:
        return False
    except PermissionError:  # The process is another user's.
        return True
    return True


class Lease:
    """Holds a folder for this command during a `with` block. Write through `lease.output`."""

    def __init__(self, output: Output) -> None:
        self._attempt = Attempt(uuid.uuid4().hex, socket.gethostname(), os.getpid(), time.time())
        self._unguarded = output
        self.output = replace(output, token=self._attempt.token)
        self._lock = threading.Lock()
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        refuse_if_in_use(self._unguarded)
        earlier = self._unguarded.attempt()
        if earlier and earlier.cluster_job:
            warn(
                f"The job {earlier.cluster_job} was not seen to end. It can write here no more, "
                "but see that it no longer runs on the cluster."
            )
        self._unguarded.write_attempt(self._attempt)
        threading.Thread(target=self._keep_renewing, daemon=True).start()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._ended.set()
        if failure:
            # Without the token, workers that are still running stop at their next write.
            self._renew(ended=True, token="")
        else:
            # A job that was only staged needs the token when it is run.
            self._renew(ended=True)

    def note_cluster_job(self, name: str | None) -> None:
        """Record the job that runs on a cluster for this command, or None once it has ended."""
        self._renew(cluster_job=name)

    def _keep_renewing(self) -> None:
        while not self._ended.wait(RENEWAL_SECONDS):
            self._renew()

    def _renew(self, **changes: Any) -> None:
        # A failing store or a lost folder is reported by the job's own next write.
        with self._lock, suppress(InputError, StoreError):
            self._attempt = replace(self._attempt, renewed=time.time(), **changes)
            self.output.write_attempt(self._attempt)

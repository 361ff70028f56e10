"""Running on this machine: no network, a process for each core, and no noise."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hwr_core.errors import StoreError
from pipelines.command import handling_signal
from pipelines.runtime import beam_private

_WORKER_COMMAND = (sys.executable, "-P", "-m", "pipelines.runtime.local_worker")
_WORKER_ENVIRONMENT = {
    "GRPC_VERBOSITY": "NONE",
    "OPENBLAS_NUM_THREADS": "1",
    "ORT_DISABLE_TELEMETRY": "1",
    "PYTHONWARNINGS": "ignore",
}

_ThreadHook = Callable[[threading.ExceptHookArgs], object]


class JobFailedError(StoreError):
    """The runner gave up."""


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def local_runner(direct_options: Any, workers: int) -> Any:
    """A runner with `workers` processes, or threads if Beam's `direct_options` ask for those."""
    direct_options.direct_num_workers = workers
    if direct_options.direct_running_mode == "multi_threading":
        return beam_private.local_runner(None)
    # In any other mode Beam would start workers of its own kind instead of ours.
    direct_options.direct_running_mode = "in_memory"
    return beam_private.local_runner(_WORKER_COMMAND if workers > 1 else None)


@contextmanager
def running_locally() -> Iterator[None]:
    # Workers are new processes, which must find this copy of the code from any folder.
    folders = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]
    python_path = os.pathsep.join(filter(None, folders))
    logging.disable(logging.CRITICAL)
    try:
        with (
            _environment({**_WORKER_ENVIRONMENT, "PYTHONPATH": python_path}),
            beam_private.listening_on_loopback(),
            _watching_workers(),
        ):
            yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _watching_workers() -> Iterator[None]:
    """Fail when a worker dies, where Beam would wait for it for ever.

    Only the thread that started the worker gets to know, so it wakes the main one with a signal.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    main_thread = threading.get_ident()
    statuses: list[int] = []

    def note_death(failure: threading.ExceptHookArgs) -> None:
        status = beam_private.worker_exit_status(failure.exc_value)
        if status is None or status == -signal.SIGINT:
            return
        statuses.append(status)
        if len(statuses) == 1:
            signal.pthread_kill(main_thread, signal.SIGUSR1)

    def give_up(*_: object) -> None:
        raise JobFailedError(
            f"A worker process died (status {statuses[0]}), perhaps for lack of memory; "
            "give the same command again, with fewer --workers if it recurs."
        )

    usual_hook = threading.excepthook
    has_finished = False
    with handling_signal(signal.SIGUSR1, give_up):
        threading.excepthook = note_death
        try:
            yield
            has_finished = True
        except Exception:
            if statuses:  # Beam's own cleaning up may have raised something else on the way out.
                give_up()
            raise
        finally:
            threading.excepthook = usual_hook if has_finished else _deaf_to_leftovers(usual_hook)


def _deaf_to_leftovers(hook: _ThreadHook) -> _ThreadHook:
    """`hook`, but not for the threads of a stopped run, which fail one by one as its workers go."""
    leftovers = set(threading.enumerate())

    def report(failure: threading.ExceptHookArgs) -> None:
        if failure.thread not in leftovers:
            hook(failure)

    return report

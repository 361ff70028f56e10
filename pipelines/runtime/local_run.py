"""Running on this machine: no network, a process for each core, and no noise."""

import logging
import os
import shlex
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from apache_beam.transforms.environments import SubprocessSDKEnvironment

from hwr_core.errors import StoreError


class JobFailedError(StoreError):
    """The runner gave up."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def local_runner(direct_options: Any, workers: int) -> Any:
    """FnApiRunner, since DirectRunner would first try Prism, a program that Beam downloads when it runs."""
    direct_options.direct_num_workers = workers
    if direct_options.direct_running_mode == "multi_threading":
        return FnApiRunner()
    direct_options.direct_running_mode = (
        "in_memory"  # That is, "leave the environment to the runner's argument".
    )
    command = f"exec {shlex.quote(sys.executable)} -P -m pipelines.runtime.local_worker"
    return FnApiRunner(
        SubprocessSDKEnvironment.from_command_string(command) if workers > 1 else None
    )


@contextmanager
def running_locally() -> Iterator[None]:
    # Workers are new processes, which must find this copy of the code wherever the command was given.
    path = os.pathsep.join(
        filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")])
    )
    settings = {
        "PYTHONPATH": path,
        "GRPC_VERBOSITY": "NONE",
        "PYTHONWARNINGS": "ignore",
        "OPENBLAS_NUM_THREADS": "1",
    }
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    logging.disable(logging.CRITICAL)
    try:
        with _watching_workers():
            yield
    finally:
        logging.disable(logging.NOTSET)
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _watching_workers() -> Iterator[None]:
    """FnApiRunner waits for ever for a worker that has died; only the thread that started it gets to know."""
    main, deaths = threading.main_thread(), []
    if threading.current_thread() is not main:
        yield
        return

    def note(failure: threading.ExceptHookArgs) -> None:
        status = str(failure.exc_value).partition("Worker subprocess exited with return code ")[2]
        if status and status != str(-signal.SIGINT):
            deaths.append(status)
            if len(deaths) == 1:
                signal.pthread_kill(main.ident or 0, signal.SIGUSR1)

    def give_up(*_: object) -> None:
        raise JobFailedError(
            f"A worker process died (status {deaths[0]}), perhaps for lack of memory; "
            "give the same command again, with fewer --workers if it recurs."
        )

    usual_handler, usual_hook = signal.signal(signal.SIGUSR1, give_up), threading.excepthook
    threading.excepthook = note
    try:
        yield
    except Exception:
        if deaths:  # Beam's own cleaning up may have raised something else on the way out.
            give_up()
        raise
    finally:
        threading.excepthook = usual_hook
        signal.signal(signal.SIGUSR1, usual_handler)

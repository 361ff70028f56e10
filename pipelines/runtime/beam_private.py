"""Every use of a name or a behaviour that Beam does not promise to keep.

Each has a test in tests/pipelines/runtime/test_beam_private.py. Run those before allowing a newer
Beam in setup.py. Beam is imported inside the functions, since a worker prepares for that import.
"""

import argparse
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from hwr_core.errors import InputError

_WORKER_EXIT = "Worker subprocess exited with return code "


def options_parser() -> tuple[argparse.ArgumentParser, list[str]]:
    """A parser of all of Beam's options that raises InputError, and its flags.

    Beam's own parsing passes over unknown flags, and takes a flag for any that it abbreviates.
    """
    from apache_beam.options import pipeline_options

    class Parser(pipeline_options._BeamArgumentParser):
        def error(self, message: str) -> NoReturn:
            raise InputError(f"{message[0].upper()}{message[1:]}.")

    parser = Parser(allow_abbrev=False, add_help=False, conflict_handler="resolve")
    for options in pipeline_options.PipelineOptions.__subclasses__():
        options._add_argparse_args(parser)
    return parser, list(parser._option_string_actions)


def never_look_for_google_credentials() -> None:
    """Beam's check of the buckets overlooks `--no_auth`, and would ask a metadata server."""
    from apache_beam.internal.gcp import auth

    auth._Credentials._credentials_init = True


def local_runner(worker_command: Sequence[str] | None) -> Any:
    """The runner behind DirectRunner, with workers started by `worker_command` if one is given.

    DirectRunner itself would first try Prism, a program that Beam downloads when it runs.
    """
    from apache_beam.runners.portability.fn_api_runner import FnApiRunner
    from apache_beam.transforms.environments import SubprocessSDKEnvironment

    if worker_command is None:
        return FnApiRunner()
    # Beam runs the command in a shell, which `exec` replaces so that the worker is our own child.
    command = f"exec {shlex.join(worker_command)}"
    return FnApiRunner(SubprocessSDKEnvironment.from_command_string(command))


@contextmanager
def listening_on_loopback() -> Iterator[None]:
    """Keep the local runner's ports for control, data, state and logging off the network.

    Beam opens them on all interfaces, with no option and no authentication, though its workers
    connect to `localhost`.
    """
    import grpc

    usual_server = grpc.server

    def loopback_server(*arguments: Any, **options: Any) -> Any:
        server = usual_server(*arguments, **options)
        add_port = server.add_insecure_port
        server.add_insecure_port = lambda address: add_port(address.replace("[::]", "localhost"))
        return server

    grpc.server = loopback_server
    try:
        yield
    finally:
        grpc.server = usual_server


def serve_as_worker(arguments: Sequence[str]) -> None:
    """Do the work that the runner named in the environment hands out, until it has no more."""
    from apache_beam.runners.worker import sdk_worker_main

    sdk_worker_main.main(arguments)


def worker_exit_status(failure: BaseException | None) -> int | None:
    """The status of a dead worker, if `failure` is how the thread that started it says so."""
    _, found, status = str(failure).partition(_WORKER_EXIT)
    return int(status) if found else None


def job_id(result: Any) -> str | None:
    """The id that a cluster gave the job. Only Dataflow's result tells it in public."""
    if hasattr(result, "job_id"):
        return str(result.job_id())
    return getattr(result, "_job_id", None)

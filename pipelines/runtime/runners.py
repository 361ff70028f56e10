"""The runner that the user chose: checking Beam's options, and running a pipeline to its end."""

import argparse
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import apache_beam as beam
from apache_beam.internal.gcp import auth
from apache_beam.metrics import MetricsFilter
from apache_beam.options import pipeline_options
from apache_beam.options.pipeline_options import (
    DirectOptions,
    GoogleCloudOptions,
    PipelineOptions,
    SetupOptions,
    TestOptions,
)
from apache_beam.runners import runner as beam_runner

from hwr_core.errors import InputError, StoreError, suggestion, warn
from pipelines.command import nearest_flag, refuse_flag, unknown_flags
from pipelines.runtime.local_run import JobFailedError, cores, local_runner, running_locally
from transforms.batch import NAMESPACE

_LOCAL_RUNNERS = ("direct", "fnapi")
_KNOWN_RUNNERS = (
    "DirectRunner",
    "FlinkRunner",
    "DataflowRunner",
    "PortableRunner",
    "SparkRunner",
    "PrismRunner",
)
_JOB_SERVERS = ("flink", "spark", "portable")
_SECONDS_WORTH_PROCESSES = 4.0
"""Starting worker processes costs about half of this, so a smaller job is done sooner without them."""


class Runner:
    def __init__(self, arguments: Sequence[str], our_flags: Sequence[str]) -> None:
        """`arguments` are those that the command's own parser did not take."""
        beam_parser = _beam_parser()
        beam_flags = list(beam_parser._option_string_actions)
        known, rest = beam_parser.parse_known_args(arguments)
        self.name: str = known.runner or "DirectRunner"
        kind = self.name.lower().rpartition(".")[2].removesuffix("runner")
        self.is_local = kind in _LOCAL_RUNNERS
        for flag in unknown_flags(rest, beam_flags):
            # A job server has options of its own, which only it can list.
            if kind not in _JOB_SERVERS or nearest_flag(flag, [*our_flags, *beam_flags], 0.85):
                refuse_flag(flag, our_flags, beam_flags)
            warn(
                f"{flag} is not an option of hwr or of Beam's Python SDK; it is passed to the job server."
            )
        if rest and not rest[0].startswith("--"):
            raise InputError(
                f"The argument {rest[0]} belongs to no option; put quotes around a value with spaces."
            )
        if known.direct_num_workers < 0:
            raise InputError(
                "--direct_num_workers is a number of processes, or 0 for one on each core."
            )
        if kind == "dataflow" and not (
            known.setup_file or known.extra_packages or known.sdk_container_image
        ):
            raise InputError(
                "Dataflow's workers need hwr: give --extra_package, --setup_file or --sdk_container_image."
            )
        self._arguments = list(arguments)
        try:
            self._runner = None if self.is_local else beam_runner.create_runner(self.name)
        except ValueError:
            raise InputError(
                f"There is no runner called {self.name}; {suggestion(self.name, _KNOWN_RUNNERS)}"
            ) from None
        except ImportError as error:
            raise InputError(
                f"{self.name} needs more packages ({error}); for Dataflow, install hwr's `dataflow` extra."
            ) from None

    def pipeline(self, workers: int | None, expected_seconds: float, parts: int) -> Any:
        options = PipelineOptions(self._arguments)
        if not self._was_given("--save_main_session"):
            options.view_as(SetupOptions).save_main_session = False
        if options.view_as(GoogleCloudOptions).no_auth:
            # Beam's check of the buckets overlooks this option, and would ask a metadata server for credentials.
            auth._Credentials._credentials_init = True
        direct = options.view_as(DirectOptions)
        runner = self._runner or local_runner(
            direct, workers or self._local_workers(direct, expected_seconds, parts)
        )
        try:
            return beam.Pipeline(runner, options)
        except ValueError as error:
            raise InputError(" ".join(str(error).split())) from None

    def finish(self, pipeline: Any) -> dict[str, int] | None:
        """Run `pipeline` to its end and return our counters; None if the options only asked for its description."""
        result = pipeline.run()
        cloud = pipeline.options.view_as(GoogleCloudOptions)
        if cloud.template_location or pipeline.options.view_as(TestOptions).dry_run:
            return None
        if (state := result.wait_until_finish()) != "DONE":
            raise JobFailedError(
                f"The job ended as {state} on {self.name}; the same command goes on from there."
            )
        counters: Counter[str] = Counter()
        for counter in result.metrics().query(MetricsFilter().with_namespace(NAMESPACE))[
            "counters"
        ]:
            counters[counter.key.metric.name] += counter.result or 0
        return counters

    def _local_workers(self, direct: Any, expected_seconds: float, parts: int) -> int:
        if self._was_given("--direct_num_workers"):
            return int(direct.direct_num_workers or cores())
        if self._was_given("--direct_running_mode"):
            return 1 if direct.direct_running_mode == "in_memory" else cores()
        return min(cores(), parts) if expected_seconds > _SECONDS_WORTH_PROCESSES else 1

    def _was_given(self, flag: str) -> bool:
        return any(argument.partition("=")[0] == flag for argument in self._arguments)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turn a failure inside a worker into its one sentence."""
        try:
            with running_locally() if self.is_local else nullcontext():
                yield
        except (InputError, StoreError) as error:
            raise type(error)(str(error).partition(" [while running")[0]) from error
        except Exception as error:
            causes = re.findall(
                r"(?:StoreError|InputError): (.*?)(?: \[while running.*)?$",
                str(error),
                re.MULTILINE,
            )
            if not causes and self.is_local:
                raise
            raise JobFailedError(
                causes[-1] if causes else f"The job failed on {self.name}: {error}"
            ) from error


class _BeamParser(pipeline_options._BeamArgumentParser):
    def error(self, message: str) -> None:
        raise InputError(f"{message[0].upper()}{message[1:]}.")


def _beam_parser() -> argparse.ArgumentParser:
    parser = _BeamParser(allow_abbrev=False, add_help=False, conflict_handler="resolve")
    for options in PipelineOptions.__subclasses__():
        options._add_argparse_args(parser)
    return parser

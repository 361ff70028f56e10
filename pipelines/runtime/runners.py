"""The runner that the user chose: checking Beam's options, and running a pipeline to its end."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import apache_beam as beam
from apache_beam.metrics import MetricsFilter
from apache_beam.options.pipeline_options import (
    DirectOptions,
    GoogleCloudOptions,
    PipelineOptions,
    SetupOptions,
    TestOptions,
)
from apache_beam.runners.runner import PipelineState, create_runner

from hwr_core.errors import InputError, StoreError, suggestion, warn
from hwr_core.io.lease import Lease
from pipelines.command import VERY_ALIKE, nearest_flag, refuse_flag, unknown_flags
from pipelines.runtime import beam_private, dataflow
from pipelines.runtime.cluster import cluster_job, run_on_cluster
from pipelines.runtime.local_run import JobFailedError, cores, local_runner, running_locally
from transforms.batch import NAMESPACE

_LOCAL_KINDS = ("direct", "fnapi")
_JOB_SERVER_KINDS = ("flink", "spark", "portable")
_KNOWN_RUNNERS = (
    "DirectRunner",
    "FlinkRunner",
    "DataflowRunner",
    "PortableRunner",
    "SparkRunner",
    "PrismRunner",
)
_SECONDS_WORTH_PROCESSES = 4.0
"""Starting worker processes costs about half of this, so a smaller job is sooner done without."""
_OUR_ERROR_IN_A_TRACEBACK = re.compile(
    r"(?:StoreError|InputError): (.*?)(?: \[while running.*)?$", re.MULTILINE
)


class Runner:
    def __init__(self, arguments: Sequence[str], our_flags: Sequence[str]) -> None:
        """`arguments` are those that the command's own parser did not take."""
        beam_parser, beam_flags = beam_private.options_parser()
        known, rest = beam_parser.parse_known_args(arguments)
        self.name: str = known.runner or "DirectRunner"
        self._kind = self.name.lower().rpartition(".")[2].removesuffix("runner")
        self._arguments = list(arguments)
        self._check_unknown(rest, our_flags, beam_flags)
        if known.direct_num_workers < 0:
            raise InputError(
                "--direct_num_workers is a number of processes, or 0 for one on each core."
            )
        self.only_stages = _only_stages(PipelineOptions(self._arguments))
        """Whether the job is to be described and staged, but not run."""
        if self.only_stages and self._kind != "dataflow":
            raise InputError(
                f"--dry_run and --template_location are for Dataflow; {self.name} would run the "
                "job all the same."
            )
        if self._kind == "dataflow":
            dataflow.check_package_is_given(PipelineOptions(self._arguments))
        self._cluster_runner = None if self._kind in _LOCAL_KINDS else _cluster_runner(self.name)

    @contextmanager
    def pipeline(
        self, workers: int | None, expected_seconds: float, parts: int, extras: Collection[str]
    ) -> Iterator[Any]:
        """An empty pipeline, to be run within the `with` block.

        `expected_seconds` and `parts` choose the number of local processes if `workers` does not.
        `extras` are those of hwr's package that the workers need.
        """
        options = PipelineOptions(self._arguments)
        if not self._was_given("--save_main_session"):
            options.view_as(SetupOptions).save_main_session = False
        if options.view_as(GoogleCloudOptions).no_auth:
            beam_private.never_look_for_google_credentials()
        runner = self._cluster_runner
        if runner is None:
            direct = options.view_as(DirectOptions)
            workers = workers or self._local_workers(direct, expected_seconds, parts)
            runner = local_runner(direct, workers)
        with ExitStack() as stack:
            if self._kind == "dataflow":
                stack.enter_context(dataflow.staging_extras(options, extras))
            try:
                pipeline = beam.Pipeline(runner, options)
            except ValueError as error:
                raise InputError(" ".join(str(error).split())) from None
            yield pipeline

    def run(self, pipeline: Any, lease: Lease) -> Counter[str] | None:
        """Run `pipeline` to its end and return our counters, or None if it is only to be staged."""
        options = pipeline.options
        with self._plain_errors():
            if self.only_stages:
                pipeline.run()
                return None
            if self._cluster_runner is None:
                with running_locally():
                    result = pipeline.run()
                    state = result.wait_until_finish()
            else:
                job = cluster_job(self._kind, options)
                state = run_on_cluster(pipeline, job, lease)
                result = job.result
            if state != PipelineState.DONE:
                raise JobFailedError(
                    f"The job ended as {state} on {self.name}; the same command goes on from there."
                )
            return _our_counters(result)

    def _check_unknown(
        self, arguments: Sequence[str], our_flags: Sequence[str], beam_flags: Sequence[str]
    ) -> None:
        for flag in unknown_flags(arguments, beam_flags):
            # A job server has options of its own, which only it can list.
            is_mistyped = nearest_flag(flag, [*our_flags, *beam_flags], VERY_ALIKE)
            if is_mistyped or self._kind not in _JOB_SERVER_KINDS:
                refuse_flag(flag, our_flags, beam_flags)
            warn(
                f"{flag} is not an option of hwr or of Beam's Python SDK; "
                "it is passed to the job server."
            )
        if arguments and not arguments[0].startswith("--"):
            raise InputError(
                f"The argument {arguments[0]} belongs to no option; "
                "put quotes around a value with spaces."
            )

    def _local_workers(self, direct: Any, expected_seconds: float, parts: int) -> int:
        if self._was_given("--direct_num_workers"):
            return int(direct.direct_num_workers or cores())
        if self._was_given("--direct_running_mode"):
            return 1 if direct.direct_running_mode == "in_memory" else cores()
        if expected_seconds < _SECONDS_WORTH_PROCESSES:
            return 1
        return min(cores(), parts)

    def _was_given(self, flag: str) -> bool:
        return any(argument.partition("=")[0] == flag for argument in self._arguments)

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        """Turn a worker's failure, which Beam wraps in a traceback, into its one sentence."""
        try:
            yield
        except (InputError, StoreError) as error:
            raise type(error)(str(error).partition(" [while running")[0]) from error
        except Exception as error:
            if causes := _OUR_ERROR_IN_A_TRACEBACK.findall(str(error)):
                raise JobFailedError(causes[-1]) from error
            if self._cluster_runner is None:
                raise
            raise JobFailedError(f"The job failed on {self.name}: {error}") from error


def _cluster_runner(name: str) -> Any:
    try:
        return create_runner(name)
    except ValueError:
        raise InputError(
            f"There is no runner called {name}; {suggestion(name, _KNOWN_RUNNERS)}"
        ) from None
    except ImportError as error:
        raise InputError(
            f"{name} needs more packages ({error}); for Dataflow, install hwr's `dataflow` extra."
        ) from None


def _only_stages(options: PipelineOptions) -> bool:
    return bool(
        options.view_as(GoogleCloudOptions).template_location
        or options.view_as(TestOptions).dry_run
    )


def _our_counters(result: Any) -> Counter[str]:
    totals: Counter[str] = Counter()
    metrics = result.metrics().query(MetricsFilter().with_namespace(NAMESPACE))
    for counter in metrics["counters"]:
        totals[counter.key.metric.name] += counter.result or 0
    return totals

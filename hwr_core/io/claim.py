"""Making an output folder a job's own: new, left by an earlier attempt at it, or overwritten."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from hwr_core.errors import InputError, StoreError
from hwr_core.io.output import JOB, RUN, Output
from schemas.run import Job

_REMOVALS_AT_ONCE = 16


def earlier_job(output: Output, *, overwrite: bool) -> Job | None:
    """The job to go on with, or None to start anew. A folder of another tool's is refused."""
    storage = output.storage
    if storage.exists(output.uri) and not storage.is_folder(output.uri):
        raise InputError(f"The output {output.uri} is a file; name a folder.")
    if job := output.job():
        return None if overwrite else job
    in_the_way = output.job_files()
    if in_the_way and not (overwrite and output.run_if_finished()):
        raise InputError(
            f"{output.uri} already has a {in_the_way[0]} that this job cannot go on from; "
            "use another --output."
        )
    return None


def check_same_job(output: Output, earlier: Job, job: Job) -> None:
    """Refuse `job` if its results would not be those of `earlier`."""
    changed = [
        name
        for name in {**job.identity, **earlier.identity}
        if _comparable(job.identity.get(name)) != _comparable(earlier.identity.get(name))
    ]
    if not changed:
        return
    message = (
        f"{output.uri} holds a run that differs in its {' and '.join(changed)}; "
        "give --overwrite to replace it, or another --output."
    )
    same_release = (job.hwr_version, job.format_version) == (
        earlier.hwr_version,
        earlier.format_version,
    )
    if "model" in changed and not same_release and not output.run_if_finished():
        message += (
            f" It was started by hwr {earlier.hwr_version}, whose shipped weights differ from "
            "today's. To finish it with those, give the same command with --model naming their "
            "folder, such as hwr_core/models/sequence in that release's package, or run the "
            "command with that release."
        )
    raise InputError(message)


def start_anew(output: Output, job: Job) -> None:
    """Remove what an earlier job wrote, and record `job`.

    The order keeps the folder true wherever this is cut short: it stops being finished first, and
    stops being the earlier job's only when none of that job's results is left.
    """
    names = output.job_files()
    _remove(output, [name for name in names if name == RUN])
    _remove(output, [name for name in names if name not in (RUN, JOB)])
    if left := [name for name in output.job_files() if name != JOB]:
        raise StoreError(
            f"The store did not remove {output.uri}/{left[0]}; give the command again."
        )
    output.write_job(job)


def remove_partial_files(output: Output) -> None:
    """Remove the files that a killed attempt was in the middle of writing."""
    _remove(output, [name for name in output.job_files() if name.endswith(".partial")])


def _remove(output: Output, names: Sequence[str]) -> None:
    with ThreadPoolExecutor(_REMOVALS_AT_ONCE) as pool:
        list(pool.map(output.storage.remove, (f"{output.uri}/{name}" for name in names)))


def _comparable(value: Any) -> Any:
    """`value` as it reads back from JSON, less unset options, which an earlier release may lack."""

    def without_unset(options: dict[str, Any]) -> dict[str, Any]:
        return {name: option for name, option in options.items() if option is not None}

    return json.loads(json.dumps(value), object_hook=without_unset)

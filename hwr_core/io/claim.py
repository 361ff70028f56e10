"""Making an output folder a job's own: new, left by an earlier attempt at it, or overwritten."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from hwr_core.errors import InputError, StoreError
from hwr_core.io.output import JOB, RUN, Output
from schemas.run import Job

_REMOVALS_AT_ONCE = 16
_WEIGHTS_OF_RELEASE_1 = {
    "character": "aa151b38961123bec267fe9c1a80c5b00f2404d8dfa055726714245d69b73810",
    "handprint": "5ed9485a5195aafad4a44e2f05aef20846321f5cf867e4309166bf834ce86735",
    "neuro-heuristic": "dfa025085e034237013b01f70347eb076021d80d362485b522ef36d3bb188e42",
    "ppocr": "97a68f8eb985ad18e56e28891289b737eb1d9d34c23e465806710eefb0a5cd4b",
    "sequence": "25362b4f1643f46ffbda9921cbc447dfaca1dea377997d31aaa40d1b6a4cf41c",
    "sequence-open": "60baa97d0927fc94a3b0ebdd65496c359dcc07ee39729a2cc68fa7ecc94f9c7e",
    "sofm": "07479678eea21d60ff8c11088f94cdd5cb2346b9385c05df6a06daf35ff6b962",
}
"""The checksums of the models that hwr 1.0.0 shipped, by which its jobs name them."""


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
    if "model" in changed and not output.run_if_finished():
        _refuse_if_weights_were_replaced(output, earlier, job)
    raise InputError(
        f"{output.uri} holds a run that differs in its {' and '.join(changed)}; "
        "give --overwrite to replace it, or another --output."
    )


def _refuse_if_weights_were_replaced(output: Output, earlier: Job, job: Job) -> None:
    names = [
        name
        for name, checksum in _WEIGHTS_OF_RELEASE_1.items()
        if checksum in earlier.identity["model"] and checksum not in job.identity["model"]
    ]
    if names:
        folders = " and ".join(f"hwr_core/models/{name}" for name in names)
        caution = ""
        if "sequence-open" in names:
            caution = " That release's sequence-open is not fit for commercial use."
        raise InputError(
            f"{output.uri} was started with the weights that came with hwr 1.0.0, and this command "
            f"would use others. To finish it, copy {folders} out of that release and name the copy "
            "with --model, or run the command with that release. To read every word anew, give "
            f"--overwrite.{caution}"
        )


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

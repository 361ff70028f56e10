"""Getting hwr, and the optional libraries that a job uses, onto Dataflow's workers."""

import importlib.metadata
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from apache_beam.options.pipeline_options import PipelineOptions, SetupOptions, WorkerOptions

from hwr_core.errors import InputError

_LIBRARY_OF_EXTRA = {"gcs": "gcsfs", "s3": "s3fs", "ppocr": "rapidocr"}


def check_package_is_given(options: PipelineOptions) -> None:
    setup = options.view_as(SetupOptions)
    if not (setup.setup_file or setup.extra_packages or _has_own_image(options)):
        raise InputError(
            "Dataflow's workers need hwr: give --extra_package, --setup_file or "
            "--sdk_container_image."
        )


@contextmanager
def staging_extras(options: PipelineOptions, extras: Collection[str]) -> Iterator[None]:
    """Add the libraries of hwr's `extras` to the job's requirements, in this machine's versions.

    Workers install `--extra_package` and `--setup_file` with no extras, so that without this they
    could not even open a bucket. An image of the user's own is trusted to have what it needs.
    """
    if _has_own_image(options):
        yield
        return
    setup = options.view_as(SetupOptions)
    lines = [_requirement(extra) for extra in sorted({"gcs", *extras})]
    if setup.requirements_file:
        lines = [*_read_lines(setup.requirements_file), *lines]
    elif setup.requirements_cache is None:
        # Workers fetch hwr's other dependencies from their index too, so this machine need not.
        setup.requirements_cache = "skip"
    with tempfile.TemporaryDirectory() as folder:
        requirements = Path(folder, "requirements.txt")
        requirements.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        setup.requirements_file = str(requirements)
        yield


def _has_own_image(options: PipelineOptions) -> bool:
    return bool(options.view_as(WorkerOptions).sdk_container_image)


def _requirement(extra: str) -> str:
    library = _LIBRARY_OF_EXTRA[extra]
    try:
        return f"{library}=={importlib.metadata.version(library)}"
    except importlib.metadata.PackageNotFoundError:
        raise InputError(f"The job needs {library}; install hwr's `{extra}` extra.") from None


def _read_lines(path: str) -> list[str]:
    try:
        return Path(path).read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read the --requirements_file {path} ({error}).") from None

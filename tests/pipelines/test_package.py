"""The package as it is installed, away from the checkout."""

import os
import shutil
import subprocess

import pytest

from hwr_core import __version__
from tests.kit import build_wheel, copy_of_source, recognize_arguments, results_of, run_python


def from_git(folder):
    source = copy_of_source(folder)
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test"],
    ):
        subprocess.run(["git", *command], cwd=source, check=True, capture_output=True)
    return f"git+file://{source}"


@pytest.mark.parametrize(
    "origin",
    [
        build_wheel,
        pytest.param(
            from_git, marks=pytest.mark.skipif(not shutil.which("git"), reason="needs git")
        ),
    ],
)
def test_the_installed_command_runs_the_job_with_the_shipped_weights(tmp_path, origin):
    site = tmp_path / "site"
    done = run_python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        site,
        origin(tmp_path),
    )
    assert done.returncode == 0, done.stderr
    # A file where each cache folder would go stops even root from writing there, as a read-only environment would.
    for folder in [path.parent for path in site.rglob("__init__.py")]:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()
    nowhere = str(site / "hwr_core/__pycache__")
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "HOME": nowhere,
        "XDG_CACHE_HOME": nowhere,
        "TMPDIR": str(tmp_path.parent),
    }
    options = {"cwd": tmp_path, "env": environment}

    assert run_python(
        "-c", "import hwr_core; print(hwr_core.__file__)", **options
    ).stdout.startswith(str(site))
    assert run_python(site / "bin/hwr", "--version", **options).stdout == f"hwr {__version__}\n"
    done = run_python(site / "bin/hwr", "recognize", *recognize_arguments("out"), **options)
    assert done.returncode == 0, done.stderr
    assert [row["truth_rank"] for row in results_of(tmp_path / "out")] == [1] * 24
    assert (tmp_path / "out/report.html").exists()
    assert len(list(site.glob("hwr_core/models/*/CARD.md"))) == 7

"""The package as it is installed, away from the checkout."""

import os
import shutil
import subprocess

import pytest

from hwr_core import __version__
from tests.kit import ROOT, build_wheel, copy_of_source, recognize_arguments, results_of, run_python

PIP_INSTALL = ("-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation")
PACKAGES = ("hwr_core", "pipelines", "schemas", "transforms")


def from_git(folder):
    source = copy_of_source(folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        subprocess.run([*git, *command], cwd=source, check=True, capture_output=True)
    return f"git+file://{source}"


def package_files(root):
    files = (file for package in PACKAGES for file in (root / package).rglob("*") if file.is_file())
    return {file.relative_to(root) for file in files if "__pycache__" not in file.parts}


def install(origin, site):
    done = run_python(*PIP_INSTALL, "--no-compile", "--target", site, origin)
    assert done.returncode == 0, done.stderr
    assert package_files(site) == package_files(ROOT)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_every_file_is_installed_from_git(tmp_path):
    install(from_git(tmp_path), tmp_path / "site")


def test_the_installed_command_runs_the_job_in_a_read_only_environment(tmp_path):
    site = tmp_path / "site"
    install(build_wheel(tmp_path), site)
    # A file where each cache folder would go stops even root from writing there.
    for module in list(site.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    nowhere = str(site / "hwr_core/__pycache__")
    environment = {"PYTHONPATH": str(site), "HOME": nowhere, "XDG_CACHE_HOME": nowhere}

    def run(*arguments):
        done = run_python(*arguments, cwd=tmp_path, env=os.environ | environment)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert run("-c", "import hwr_core; print(hwr_core.__file__)").startswith(str(site))
    assert run(site / "bin/hwr", "--version") == f"hwr {__version__}\n"
    run(site / "bin/hwr", "recognize", *recognize_arguments("out"))
    assert [row["truth_rank"] for row in results_of(tmp_path / "out")] == [1] * 24
    assert (tmp_path / "out/report.html").exists()

"""A local run needs no network, and leaves nothing in the home folder that could be sent later."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.kit import ROOT, recognize_arguments, results_of, write_table

IN_A_NEW_NETWORK = ["unshare", "--map-root-user", "--net", sys.executable, "-c"]
RAISE_LOOPBACK_AND_RUN = """
import fcntl, os, socket, struct, sys

SET_INTERFACE_FLAGS = 0x8914
UP = 1
fcntl.ioctl(socket.socket(), SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", UP))
os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
"""
LIBRARY_CALL = """
from hwr_core import Recognizer
assert Recognizer("examples/towns.txt").read("examples/words/01.png").status == "ok"
"""


def can_isolate():
    command = [*IN_A_NEW_NETWORK, ""]
    return shutil.which("unshare") and subprocess.run(command, capture_output=True).returncode == 0


pytestmark = pytest.mark.skipif(not can_isolate(), reason="needs network namespaces")


def files_left_by(arguments, home):
    """Run Python with only loopback, an empty home folder, and no setting of ours inherited."""
    home.mkdir()
    environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
    command = [*IN_A_NEW_NETWORK, RAISE_LOOPBACK_AND_RUN, *arguments]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # numba keeps our compiled kernels there if the package's own folder is read-only.
    kernels = home / ".cache/numba"
    return [path for path in home.rglob("*") if path.is_file() and kernels not in path.parents]


def test_the_command_and_its_workers(tmp_path):
    table = write_table(tmp_path / "words.parquet", copies=3)
    arguments = recognize_arguments(tmp_path / "out", "--workers", 2, input=table)
    assert files_left_by(["-m", "pipelines", "recognize", *arguments], tmp_path / "home") == []
    assert {row["status"] for row in results_of(tmp_path / "out")} == {"ok"}


def test_the_library(tmp_path):
    assert files_left_by(["-c", LIBRARY_CALL], tmp_path / "home") == []

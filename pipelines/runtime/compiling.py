"""Noticing that numba compiles, which holds a first run up, and putting a second core to it."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from numba.core import event

_MARKER_VARIABLE = "HWR_COMPILING_MARKER"
"""Names the file by which a process of a local run tells the command that it has had to compile."""
_SECONDS_BETWEEN_LOOKS = 0.1


class _Marker(event.Listener):
    def on_start(self, _: event.Event) -> None:
        with suppress(OSError):
            Path(os.environ[_MARKER_VARIABLE]).touch()

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def marking_compilation() -> Iterator[None]:
    """In a worker: tell the command when a kernel is not in numba's cache."""
    with event.install_listener("numba:compile", _Marker()):
        yield


@contextmanager
def watching_compilation() -> Iterator[Callable[[], bool]]:
    """In the command: gives a function that says whether it, or a worker, has had to compile."""
    with tempfile.TemporaryDirectory() as folder, marking_compilation():
        marker = Path(folder, "compiling")
        os.environ[_MARKER_VARIABLE] = str(marker)
        finished = threading.Event()
        helper = threading.Thread(target=_compile_ahead, args=(marker, finished), daemon=True)
        helper.start()
        try:
            yield marker.exists
        finally:
            finished.set()
            helper.join()
            del os.environ[_MARKER_VARIABLE]


def _compile_ahead(marker: Path, finished: threading.Event) -> None:
    """Once a kernel proves to be missing, compile the later ones in another process."""
    while not marker.exists():
        if finished.wait(_SECONDS_BETWEEN_LOOKS):
            return
    command = [sys.executable, "-m", "pipelines.runtime.compile_ahead"]
    root = Path(__file__).parents[2]
    with subprocess.Popen(command, cwd=root, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not finished.wait(_SECONDS_BETWEEN_LOOKS):
            pass
        process.kill()

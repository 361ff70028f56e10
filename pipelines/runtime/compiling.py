"""Noticing that numba compiles, which keeps a first run from writing results for a while."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from numba.core import event

_MARKER_VARIABLE = "HWR_COMPILING_MARKER"
"""Names the file by which a process of a local run tells the command that it has had to compile."""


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
        try:
            yield marker.exists
        finally:
            del os.environ[_MARKER_VARIABLE]

"""TensorFlow, imported without its start-up chatter."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

__all__ = ["tf"]


@contextmanager
def _stderr_closed() -> Iterator[None]:
    """Its C++ libraries log before any setting is read, and straight to the file descriptor."""
    sys.stderr.flush()
    saved, sink = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(sink)


os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
with _stderr_closed():
    import tensorflow as tf

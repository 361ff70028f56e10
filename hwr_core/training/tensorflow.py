"""TensorFlow, imported without its start-up chatter."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

__all__ = ["limit_threads", "tf"]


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

tf.get_logger().setLevel("ERROR")


def limit_threads(threads: int | None) -> None:
    """Operations run one at a time, each on `threads` threads, or on every core."""
    with suppress(
        RuntimeError
    ):  # TensorFlow has run in this process before, and keeps what it had.
        tf.config.threading.set_intra_op_parallelism_threads(threads or 0)
        tf.config.threading.set_inter_op_parallelism_threads(1)

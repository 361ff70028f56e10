"""TensorFlow, imported without its start-up chatter."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

__all__ = ["fast_float_type", "limit_threads", "tf"]


@contextmanager
def _stderr_closed() -> Iterator[None]:
    """TensorFlow logs before it reads any setting, and straight to the file descriptor."""
    sys.stderr.flush()
    saved = os.dup(2)
    sink = os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(sink)


def _has_bfloat16() -> bool:
    processor = Path("/proc/cpuinfo")
    return processor.exists() and "avx512_bf16" in processor.read_text()


os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
if not _has_bfloat16():
    # On a processor with AVX2 alone, a step took 70 seconds with oneDNN and 0.5 without.
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
with _stderr_closed():
    import tensorflow as tf

tf.get_logger().setLevel("ERROR")


def limit_threads(threads: int | None) -> None:
    """Operations run one at a time, each on `threads` threads, or on every core."""
    # If TensorFlow has run in this process before, it keeps the threads that it had.
    with suppress(RuntimeError):
        tf.config.threading.set_intra_op_parallelism_threads(threads or 0)
        tf.config.threading.set_inter_op_parallelism_threads(1)


def fast_float_type() -> Any:
    """bfloat16 halves a step's time where the processor has it, and is far slower elsewhere."""
    return tf.bfloat16 if _has_bfloat16() else tf.float32

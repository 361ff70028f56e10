"""ONNX Runtime, set up for a worker: the pipeline already gives each core a process."""

import os
from typing import Any

# Without this, ONNX Runtime makes a device id and queues reports for its maker as it loads.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


def open_session(model: bytes | str) -> Any:
    """A session on one thread, from a serialized graph or the path of one."""
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # For a program that loaded it before importing hwr.
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.inter_op_num_threads = 1
    options.log_severity_level = 3
    options.enable_mem_pattern = False  # Hardly two inputs have the same width.
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

"""ONNX Runtime, set up for a worker: the pipeline already gives each core a process."""

from typing import Any


def open_session(model: bytes | str) -> Any:
    """A session on one thread, from a serialized graph or the path of one."""
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    options.enable_mem_pattern = False  # Hardly two inputs have the same width.
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

"""ONNX's messages, and arrays in them.

Importing the `onnx` package takes every worker a second, to register number types that we never
use. Its file of generated message classes needs none of that, so it is run alone.
"""

import importlib.util
import runpy
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

_PACKAGE = importlib.util.find_spec("onnx")
if _PACKAGE is None or _PACKAGE.origin is None:
    raise ModuleNotFoundError("No module named 'onnx'", name="onnx")
_MESSAGES = runpy.run_path(str(Path(_PACKAGE.origin).with_name("onnx_ml_pb2.py")))
ModelProto: Any = _MESSAGES["ModelProto"]

_ELEMENT_TYPES = {"float32": 1, "uint8": 2, "int8": 3, "int32": 6, "int64": 7}


def tensor(name: str, array: np.ndarray) -> dict[str, Any]:
    """The fields of a TensorProto."""
    data = array.astype(array.dtype.newbyteorder("<")).tobytes()
    return {
        "name": name,
        "dims": array.shape,
        "data_type": _ELEMENT_TYPES[array.dtype.name],
        "raw_data": data,
    }


def variable(name: str, dtype: str, shape: Sequence[int | str] = ()) -> dict[str, Any]:
    """The fields of a graph's input or output. A size that is a name is free, as is no `shape`."""
    sizes = [{"dim_param" if isinstance(size, str) else "dim_value": size} for size in shape]
    described = {"elem_type": _ELEMENT_TYPES[dtype], "shape": {"dim": sizes} if shape else None}
    return {"name": name, "type": {"tensor_type": described}}


def attribute(name: str, value: int | tuple[int, ...]) -> dict[str, Any]:
    if isinstance(value, int):
        return {"name": name, "type": "INT", "i": value}
    return {"name": name, "type": "INTS", "ints": value}

"""The sequence network's forward pass. Its ONNX graph is built from the stored arrays, in 8 bits where it can be."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.networks.onnx_format import ModelProto, attribute, tensor, variable
from hwr_core.networks.onnx_session import open_session
from hwr_core.systems.ctc.layout import LAYERS, NORM_EPSILON, Convolution, Ribbon, join_strips
from hwr_core.systems.ctc.strip import FRAME_WIDTH, HEIGHT

_RIBBON_FRAMES = 256
"""About this many frames are scored at once; longer ribbons no longer fit the processor's cache."""
_WEIGHT_LEVELS = 63
"""Seven bits: with eight, products overflow on processors that lack the VNNI instructions."""


class SequenceNetwork:
    """With the `ranges` that `measure_ranges` gives among its weights, it computes in 8-bit integers."""

    def __init__(self, weights: Mapping[str, Floats]) -> None:
        self._session = open_session(_Graph(weights).serialized(["probabilities"]))

    def __call__(self, strips: Sequence[Bytes]) -> list[Floats]:
        """For each strip, (frames, 1 + symbols) probabilities, the blank first."""
        outputs = []
        for ribbon in map(join_strips, _in_ribbons(strips)):
            probabilities = self._session.run(None, _inputs(ribbon))[0]
            outputs += [probabilities[start:end] for start, end in ribbon.spans]
        return outputs


def measure_ranges(weights: Mapping[str, Floats], ribbon: Ribbon) -> dict[str, Floats]:
    """How large each layer's values get on `ribbon`, before its shortcut and after its ReLU, rare peaks aside."""
    graph = _Graph({name: array for name, array in weights.items() if not name.endswith("/ranges")})
    names = [f"{layer.name}/{point}" for layer in LAYERS for point in ("convolved", "active")]
    values = open_session(graph.serialized(names)).run(None, _inputs(ribbon))
    peaks = np.array(
        [max(np.quantile(np.abs(value), 0.99995), 1e-3) for value in values], np.float32
    ).reshape(-1, 2)
    return {f"{layer.name}/ranges": pair for layer, pair in zip(LAYERS, peaks, strict=True)}


def _in_ribbons(strips: Sequence[Bytes]) -> Iterator[Sequence[Bytes]]:
    start = width = 0
    for end, strip in enumerate(strips, 1):
        width += strip.shape[1]
        if width >= _RIBBON_FRAMES * FRAME_WIDTH or end == len(strips):
            yield strips[start:end]
            start, width = end, 0


def _inputs(ribbon: Ribbon) -> dict[str, Bytes]:
    return {
        "pixels": ribbon.pixels[None, None],
        "mask": ribbon.mask.astype(np.uint8)[None, None, None],
    }


class _Graph:
    """Rounding is written as pairs of quantize and dequantize nodes, which ONNX Runtime fuses into integer kernels."""

    def __init__(self, weights: Mapping[str, Floats]) -> None:
        self._weights = {name: array.astype(np.float32) for name, array in weights.items()}
        self._nodes: list[dict[str, Any]] = []
        self._constants: list[dict[str, Any]] = []
        self._outputs: dict[str, str] = {}
        x, step = (
            self._add("DequantizeLinear", "pixels", np.float32(1 / 255), np.uint8(0)),
            np.float32(1 / 255),
        )
        for layer in LAYERS:
            x, step = self._layer(layer, x, step)
        frames = self._add(
            "Reshape",
            self._add("Transpose", x, perm=(0, 2, 3, 1)),
            np.array([-1, LAYERS[-1].channels]),
        )
        logits = self._add(
            "Gemm", frames, self._weights["output/kernel"], self._weights["output/shift"]
        )
        self._add("Softmax", logits, name="probabilities")

    def serialized(self, outputs: Sequence[str]) -> bytes:
        graph = {
            "name": "sequence",
            "node": self._nodes,
            "initializer": self._constants,
            "input": [
                variable("pixels", "uint8", (1, 1, HEIGHT, "width")),
                variable("mask", "uint8", (1, 1, 1, "frames")),
            ],
            "output": [variable(name, "float32") for name in outputs],
        }
        return bytes(
            ModelProto(
                ir_version=8, opset_import=[{"version": 17}], graph=graph
            ).SerializeToString()
        )

    def _layer(self, layer: Convolution, x: str, step: np.float32) -> tuple[str, np.float32]:
        """Add `layer` on `x`, whose values are multiples of `step`; return the same two for its output."""
        kernel, scale, shift, mean, variance = (
            self._weights[f"{layer.name}/{part}"]
            for part in ("kernel", "scale", "shift", "mean", "variance")
        )
        gain = scale / np.sqrt(variance + NORM_EPSILON)
        kernel, bias = (kernel * gain).transpose(3, 2, 0, 1), shift - mean * gain
        ranges = self._weights.get(f"{layer.name}/ranges")
        parameters = (
            (kernel, bias) if ranges is None else self._rounded_parameters(kernel, bias, step)
        )
        x = self._add("Conv", x, *parameters, name=f"{layer.name}/convolved", **_geometry(layer))
        if layer.shortcut:
            x = x if ranges is None else self._rounded(x, ranges[0] / 127, 128)
            x = self._add("Add", x, self._outputs[layer.shortcut])
        x = self._add("Relu", x, name=f"{layer.name}/active")
        if ranges is not None:
            step = np.float32(ranges[1] / 255)
            x = self._rounded(x, step)
        if layer.masked:
            x = self._add(
                "Mul", x, self._add("DequantizeLinear", "mask", np.float32(1), np.uint8(0))
            )
            x = x if ranges is None else self._rounded(x, step)
        self._outputs[layer.name] = x
        return x, step

    def _rounded(self, x: str, step: float | np.float32, zero: int = 0) -> str:
        grid = np.float32(step), np.uint8(zero)
        return self._add("DequantizeLinear", self._add("QuantizeLinear", x, *grid), *grid)

    def _rounded_parameters(
        self, kernel: Floats, bias: Floats, input_step: np.float32
    ) -> tuple[str, str]:
        steps = np.maximum(np.abs(kernel).max(axis=(1, 2, 3)), 1e-4) / np.float32(_WEIGHT_LEVELS)
        levels = np.rint(kernel / steps[:, None, None, None]).astype(np.int8)
        offsets = np.rint(bias / (steps * input_step)).astype(np.int32)
        return (
            self._add("DequantizeLinear", levels, steps, np.zeros(len(steps), np.int8), axis=0),
            self._add("DequantizeLinear", offsets, steps * input_step, axis=0),
        )

    def _add(
        self,
        operator: str,
        *inputs: str | np.ndarray | np.generic,
        name: str = "",
        **attributes: Any,
    ) -> str:
        names = []
        for value in inputs:
            if not isinstance(value, str):
                self._constants.append(tensor(f"constant{len(self._constants)}", np.asarray(value)))
            names.append(value if isinstance(value, str) else self._constants[-1]["name"])
        name = name or f"value{len(self._nodes)}"
        settings = [attribute(*pair) for pair in attributes.items()]
        self._nodes.append(
            {"op_type": operator, "input": names, "output": [name], "attribute": settings}
        )
        return name


def _geometry(layer: Convolution) -> dict[str, object]:
    """TensorFlow's SAME padding, spelled out: an odd pixel goes to the end."""
    dilations = (1, layer.dilation)
    totals = [
        layer.padded * ((k - 1) * d + 1 - s)
        for k, d, s in zip(layer.kernel, dilations, layer.stride, strict=True)
    ]
    pads = [total // 2 for total in totals] + [total - total // 2 for total in totals]
    return {
        "kernel_shape": layer.kernel,
        "strides": layer.stride,
        "dilations": dilations,
        "pads": tuple(pads),
    }

"""Building a convolutional network's ONNX graph from its stored arrays, in 8-bit integers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.networks.layers import NORM_EPSILON, Convolution
from hwr_core.networks.onnx_format import ModelProto, attribute, tensor, variable
from hwr_core.networks.onnx_session import open_session

_WEIGHT_LEVELS = 63
"""Seven bits: with eight, products overflow on processors that lack the VNNI instructions."""
_RANGE_QUANTILE = 0.99995
"""Values above this quantile are clipped, which leaves finer steps for all the others."""


class Graph:
    """The layers, on the 8-bit input `pixels` of shape (1, channels, height, width).

    If a layer is masked, the graph also takes `mask`, of shape (1, 1, 1, frames). The caller adds
    its own head to `features`.

    A layer computes in integers if the weights hold its `ranges`; see `measure_ranges`. Rounding is
    written as pairs of quantize and dequantize nodes, which ONNX Runtime fuses into its kernels.
    """

    def __init__(self, layers: Sequence[Convolution], weights: Mapping[str, Floats]) -> None:
        self.weights = {name: array.astype(np.float32) for name, array in weights.items()}
        self._layers = layers
        self._nodes: list[dict[str, Any]] = []
        self._constants: list[dict[str, Any]] = []
        self._outputs: dict[str, str] = {}
        step = np.float32(1 / 255)
        self.features = self.add("DequantizeLinear", "pixels", step, np.uint8(0))
        for layer in layers:
            self.features, step = self._add_layer(layer, self.features, step)

    def open(self, outputs: Sequence[str]) -> Any:
        """A session that computes the values of these names."""
        channels = self.weights[f"{self._layers[0].name}/kernel"].shape[2]
        inputs = [variable("pixels", "uint8", (1, channels, "height", "width"))]
        if any(layer.masked for layer in self._layers):
            inputs.append(variable("mask", "uint8", (1, 1, 1, "frames")))
        graph = {
            "name": "network",
            "node": self._nodes,
            "initializer": self._constants,
            "input": inputs,
            "output": [variable(name, "float32") for name in outputs],
        }
        model = ModelProto(ir_version=8, opset_import=[{"version": 17}], graph=graph)
        return open_session(bytes(model.SerializeToString()))

    def add(
        self, operator: str, *inputs: str | np.ndarray | np.generic, name: str = "", **settings: Any
    ) -> str:
        """Add a node, and return the name of its output. An input is a name or a constant."""
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        name = name or f"value{len(self._nodes)}"
        attributes = [attribute(key, value) for key, value in settings.items()]
        self._nodes.append(
            {"op_type": operator, "input": names, "output": [name], "attribute": attributes}
        )
        return name

    def _constant(self, value: np.ndarray | np.generic) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(tensor(name, np.asarray(value)))
        return name

    def _add_layer(self, layer: Convolution, x: str, step: np.float32) -> tuple[str, np.float32]:
        """Add `layer` on `x`, whose values are multiples of `step`. Returns its output and step."""
        kernel, bias = self._with_normalization_folded(layer)
        ranges = self.weights.get(f"{layer.name}/ranges")
        sum_step = output_step = None
        parameters: tuple[Floats, Floats] | tuple[str, str] = (kernel, bias)
        if ranges is not None:
            parameters = self._rounded_parameters(kernel, bias, step)
            sum_step = np.float32(ranges[0] / 127)
            output_step = step = np.float32(ranges[1] / 255)

        x = self.add("Conv", x, *parameters, name=f"{layer.name}/convolved", **_geometry(layer))
        if layer.shortcut:
            x = self._rounded(x, sum_step, zero=128)
            if layer.upsampled:
                doubled = self.add("Resize", x, "", np.array([1, 1, 2, 2], np.float32))
                x = self._rounded(doubled, sum_step, zero=128)
            x = self.add("Add", x, self._outputs[layer.shortcut])
        x = self._rounded(self.add("Relu", x, name=f"{layer.name}/active"), output_step)
        if layer.masked:
            mask = self.add("DequantizeLinear", "mask", np.float32(1), np.uint8(0))
            x = self._rounded(self.add("Mul", x, mask), output_step)
        self._outputs[layer.name] = x
        return x, step

    def _with_normalization_folded(self, layer: Convolution) -> tuple[Floats, Floats]:
        """The kernel, in ONNX's order of axes, and the bias that do what both steps do."""
        kernel, scale, shift, mean, variance = (
            self.weights[f"{layer.name}/{part}"]
            for part in ("kernel", "scale", "shift", "mean", "variance")
        )
        gain = scale / np.sqrt(variance + NORM_EPSILON)
        return (kernel * gain).transpose(3, 2, 0, 1), shift - mean * gain

    def _rounded(self, x: str, step: np.float32 | None, zero: int = 0) -> str:
        if step is None:
            return x
        levels = self.add("QuantizeLinear", x, step, np.uint8(zero))
        return self.add("DequantizeLinear", levels, step, np.uint8(zero))

    def _rounded_parameters(
        self, kernel: Floats, bias: Floats, input_step: np.float32
    ) -> tuple[str, str]:
        steps = np.maximum(np.abs(kernel).max(axis=(1, 2, 3)), 1e-4) / np.float32(_WEIGHT_LEVELS)
        levels = np.rint(kernel / steps[:, None, None, None]).astype(np.int8)
        offsets = np.rint(bias / (steps * input_step)).astype(np.int32)
        return (
            self.add("DequantizeLinear", levels, steps, np.zeros(len(steps), np.int8), axis=0),
            self.add("DequantizeLinear", offsets, steps * input_step, axis=0),
        )


def measure_ranges(
    layers: Sequence[Convolution],
    weights: Mapping[str, Floats],
    samples: Sequence[Mapping[str, Bytes]],
) -> dict[str, Floats]:
    """How large each layer's values get on the inputs `samples`: convolved, and after the ReLU."""
    unrounded = {name: array for name, array in weights.items() if not name.endswith("/ranges")}
    names = [f"{layer.name}/{point}" for layer in layers for point in ("convolved", "active")]
    session = Graph(layers, unrounded).open(names)
    runs = [session.run(None, dict(sample)) for sample in samples]
    peaks = []
    for values in zip(*runs, strict=True):
        magnitudes = np.abs(np.concatenate([value.ravel() for value in values]))
        peaks.append(max(np.quantile(magnitudes, _RANGE_QUANTILE), 1e-3))
    pairs = np.array(peaks, np.float32).reshape(-1, 2)
    return {f"{layer.name}/ranges": pair for layer, pair in zip(layers, pairs, strict=True)}


def _geometry(layer: Convolution) -> dict[str, object]:
    """The attributes of a Conv node. The padding is TensorFlow's: an odd pixel goes to the end."""
    dilations = (1, layer.dilation)
    totals = [
        (kernel - 1) * dilation + 1 - stride if layer.padded else 0
        for kernel, dilation, stride in zip(layer.kernel, dilations, layer.stride, strict=True)
    ]
    before = [total // 2 for total in totals]
    after = [total - total // 2 for total in totals]
    return {
        "kernel_shape": layer.kernel,
        "strides": layer.stride,
        "dilations": dilations,
        "pads": (*before, *after),
    }

"""The sequence network in TensorFlow, and one step of its training."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.systems.ctc.layout import LAYERS, NORM_EPSILON
from hwr_core.systems.ctc.training.batches import Batch
from hwr_core.systems.ctc.training.ctc_loss import ctc_loss
from hwr_core.training.tensorflow import tf

_WEIGHT_DECAY = 0.06
_NORM_MOMENTUM = 0.97
_EARLY_OUTPUT, _EARLY_SHARE = "frames1", 0.25
"""A second CTC loss, on a layer that sees little context, makes the shapes count and not only the spelling."""


def initial_weights(symbols: int, rng: np.random.Generator) -> dict[str, Floats]:
    """Random weights for a network that scores the blank and `symbols` symbols."""
    weights: dict[str, Floats] = {}
    inputs = 1
    for layer in LAYERS:
        shape = (*layer.kernel, inputs, layer.channels)
        weights[f"{layer.name}/kernel"] = rng.normal(0, np.prod(shape[:3]) ** -0.5, shape)
        for part, value in (
            ("scale", 0.4 if layer.shortcut else 1),
            ("shift", 0),
            ("mean", 0),
            ("variance", 1),
        ):
            weights[f"{layer.name}/{part}"] = np.full(layer.channels, float(value))
        inputs = layer.channels
    for head in ("output", "early_output"):
        weights[f"{head}/kernel"] = rng.normal(0, 0.01, (inputs, symbols + 1))
        weights[f"{head}/shift"] = np.append(4.0, np.zeros(symbols))
    return weights


class Trainer:
    """Weights and optimizer state. Hidden kernels follow Muon (Jordan et al., 2024); everything else, Adam."""

    def __init__(self, state: Mapping[str, Floats]) -> None:
        """`state` holds weights alone, or all of an earlier `state()`."""
        self._weights = {
            name: _variable(value)
            for name, value in state.items()
            if not name.startswith("optimizer")
        }
        self._learned = [name for name in self._weights if not name.endswith(("mean", "variance"))]
        self._slots = {"optimizer/steps": _variable(state.get("optimizer/steps", 0))}
        for name in self._learned:
            for slot in (f"optimizer/{name}/velocity", f"optimizer/{name}/power")[
                : 1 if _is_hidden_kernel(name) else 2
            ]:
                self._slots[slot] = _variable(state.get(slot, np.zeros_like(state[name])))
        self._type = tf.bfloat16 if _has_fast_bfloat16() else tf.float32
        self._compiled_step = tf.function(self._step, reduce_retracing=True, autograph=False)

    def weights(self) -> dict[str, Floats]:
        return {name: variable.numpy() for name, variable in self._weights.items()}

    def state(self) -> dict[str, Floats]:
        return self.weights() | {name: variable.numpy() for name, variable in self._slots.items()}

    def step(self, batch: Batch, rate: float) -> float:
        """Learn from `batch`, and return its loss for each character."""
        ribbon = batch.ribbon
        loss = self._compiled_step(
            ribbon.pixels, ribbon.mask, ribbon.spans, batch.codes, batch.ends, np.float32(rate)
        )
        return float(loss) / max(len(batch.codes), 1)

    def _step(self, pixels: Any, mask: Any, spans: Any, codes: Any, ends: Any, rate: Any) -> Any:
        with tf.GradientTape() as tape:
            outputs = self._layers(pixels, mask)
            heads = [
                self._head("output", outputs[LAYERS[-1].name]),
                self._head("early_output", outputs[_EARLY_OUTPUT]),
            ]
        (loss, late), (_, early) = (
            tf.numpy_function(
                ctc_loss, [tf.nn.softmax(logits), spans, codes, ends], [tf.float64, tf.float32]
            )
            for logits in heads
        )
        scale = 1 / tf.reduce_sum(mask)
        variables = [self._weights[name] for name in self._learned]
        gradients = tape.gradient(heads, variables, [late * scale, early * (scale * _EARLY_SHARE)])
        steps = self._slots["optimizer/steps"].assign_add(1)
        for name, gradient in zip(
            self._learned, tf.clip_by_global_norm(gradients, 2.0)[0], strict=True
        ):
            self._update(name, gradient, rate, steps)
        return loss

    def _layers(self, pixels: Any, mask: Any) -> dict[str, Any]:
        x = tf.cast(tf.cast(pixels, tf.float32) / 255, self._type)[None, :, :, None]
        mask = tf.cast(mask, self._type)[None, None, :, None]
        outputs: dict[str, Any] = {}
        for layer in LAYERS:
            kernel, scale, shift, mean, variance = (
                self._weights[f"{layer.name}/{part}"]
                for part in ("kernel", "scale", "shift", "mean", "variance")
            )
            padding = "SAME" if layer.padded else "VALID"
            x = tf.nn.conv2d(
                x, tf.cast(kernel, self._type), layer.stride, padding, dilations=(1, layer.dilation)
            )
            x, batch_mean, batch_variance = tf.compat.v1.nn.fused_batch_norm(
                x, scale, shift, epsilon=NORM_EPSILON
            )
            mean.assign_add((1 - _NORM_MOMENTUM) * (batch_mean - mean))
            variance.assign_add((1 - _NORM_MOMENTUM) * (batch_variance - variance))
            x = tf.nn.relu(x + outputs[layer.shortcut] if layer.shortcut else x)
            x = outputs[layer.name] = x * mask if layer.masked else x
        return outputs

    def _head(self, name: str, features: Any) -> Any:
        frames = tf.cast(tf.reshape(features, (-1, features.shape[-1])), tf.float32)
        return frames @ self._weights[f"{name}/kernel"] + self._weights[f"{name}/shift"]

    def _update(self, name: str, gradient: Any, rate: Any, steps: Any) -> None:
        weight, velocity = self._weights[name], self._slots[f"optimizer/{name}/velocity"]
        if _is_hidden_kernel(name):
            direction = gradient + 0.93 * velocity.assign(0.93 * velocity + gradient)
            matrix = tf.reshape(direction, (-1, weight.shape[-1]))
            # Scaled to the size of an Adam step, so that one learning rate serves both.
            change = (
                0.2
                * max(matrix.shape) ** 0.5
                * tf.reshape(self._orthogonalized(matrix), weight.shape)
            )
            weight.assign_sub(rate * (change + _WEIGHT_DECAY * weight))
        else:
            power = self._slots[f"optimizer/{name}/power"]
            first = velocity.assign(0.9 * velocity + 0.1 * gradient) / (1 - 0.9**steps)
            second = power.assign(0.99 * power + 0.01 * gradient**2) / (1 - 0.99**steps)
            weight.assign_sub(rate * first / (tf.sqrt(second) + 1e-8))

    def _orthogonalized(self, matrix: Any) -> Any:
        """`matrix` with all its singular values near 1, by Newton-Schulz iteration."""
        x = tf.cast(matrix / (tf.norm(matrix) + 1e-9), self._type)
        for _ in range(5):
            gram = tf.matmul(x, x, transpose_a=True)
            x = 3.4445 * x + x @ (2.0315 * (gram @ gram) - 4.775 * gram)
        return tf.cast(x, tf.float32)


def _variable(value: Floats | float) -> Any:
    return tf.Variable(np.asarray(value, np.float32))


def _is_hidden_kernel(name: str) -> bool:
    return any(name == f"{layer.name}/kernel" for layer in LAYERS[1:])


def _has_fast_bfloat16() -> bool:
    """With these instructions a step takes half the time; without them bfloat16 is far slower than float32."""
    processor = Path("/proc/cpuinfo")
    return processor.exists() and "avx512_bf16" in processor.read_text()

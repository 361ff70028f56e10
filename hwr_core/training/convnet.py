"""A convolutional network in TensorFlow, with its optimizers: what the reader and finder share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.networks.layers import NORM_EPSILON, Convolution
from hwr_core.training.optimizers import Adam, Muon
from hwr_core.training.tensorflow import fast_float_type, tf

_NORM_MOMENTUM = 0.97
_GRADIENT_NORM = 2.0
_SHORTCUT_SCALE = 0.4
"""A layer that has a shortcut starts out weak, so that the network starts out shallow."""


def initial_weights(
    layers: Sequence[Convolution], input_channels: int, rng: np.random.Generator
) -> dict[str, Floats]:
    """Random weights for `layers`. The caller adds those of its heads."""
    weights: dict[str, Floats] = {}
    for layer in layers:
        shape = (*layer.kernel, input_channels, layer.channels)
        weights[f"{layer.name}/kernel"] = rng.normal(0, np.prod(shape[:3]) ** -0.5, shape)
        scale = _SHORTCUT_SCALE if layer.shortcut else 1.0
        for part, value in {"scale": scale, "shift": 0.0, "mean": 0.0, "variance": 1.0}.items():
            weights[f"{layer.name}/{part}"] = np.full(layer.channels, value)
        input_channels = layer.channels
    return weights


class ConvNet:
    """Hidden kernels learn by Muon, and all other weights by Adam."""

    def __init__(self, layers: Sequence[Convolution], weights: Mapping[str, Floats]) -> None:
        self._layers = layers
        self._type = fast_float_type()
        self._weights = {
            name: tf.Variable(np.asarray(array, np.float32)) for name, array in weights.items()
        }
        hidden = [f"{layer.name}/kernel" for layer in layers[1:]]
        others = [
            name
            for name in weights
            if name not in hidden and not name.endswith(("mean", "variance"))
        ]
        self.learned = [self._weights[name] for name in (*hidden, *others)]
        self._muon = Muon(self.learned[: len(hidden)])
        self._adam = Adam(self.learned[len(hidden) :])

    def forward(self, pixels: Any, mask: Any = None) -> dict[str, Any]:
        """Each layer's output for 8-bit `pixels` (batch, height, width, channels), in training."""
        x = tf.cast(tf.cast(pixels, tf.float32) / 255, self._type)
        outputs: dict[str, Any] = {}
        for layer in self._layers:
            x = self._normalized(layer, self._convolved(layer, x))
            if layer.upsampled:
                x = tf.nn.depth_to_space(tf.concat([x] * 4, axis=-1), 2)
            if layer.shortcut:
                x += outputs[layer.shortcut]
            x = tf.nn.relu(x)
            if layer.masked:
                x *= tf.cast(mask, self._type)[None, None, :, None]
            outputs[layer.name] = x
        return outputs

    def head(self, name: str, features: Any) -> Any:
        """A linear layer on each position of `features`. Shape (positions, outputs)."""
        positions = tf.cast(tf.reshape(features, (-1, features.shape[-1])), tf.float32)
        return positions @ self._weights[f"{name}/kernel"] + self._weights[f"{name}/shift"]

    def update(self, gradients: Sequence[Any], rate: Any) -> None:
        """Take a step along `gradients`, which are in the order of `learned`."""
        clipped, _ = tf.clip_by_global_norm(gradients, _GRADIENT_NORM)
        hidden = len(self._muon.state)
        self._muon.apply(clipped[:hidden], rate)
        self._adam.apply(clipped[hidden:], rate)

    def weights(self) -> dict[str, Floats]:
        """The weights to store. Kernels lose nothing that matters in half precision."""
        arrays = {name: variable.numpy() for name, variable in self._weights.items()}
        return {
            name: array.astype(np.float16) if array.ndim == 4 else array
            for name, array in arrays.items()
        }

    def state(self) -> dict[str, Floats]:
        """All that a checkpoint must keep."""
        return {name: variable.numpy() for name, variable in self._state_variables().items()}

    def restore(self, state: Mapping[str, Floats]) -> None:
        for name, variable in self._state_variables().items():
            variable.assign(state[name])

    def _state_variables(self) -> dict[str, Any]:
        slots = [*self._muon.state, *self._adam.state]
        return self._weights | {f"optimizer/{index}": slot for index, slot in enumerate(slots)}

    def _convolved(self, layer: Convolution, x: Any) -> Any:
        kernel = tf.cast(self._weights[f"{layer.name}/kernel"], self._type)
        padding = "SAME" if layer.padded else "VALID"
        # Unlike this, `conv2d` has no gradient for a dilated kernel unless oneDNN is in use.
        return tf.nn.convolution(x, kernel, layer.stride, padding, dilations=(1, layer.dilation))

    def _normalized(self, layer: Convolution, x: Any) -> Any:
        scale, shift, mean, variance = (
            self._weights[f"{layer.name}/{part}"] for part in ("scale", "shift", "mean", "variance")
        )
        x, batch_mean, batch_variance = tf.compat.v1.nn.fused_batch_norm(
            x, scale, shift, epsilon=NORM_EPSILON
        )
        mean.assign_add((1 - _NORM_MOMENTUM) * (batch_mean - mean))
        variance.assign_add((1 - _NORM_MOMENTUM) * (batch_variance - variance))
        return x

"""One step of the sequence network's training."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.systems.ctc.architecture import Architecture
from hwr_core.systems.ctc.training.batches import Batch
from hwr_core.systems.ctc.training.ctc_loss import ctc_loss
from hwr_core.training.convnet import ConvNet, initial_weights
from hwr_core.training.tensorflow import tf

HEADS = ("output", "early_output")

_EARLY_LAYER = "frames1"
"""A second CTC loss on this layer, which sees little context, makes the letters' shapes count."""
_EARLY_LOSS_WEIGHT = 0.25
_BLANK_BIAS = 4.0


def random_weights(
    architecture: Architecture, symbols: int, rng: np.random.Generator
) -> dict[str, Floats]:
    """Weights for a network that scores the blank and `symbols` symbols."""
    weights = initial_weights(architecture.layers, 1, rng)
    channels = architecture.layers[-1].channels
    for head in HEADS:
        weights[f"{head}/kernel"] = rng.normal(0, 0.01, (channels, symbols + 1))
        weights[f"{head}/shift"] = np.append(_BLANK_BIAS, np.zeros(symbols))
    return weights


class Trainer:
    def __init__(self, architecture: Architecture, weights: Mapping[str, Floats]) -> None:
        self.network = ConvNet(architecture.layers, weights)
        self._last_layer = architecture.layers[-1].name
        self._compiled_step = tf.function(self._step, reduce_retracing=True, autograph=False)

    def learn(self, batch: Batch, rate: float) -> float:
        """Learn from `batch`, and return its loss for each character."""
        ribbon = batch.ribbon
        loss = self._compiled_step(
            ribbon.pixels, ribbon.mask, ribbon.spans, batch.codes, batch.ends, np.float32(rate)
        )
        return float(loss) / max(len(batch.codes), 1)

    def _step(self, pixels: Any, mask: Any, spans: Any, codes: Any, ends: Any, rate: Any) -> Any:
        def loss_and_gradient(logits: Any) -> Any:
            arguments = [tf.nn.softmax(logits), spans, codes, ends]
            return tf.numpy_function(ctc_loss, arguments, [tf.float64, tf.float32])

        with tf.GradientTape() as tape:
            outputs = self.network.forward(pixels[None, :, :, None], mask)
            logits = self.network.head("output", outputs[self._last_layer])
            early_logits = self.network.head("early_output", outputs[_EARLY_LAYER])
        loss, gradient = loss_and_gradient(logits)
        _, early_gradient = loss_and_gradient(early_logits)
        frames = tf.reduce_sum(mask)
        upstream = [gradient / frames, early_gradient * (_EARLY_LOSS_WEIGHT / frames)]
        gradients = tape.gradient([logits, early_logits], self.network.learned, upstream)
        self.network.update(gradients, rate)
        return loss

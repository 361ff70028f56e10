"""Backpropagation for the published systems' perceptrons."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.training.tensorflow import tf

_BATCH = 256
_FLATTENING, _LIFT = 2.5, 1.6


@dataclass(frozen=True)
class Hyperparameters:
    epochs: float = 20
    most_steps: int = 20_000
    rate: float = 6e-3
    decay: float = 0.01
    noise: float = 0.0
    """The deviation of the noise that is added to each standardized input."""


def fit_perceptron(
    features: Floats,
    targets: Floats,
    hidden: Sequence[int],
    effort: Hyperparameters,
    rng: np.random.Generator,
) -> Perceptron:
    """Fit logistic outputs to `targets`, which may be fuzzy, by Adam on the cross-entropy."""
    mean, spread = features.mean(axis=0, dtype=np.float64), features.std(axis=0, dtype=np.float64)
    spread += (
        0.2 * spread.mean() + 1e-6
    )  # A feature that hardly varies here may well vary elsewhere.
    layers = _descend(
        ((features - mean) / spread).astype(np.float32), targets, hidden, [], effort, rng
    )
    kernels, shifts = layers[::2], layers[1::2]
    shifts[0], kernels[0] = shifts[0] - (mean / spread) @ kernels[0], kernels[0] / spread[:, None]
    return Perceptron(
        *(tuple(array.astype(np.float32) for array in arrays) for arrays in (kernels, shifts))
    )


def fit_gated_perceptron(
    distances: Floats,
    targets: Floats,
    hidden: Sequence[int],
    effort: Hyperparameters,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Perceptron]:
    """The same behind a learned 1 / (1 + exp(alpha * (distance - beta))) on each input. Returns alpha and beta too."""
    mean, spread = distances.mean(axis=0), distances.std(axis=0) + 1e-6
    gates = [np.full(len(mean), 1.5), np.full(len(mean), -0.7)]
    alpha, beta, *layers = _descend(
        ((distances - mean) / spread).astype(np.float32), targets, hidden, gates, effort, rng
    )
    # Inside, memberships were centred and scaled, which the first layer now takes over.
    layers[0], layers[1] = 4 * layers[0], layers[1] - 1.2 * layers[0].sum(axis=0)
    return alpha / spread, mean + beta * spread, Perceptron(tuple(layers[::2]), tuple(layers[1::2]))


def softened(arrays: Mapping[str, Floats]) -> dict[str, Floats]:
    """`arrays` with the output units of every perceptron among them made less steep.

    A trained unit gives a poor fit and an absurd one both about 0, and a match that averages outputs cannot tell them
    apart. The flatter unit still can. Its order of the classes is the same.
    """
    result = dict(arrays)
    for name in arrays:
        network, _, layer = name.rpartition("/kernel")
        if network and f"{network}/kernel{int(layer) + 1}" not in arrays:
            result[name] = arrays[name] / _FLATTENING
            result[f"{network}/shift{layer}"] = (
                arrays[f"{network}/shift{layer}"] / _FLATTENING + _LIFT
            )
    return result


def one_hot(classes: Ints, count: int) -> Floats:
    return np.eye(count, dtype=np.float32)[classes]


def _descend(
    inputs: Floats,
    targets: Floats,
    hidden: Sequence[int],
    gates: Sequence[Floats],
    effort: Hyperparameters,
    rng: np.random.Generator,
) -> list[Floats]:
    """Returns the gates, then each layer's kernel and shift. They learn as one vector, to keep a step short."""
    parts = list(gates)
    for fan_in, fan_out in itertools.pairwise([inputs.shape[1], *hidden, targets.shape[1]]):
        parts += [rng.normal(0, 0.7 * fan_in**-0.5, (fan_in, fan_out)), np.zeros(fan_out)]
    parts[-1] = np.log((targets.mean(axis=0) + 1e-4) / (1 - targets.mean(axis=0) + 1e-4))
    decayed = np.concatenate([np.full(part.size, part.ndim == 2, np.float32) for part in parts])
    steps = int(
        np.clip(
            effort.epochs * len(inputs) / _BATCH, min(400, effort.most_steps), effort.most_steps
        )
    )
    noise = tf.constant(rng.normal(0, effort.noise, (16 * _BATCH, inputs.shape[1])), tf.float32)

    def unpack(vector: Any) -> list[Any]:
        pieces = tf.split(vector, [part.size for part in parts])
        return [tf.reshape(piece, part.shape) for piece, part in zip(pieces, parts, strict=True)]

    def descend(vector: Any, x_all: Any, y_all: Any, order: Any) -> Any:
        def step(n: Any, vector: Any, velocity: Any, power: Any) -> tuple[Any, ...]:
            with tf.GradientTape() as tape:
                tape.watch(vector)
                weights, x = unpack(vector), tf.gather(x_all, order[n])
                if effort.noise:
                    x += tf.gather(noise, (order[n] + n) % len(noise))
                if gates:
                    x = 4 * tf.sigmoid(weights[0] * (weights[1] - x)) - 1.2
                for i in range(len(gates), len(weights), 2):
                    x = (tf.tanh(x) if i > len(gates) else x) @ weights[i] + weights[i + 1]
            error = (tf.sigmoid(x) - tf.gather(y_all, order[n])) / _BATCH
            gradient, done = tape.gradient(x, vector, error), tf.cast(n + 1, tf.float32)
            velocity, power = 0.9 * velocity + 0.1 * gradient, 0.99 * power + 0.01 * gradient**2
            rate = effort.rate * tf.minimum(done / 50, 1 - done / steps)
            return (
                n + 1,
                vector
                - rate * (velocity / (tf.sqrt(power) + 1e-8) + effort.decay * decayed * vector),
                velocity,
                power,
            )

        return tf.while_loop(lambda n, *_: n < steps, step, (0, vector, 0 * vector, 0 * vector))[1]

    start = np.concatenate([part.ravel() for part in parts], dtype=np.float32)
    order = rng.integers(len(inputs), size=(steps, _BATCH), dtype=np.int32)
    vector = tf.function(descend, autograph=False, jit_compile=True)(
        start, inputs, targets.astype(np.float32), order
    )
    return [part.numpy() for part in unpack(vector)]

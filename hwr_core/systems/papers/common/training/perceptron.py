"""Backpropagation for the published systems' perceptrons."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.training.optimizers import Adam
from hwr_core.training.tensorflow import tf

_BATCH = 256
_FEWEST_STEPS = 400
_WARM_UP_STEPS = 50
_NOISE_ROWS = 4096
"""Noise is drawn once and dealt out, which is far quicker than drawing it at each step."""
_INITIAL_GAIN = 0.7
_LEAST_SPREAD = 0.2
"""In mean spreads. A feature that hardly varies in training may well vary elsewhere."""
_FLATTENING = 2.5
_LIFT = 1.6


@dataclass(frozen=True)
class Hyperparameters:
    epochs: float = 20
    most_steps: int = 20_000
    rate: float = 6e-3
    weight_decay: float = 0.01
    noise: float = 0.0
    """The deviation of the noise that is added to each standardized input."""
    separate_outputs: bool = False
    """Whether each output has its own equal part of the last hidden layer, and sees no other."""


@dataclass(frozen=True)
class InputLayer:
    """A function in front of the network, whose variables are learned with the network's."""

    variables: Sequence[Any]
    apply: Callable[[Any], Any]


_PLAIN_INPUT = InputLayer((), lambda inputs: inputs)


def fit_perceptron(
    features: Floats,
    targets: Floats,
    hidden: Sequence[int],
    hyperparameters: Hyperparameters,
    rng: np.random.Generator,
) -> Perceptron:
    """A network for `features` as they are. It learns on a standardized copy of them."""
    mean, spread = mean_and_spread(features)
    network = backpropagate((features - mean) / spread, targets, hidden, hyperparameters, rng)
    return with_scaled_inputs(network, 1 / spread, -mean / spread)


def mean_and_spread(features: Floats) -> tuple[Floats, Floats]:
    """What to subtract from each feature, and to divide it by, to standardize it."""
    mean = features.mean(axis=0, dtype=np.float64)
    spread = features.std(axis=0, dtype=np.float64)
    spread += _LEAST_SPREAD * spread.mean() + 1e-6
    return mean.astype(np.float32), spread.astype(np.float32)


def with_scaled_inputs(network: Perceptron, scale: Floats, offset: Floats) -> Perceptron:
    """The network that makes of x what `network` makes of `scale * x + offset`."""
    kernel = network.kernels[0] * scale[:, None]
    bias = network.biases[0] + offset @ network.kernels[0]
    return Perceptron((kernel, *network.kernels[1:]), (bias, *network.biases[1:]))


def softened(network: Perceptron) -> Perceptron:
    """`network` with less steep output units, which put the classes in the same order.

    A trained unit gives both a poor fit and an absurd one about 0, and a match that averages
    outputs cannot tell them apart. The flatter unit still can.
    """
    kernel = network.kernels[-1] / _FLATTENING
    bias = network.biases[-1] / _FLATTENING + _LIFT
    return Perceptron((*network.kernels[:-1], kernel), (*network.biases[:-1], bias))


def backpropagate(
    inputs: Floats,
    targets: Floats,
    hidden: Sequence[int],
    hyperparameters: Hyperparameters,
    rng: np.random.Generator,
    input_layer: InputLayer = _PLAIN_INPUT,
) -> Perceptron:
    """Fit logistic outputs to `targets`, which may be fuzzy, by Adam on the cross-entropy."""
    start = _initial_network([inputs.shape[1], *hidden], targets, rng)
    kernels = [tf.Variable(kernel, dtype=tf.float32) for kernel in start.kernels]
    biases = [tf.Variable(bias, dtype=tf.float32) for bias in start.biases]
    variables = [*input_layer.variables, *kernels, *biases]
    adam = Adam(variables)
    connections = np.ones(start.kernels[-1].shape, np.float32)
    if hyperparameters.separate_outputs:
        outputs = targets.shape[1]
        connections = np.eye(outputs, dtype=np.float32).repeat(hidden[-1] // outputs, axis=0)

    steps = max(int(hyperparameters.epochs * len(inputs) / _BATCH), _FEWEST_STEPS)
    steps = min(steps, hyperparameters.most_steps)

    def logits_of(batch: Any) -> Any:
        activations = input_layer.apply(batch)
        for kernel, bias in zip(kernels[:-1], biases[:-1], strict=True):
            activations = tf.tanh(activations @ kernel + bias)
        return activations @ (connections * kernels[-1]) + biases[-1]

    def descend(all_inputs: Any, all_targets: Any, batches: Any, noise: Any) -> None:
        def step(number: Any) -> tuple[Any]:
            rows = batches[number]
            batch = tf.gather(all_inputs, rows)
            if hyperparameters.noise:
                batch += tf.gather(noise, (rows + number) % _NOISE_ROWS)
            with tf.GradientTape() as tape:
                logits = logits_of(batch)
            # This is the gradient of the mean cross-entropy by the logits.
            errors = (tf.sigmoid(logits) - tf.gather(all_targets, rows)) / _BATCH
            done = tf.cast(number + 1, tf.float32)
            rate = hyperparameters.rate * tf.minimum(done / _WARM_UP_STEPS, 1 - done / steps)
            adam.apply(tape.gradient(logits, variables, errors), rate)
            for kernel in kernels:
                kernel.assign_sub(rate * hyperparameters.weight_decay * kernel)
            return (number + 1,)

        tf.while_loop(lambda number: number < steps, step, (0,))

    # The whole loop is compiled, since one step of so small a network is cheaper than a call.
    tf.function(descend, autograph=False, jit_compile=True)(
        inputs.astype(np.float32),
        targets.astype(np.float32),
        rng.integers(len(inputs), size=(steps, _BATCH), dtype=np.int32),
        rng.normal(0, hyperparameters.noise, (_NOISE_ROWS, inputs.shape[1])).astype(np.float32),
    )
    kernels[-1].assign(connections * kernels[-1])
    return Perceptron(
        tuple(kernel.numpy() for kernel in kernels), tuple(bias.numpy() for bias in biases)
    )


def _initial_network(sizes: Sequence[int], targets: Floats, rng: np.random.Generator) -> Perceptron:
    """Random kernels, and outputs that start near the mean of their targets."""
    shapes = itertools.pairwise([*sizes, targets.shape[1]])
    kernels = [rng.normal(0, _INITIAL_GAIN / shape[0] ** 0.5, shape) for shape in shapes]
    means = targets.mean(axis=0)
    log_odds = np.log((means + 1e-4) / (1 - means + 1e-4))
    return Perceptron(tuple(kernels), (*(np.zeros(size) for size in sizes[1:]), log_odds))

"""Training the finder, from nothing or on from an earlier one."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import cv2
import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.finding.network import CORE_OUTPUT, LAYERS, OUTPUTS, SLOPE_OUTPUT, encode
from hwr_core.finding.training.composites import Composite, make_composite
from hwr_core.finding.training.entries import Writing
from hwr_core.io.model_store import Model
from hwr_core.networks.graph import measure_ranges
from hwr_core.networks.layers import Convolution, layers_from_fields
from hwr_core.ranking.confidence import Calibration
from hwr_core.training.convnet import ConvNet, initial_weights
from hwr_core.training.glyphs import Hand
from hwr_core.training.job import TrainingJob
from hwr_core.training.loop import Schedule, run_steps
from hwr_core.training.real_words import compact
from hwr_core.training.tensorflow import tf

_CANVASES = ((48, 288), (64, 224), (80, 176), (112, 128), (160, 96))
"""Heights and widths. Each batch has cells of one of these shapes, in turn."""
_CELLS_A_BATCH = 10
_SCHEDULE = Schedule(peak_rate=6e-3, decay_share=0.7)
_SHORT_SCHEDULE = Schedule(peak_rate=3e-3, decay_share=0.9)
"""For going on from a finder for fewer than `_SHORT_STEPS` steps."""
_SHORT_STEPS = 5000
_FULL_INK = 110
"""A pixel of the entry that is this dark, out of 255, is wholly wanted."""
_INK_WEIGHT = 1.6
"""Losing a stroke costs a reader more than a leftover does."""
_CORE_WEIGHT = 1.0
_SLOPE_WEIGHT = 8.0
_INITIAL_LOG_ODDS = -3.0
_BATCHES_FOR_RANGES = 5


@dataclass(frozen=True)
class Batch:
    pixels: Bytes
    targets: Floats
    """Shape (cells, height / 2, width / 2, OUTPUTS)."""


def train(job: TrainingJob) -> Model:
    cv2.setNumThreads(1)
    writing = Writing(compact(job.words()), job.synthesis)

    def make_batch(number: int) -> Batch:
        return _batch(writing, job.synthesis.type_faces, number, job.rng(number))

    layers = layers_from_fields(job.start.settings["layers"]) if job.start else LAYERS
    trainer = _Trainer(layers, _starting_weights(job))
    is_short = job.start is not None and (job.steps or 0) < _SHORT_STEPS
    schedule = _SHORT_SCHEDULE if is_short else _SCHEDULE
    steps = run_steps(job, trainer.network, schedule, make_batch, trainer.learn)
    job.notes["Steps"] = f"{steps:,} of {_CELLS_A_BATCH} composites"

    weights = trainer.network.weights()
    batches = [make_batch(number) for number in range(_BATCHES_FOR_RANGES)]
    samples = [
        {"pixels": cell.transpose(2, 0, 1)[None]} for batch in batches for cell in batch.pixels
    ]
    weights |= measure_ranges(layers, weights, samples)
    settings = {"layers": [asdict(layer) for layer in layers]}
    return Model("finder", weights, {"finder": Calibration()}, settings)


def _starting_weights(job: TrainingJob) -> Mapping[str, Floats]:
    if job.start:
        return {name: array for name, array in job.start.arrays.items() if "ranges" not in name}
    rng = job.rng()
    weights = initial_weights(LAYERS, 3, rng)
    weights["output/kernel"] = rng.normal(0, 0.05, (LAYERS[-1].channels, OUTPUTS))
    weights["output/shift"] = np.append(np.full(OUTPUTS - 1, _INITIAL_LOG_ODDS), 0)
    return weights


def _batch(
    writing: Writing, type_faces: Sequence[Hand], number: int, rng: np.random.Generator
) -> Batch:
    height, width = _CANVASES[number % len(_CANVASES)]
    cells = [make_composite(writing, type_faces, height, width, rng) for _ in range(_CELLS_A_BATCH)]
    pixels = np.stack([encode(cell.pixels) for cell in cells])
    return Batch(pixels, np.stack([_targets(cell) for cell in cells]))


def _targets(cell: Composite) -> Floats:
    ink = np.minimum(cell.entry.ink * np.float32(1 / _FULL_INK), 1)
    corners = [ink[row::2, column::2] for row in (0, 1) for column in (0, 1)]
    core = cv2.resize(cell.entry.core, corners[0].shape[::-1]) * np.float32(1 / 255)
    return np.stack([*corners, core, np.full_like(core, cell.entry.slope)], axis=-1)


class _Trainer:
    def __init__(self, layers: Sequence[Convolution], weights: Mapping[str, Floats]) -> None:
        self.network = ConvNet(layers, weights)
        self._last_layer = layers[-1].name
        self._compiled_step = tf.function(self._step, autograph=False)

    def learn(self, batch: Batch, rate: float) -> float:
        return float(self._compiled_step(batch.pixels, batch.targets, np.float32(rate)))

    def _step(self, pixels: Any, targets: Any, rate: Any) -> Any:
        with tf.GradientTape() as tape:
            logits = self.network.head("output", self.network.forward(pixels)[self._last_layer])
        loss, gradient = _loss_and_gradient(logits, tf.reshape(targets, (-1, OUTPUTS)))
        self.network.update(tape.gradient(logits, self.network.learned, gradient), rate)
        return loss


def _loss_and_gradient(logits: Any, targets: Any) -> tuple[Any, Any]:
    """The gradient is that of cross-entropy for the ink and the core, and of squared error for the
    slope within the core. The loss, which is only shown, is the error for each pixel of ink."""
    is_core = tf.one_hot(CORE_OUTPUT, OUTPUTS)
    is_slope = tf.one_hot(SLOPE_OUTPUT, OUTPUTS)
    is_ink = 1 - is_core - is_slope
    errors = tf.sigmoid(logits) * (1 - is_slope) + logits * is_slope - targets
    weights = is_ink * (1 + (_INK_WEIGHT - 1) * targets) + is_core * _CORE_WEIGHT
    weights += is_slope * _SLOPE_WEIGHT * targets[:, CORE_OUTPUT, None]
    loss = tf.reduce_sum(tf.abs(errors) * is_ink) / (tf.reduce_sum(targets * is_ink) + 1)
    return loss, errors * weights / logits.shape[0]

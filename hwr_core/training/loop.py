"""The loop that trains a network: the learning rate, progress, and checkpoints."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hwr_core.errors import InputError
from hwr_core.training.convnet import ConvNet
from hwr_core.training.job import TrainingJob

_Batch = TypeVar("_Batch")

_DEFAULT_MINUTES = 10.0
_WARM_UP_STEPS = 60
_SECONDS_BETWEEN_CHECKPOINTS = 30
_LONGEST_STEP_SECONDS = 5
"""A step that takes longer was held up, as by a laptop asleep, and does not count in full."""


@dataclass(frozen=True)
class Schedule:
    """The learning rate warms up, holds, and then falls in a straight line to almost nothing."""

    peak_rate: float
    decay_share: float
    """The last part of the training, over which the rate falls."""

    def rate(self, step: int, progress: float) -> float:
        warming = (step + 1) / _WARM_UP_STEPS
        decaying = (1 - progress) / self.decay_share + 0.01
        return self.peak_rate * min(warming, 1, decaying)


def run_steps(
    job: TrainingJob,
    network: ConvNet,
    schedule: Schedule,
    make_batch: Callable[[int], _Batch],
    learn: Callable[[_Batch, float], float],
) -> int:
    """Train until the job's minutes or steps are spent, going on from its checkpoint.

    `make_batch` is given a step's number. `learn` is given the batch and the learning rate, and
    returns the loss. The result is the number of steps taken.
    """
    step = 0
    seconds = 0.0
    saved = job.checkpoint.load()
    if saved and "step" in saved:
        network.restore(saved)
        step = int(saved["step"])
        seconds = float(saved["seconds"])

    losses = []
    saved_at = time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        upcoming = pool.submit(make_batch, step)
        while (progress := _progress(job, step, seconds)) < 1:
            started = time.monotonic()
            batch = upcoming.result()
            upcoming = pool.submit(make_batch, step + 1)
            losses.append(learn(batch, schedule.rate(step, progress)))
            if not np.isfinite(losses[-1]):
                raise InputError("The training diverged; check that each text fits its image.")
            step += 1
            seconds += min(time.monotonic() - started, _LONGEST_STEP_SECONDS)

            progress = min(_progress(job, step, seconds), 1)
            if progress == 1 or time.monotonic() - saved_at > _SECONDS_BETWEEN_CHECKPOINTS:
                job.checkpoint.save({**network.state(), "step": step, "seconds": seconds})
                job.say(f"{progress:4.0%}  step {step:,}  loss {np.mean(losses):.3f}")
                losses = []
                saved_at = time.monotonic()
    job.notes["Minutes"] = f"{seconds / 60:.0f}"
    return step


def _progress(job: TrainingJob, step: int, seconds: float) -> float:
    """The share of the training that is done, by whichever of its limits is nearer."""
    if not job.steps:
        return seconds / 60 / (job.minutes or _DEFAULT_MINUTES)
    return max(step / job.steps, seconds / 60 / (job.minutes or np.inf))

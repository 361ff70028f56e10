"""Training `sequence`, from nothing or on from a model."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet, characters_of, plain_form
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.ctc.decoder import symbol_bonuses
from hwr_core.systems.ctc.network import measure_ranges
from hwr_core.systems.ctc.training.batches import Batches, Supply
from hwr_core.systems.ctc.training.network import Trainer, initial_weights
from hwr_core.systems.ctc.training.splicing import make_splicer
from hwr_core.systems.ctc.training.words import RealWord, compact
from hwr_core.training.job import TrainingJob

SYMBOLS = "abcdefghijklmnopqrstuvwxyz0123456789 àáâãäåæçèéêëìíîïñòóôõöøœùúûüýÿß.,-'/()&:;\"?!+°#%"

STARTING_CALIBRATION = Calibration(0.8, (-9.7, -0.5, -0.2, 1.7, 0.83, 1.4))

_BATCHES_COUNTED = 30
_DEFAULT_MINUTES = 10.0
_SECONDS_BETWEEN_CHECKPOINTS = 30
_LONGEST_STEP_SECONDS = 5
"""A step that takes longer was held up by something else, such as a laptop asleep, and does not count in full."""


@dataclass(frozen=True)
class Pace:
    frames: int
    """In a batch."""
    peak_rate: float
    decay_share: float
    """The last part of the training, over which the rate falls to nothing."""
    spliced_share: float


_LONG_RUN = Pace(frames=3072, peak_rate=3e-3, decay_share=0.6, spliced_share=0.5)
_FINE_TUNING = Pace(frames=1536, peak_rate=2e-3, decay_share=0.9, spliced_share=0.15)
_GENTLE_TUNING = replace(_FINE_TUNING, peak_rate=1.2e-3)
"""For words too few to make up for what a higher rate would make the network forget."""
_LONG_RUN_WORDS, _FINE_TUNING_WORDS = 20_000, 1000


def train(job: TrainingJob) -> Model:
    words = [
        RealWord(ink, word.text, word.weight)
        for word in job.words()
        if (ink := compact(word.image.ink)) is not None
    ]
    known = job.start.settings["alphabet"] if job.start else SYMBOLS
    learning_basics = job.start is None or len(words) >= _LONG_RUN_WORDS
    alphabet = Alphabet(
        known + _new_symbols(words, known, least=50 if len(words) >= _LONG_RUN_WORDS // 2 else 1)
    )
    if alphabet.symbols != known:
        job.say(f"New characters: {' '.join(alphabet.symbols[len(known) :])}")
    pace = (
        _LONG_RUN
        if learning_basics
        else _FINE_TUNING
        if len(words) >= _FINE_TUNING_WORDS
        else _GENTLE_TUNING
    )
    splicer = make_splicer(words, job.start, alphabet) if job.start else None
    batches = Batches(
        Supply(words, job.synthesis, splicer, pace.spliced_share), alphabet, pace.frames, job.seed
    )

    state = job.checkpoint.load() or _starting_weights(job, alphabet)
    trainer = Trainer({name: array for name, array in state.items() if name != "seconds"})
    _run(
        job,
        trainer,
        batches,
        pace,
        int(state.get("optimizer/steps", 0)),
        float(state.get("seconds", 0)),
    )

    # Kernels lose nothing that matters in half precision, and the file is half the size.
    weights = {
        name: array.astype(np.float16) if array.ndim == 4 else array
        for name, array in trainer.weights().items()
    }
    weights |= measure_ranges(weights, batches.make(0).ribbon)
    codes = np.concatenate([batches.make(number).codes for number in range(_BATCHES_COUNTED)])
    weights["bonuses"] = symbol_bonuses(
        alphabet, np.bincount(codes, minlength=len(alphabet.symbols))
    )
    calibration = job.start.calibrations["sequence"] if job.start else STARTING_CALIBRATION
    return Model("sequence", weights, {"sequence": calibration}, {"alphabet": alphabet.symbols})


def _run(
    job: TrainingJob, trainer: Trainer, batches: Batches, pace: Pace, step: int, seconds: float
) -> None:
    def progress() -> float:
        by_clock = seconds / 60 / (job.minutes or (np.inf if job.steps else _DEFAULT_MINUTES))
        return max(by_clock, step / (job.steps or np.inf))

    losses, saved, clock = [], time.monotonic(), time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        upcoming = pool.submit(batches.make, step)
        while progress() < 1:
            rate = pace.peak_rate * min(
                (step + 1) / 60, 1, (1 - progress()) / pace.decay_share + 0.01
            )
            batch, upcoming = upcoming.result(), pool.submit(batches.make, step + 1)
            losses.append(trainer.step(batch, rate))
            if not np.isfinite(losses[-1]):
                raise InputError(
                    "The training diverged; check that the texts belong to their images."
                )
            step, seconds, clock = (
                step + 1,
                seconds + min(time.monotonic() - clock, _LONGEST_STEP_SECONDS),
                time.monotonic(),
            )
            if clock - saved > _SECONDS_BETWEEN_CHECKPOINTS or progress() >= 1:
                job.checkpoint.save(trainer.state() | {"seconds": np.array(seconds)})
                job.say(
                    f"{min(progress(), 1):4.0%}  step {step:,}  loss {np.mean(losses):.3f} a character"
                )
                losses, saved = [], clock
    job.notes["Steps"] = f"{step:,} of {pace.frames:,} frames"


def _new_symbols(words: Sequence[RealWord], known: str, least: int) -> str:
    """The characters outside `known` that occur at least `least` times. A large corpus has stray ones."""
    chars, counts = np.unique(
        list(characters_of("".join(word.text for word in words).lower())), return_counts=True
    )
    common = (
        str(char)
        for char, count in zip(chars, counts, strict=True)
        if count >= least and char not in known
    )
    return "".join(
        char for char in common if char.isalnum() or (least == 1 and plain_form(char) not in known)
    )


def _starting_weights(job: TrainingJob, alphabet: Alphabet) -> Mapping[str, Floats]:
    if job.start is None:
        return initial_weights(len(alphabet.symbols), job.rng())
    weights = {
        name: array
        for name, array in job.start.arrays.items()
        if not name.endswith(("ranges", "bonuses"))
    }
    known = job.start.settings["alphabet"]
    # A new letter starts as a less likely copy of its base letter, or else as nothing.
    bases = [
        known.find(plain_form(char)[:1] or "\0") + 1 for char in alphabet.symbols[len(known) :]
    ]
    for head in ("output", "early_output"):
        kernel, shift = weights[f"{head}/kernel"], weights[f"{head}/shift"]
        weights[f"{head}/kernel"] = np.hstack([kernel, kernel[:, bases] * np.sign(bases)])
        weights[f"{head}/shift"] = np.append(shift, shift[bases] * np.sign(bases) - 2)
    return weights

"""Self-training in rounds: read the sample, keep the trusted answers, learn from them, again."""

import string
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import ImageFont

from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.io.model_store import Model
from hwr_core.systems.ctc import sequence
from hwr_core.systems.ctc.training.run import train
from hwr_core.training.adaptation.sample import SampledWord
from hwr_core.training.adaptation.self_labels import Reading, choose_labels, read_sample
from hwr_core.training.glyphs import FontHand
from hwr_core.training.job import Checkpoint, TrainingJob
from hwr_core.training.labelled import Labelled
from hwr_core.training.synthetic import Synthesis

_TAUGHT_SHARES = (0.55, 0.7, 0.8)
"""The share of the model's own answers that each round learns from."""
_FEWEST_WORDS = 10
_TRUTH_WEIGHT = 4.0
"""A word with a real truth is shown this many times as often as a model-labelled one."""
_REPLAY_SHARE = 0.2
_REPLAY_TEXTS = 2000
_LEAST_LEARNING_SHARE = 0.5
"""Reading the sample may take no more than the rest of a round's time from the learning."""
_KEPT_CHANGE = 0.75
"""The weights keep this share of their change, as in WiSE-FT (Wortsman et al., 2022). It costs half
a point on the validation archive, and wins back over three points on other handwriting."""
_TEMPERING = 0.6
"""The sharpness is multiplied by this, since a network is sure of whatever it learned by heart."""


@dataclass(frozen=True)
class Adaptation:
    model: Model
    taught: int
    """The number of its own answers that the last round learned from."""


def adapt(
    job: TrainingJob, sample: Sequence[SampledWord], truths: Sequence[Labelled]
) -> Adaptation:
    """Adapt `job.start` to the unlabelled `sample` and to `truths`.

    An interrupted adaptation goes on after its last finished round.
    """
    assert job.start is not None
    model = job.start
    finished = 0
    taught = 0
    if saved := job.checkpoint.load():
        finished = int(saved.pop("rounds"))
        taught = int(saved.pop("taught"))
        alphabet = "".join(map(chr, saved.pop("alphabet").tolist()))
        model = replace(model, arrays=saved, settings={**model.settings, "alphabet": alphabet})

    weighted_truths = [replace(word, weight=_TRUTH_WEIGHT) for word in truths]
    for number, share in list(enumerate(_TAUGHT_SHARES, 1))[finished:]:
        started = time.monotonic()
        labels = choose_labels(list(filter(None, read_with(model, sample))), share)
        taught = len(labels)
        if taught + len(truths) < _FEWEST_WORDS:
            raise InputError(
                f"Only {taught} of {len(sample):,} words were read well enough to learn from, and "
                f"{len(truths)} have a truth. Check that the answers fit the input, give more "
                "words, or give --labels."
            )
        job.say(
            f"Round {number} of {len(_TAUGHT_SHARES)}: learning from {taught:,} of the model's "
            f"own answers and {len(truths):,} truths."
        )
        words = [*labels, *weighted_truths]
        model = train(_round(job, number, model, words, time.monotonic() - started))
        alphabet_codes = list(map(ord, model.settings["alphabet"]))
        job.checkpoint.save(
            {**model.arrays, "rounds": number, "taught": taught, "alphabet": alphabet_codes}
        )

    # The confidence is never fitted on the model's own answers, which would all seem right.
    calibration = job.start.calibrations["sequence"]
    if "tempering" not in job.start.settings:
        calibration = calibration.tempered(_TEMPERING)
    settings = {**model.settings, "tempering": _TEMPERING}
    arrays = interpolate_weights(model.arrays, job.start.arrays)
    adapted = replace(
        model, arrays=arrays, calibrations={"sequence": calibration}, settings=settings
    )
    return Adaptation(adapted, taught)


def interpolate_weights(
    adapted: Mapping[str, Floats], start: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Weights part of the way from `start` to `adapted`, with their 8-bit ranges.

    If the alphabet has grown, the output layers have another shape, and stay as they were adapted.
    """
    arrays = dict(adapted)
    for name, before in start.items():
        after = adapted.get(name)
        if after is not None and after.shape == before.shape:
            change = after.astype(np.float64) - before
            arrays[name] = (before + _KEPT_CHANGE * change).astype(after.dtype)
    return arrays


def read_with(model: Model, words: Sequence[SampledWord]) -> list[Reading | None]:
    return read_sample(sequence.build("sequence", model), words)


def _round(
    job: TrainingJob, number: int, model: Model, words: Sequence[Labelled], reading_seconds: float
) -> TrainingJob:
    rounds = len(_TAUGHT_SHARES)
    minutes = None
    if job.minutes:
        minutes = job.minutes / rounds
        minutes = max(minutes - reading_seconds / 60, _LEAST_LEARNING_SHARE * minutes)
    return replace(
        job,
        words=lambda: iter(words),
        synthesis=_replay(job.rng()),
        start=model,
        checkpoint=_NoCheckpoint(job.checkpoint.uri, job.checkpoint.storage),
        minutes=minutes,
        steps=job.steps and max(job.steps // rounds, 1),
        seed=job.seed * rounds + number,
        notes={},
    )


def _replay(rng: np.random.Generator) -> Synthesis:
    """Synthetic words and numbers, which keep the symbols that the archive lacks in use."""
    letters = list(string.ascii_lowercase)
    texts = ["".join(rng.choice(letters, rng.integers(3, 9))) for _ in range(_REPLAY_TEXTS)]
    font = ImageFont.load_default(10)
    assert isinstance(font, ImageFont.FreeTypeFont)
    return Synthesis([texts], [FontHand(font.font_bytes)], share=_REPLAY_SHARE)


class _NoCheckpoint(Checkpoint):
    """A round is short, and is done again if it is interrupted."""

    def load(self) -> None:
        return None

    def save(self, arrays: object) -> None:
        pass

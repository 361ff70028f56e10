"""Training `sequence`, from nothing or on from a model."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet, characters_of, plain_form
from hwr_core.networks.graph import measure_ranges
from hwr_core.ranking.confidence import Calibration
from hwr_core.systems.ctc.architecture import FORMAT_1, Architecture
from hwr_core.systems.ctc.decoder import symbol_bonuses
from hwr_core.systems.ctc.letter_model import ARRAY_NAMES as LETTER_ARRAYS
from hwr_core.systems.ctc.training.batches import Batches, Supply
from hwr_core.systems.ctc.training.network import HEADS, Trainer, random_weights
from hwr_core.systems.ctc.training.splicing import make_splicer
from hwr_core.training.job import TrainingJob
from hwr_core.training.loop import Schedule, run_steps
from hwr_core.training.real_words import RealWord, compact

WESTERN_SYMBOLS = (
    "abcdefghijklmnopqrstuvwxyz0123456789 àáâãäåæçèéêëìíîïñòóôõöøœùúûüýÿß.,-'/()&:;\"?!+°#%"
)
_SYMBOLS = WESTERN_SYMBOLS + "ăąćčďđęěľłńňőřśšșťțůűźżž"

STARTING_CALIBRATION = Calibration(sharpness=0.8, none_weights=(-9.7, -0.5, -0.2, 1.7, 0.83, 1.4))
"""Near what earlier fits gave. The weights are those of `Evidence.features`, in order."""

_BATCHES_COUNTED = 30
"""The symbols' frequencies are estimated from this many batches."""
_NEW_SYMBOL_HANDICAP = 2.0
"""A new letter starts as a copy of its base letter, with log odds lower by this."""


@dataclass(frozen=True)
class Hyperparameters:
    frames: int
    """In a batch."""
    schedule: Schedule
    spliced_share: float


_LONG_RUN = Hyperparameters(3072, Schedule(peak_rate=2.4e-3, decay_share=0.85), spliced_share=0.3)
_FINE_TUNING = Hyperparameters(1536, Schedule(peak_rate=2e-3, decay_share=0.9), spliced_share=0.15)
_GENTLE_TUNING = Hyperparameters(1536, Schedule(1.2e-3, decay_share=0.9), spliced_share=0.15)
"""For words too few to make up for what a higher rate would make the network forget."""
_LONG_RUN_WORDS = 15_000
_FINE_TUNING_WORDS = 1000
_LARGE_CORPUS_WORDS = 10_000
_LEAST_COUNT_IN_A_LARGE_CORPUS = 50
"""A large corpus has stray characters, which are not worth a symbol each."""


def train(job: TrainingJob) -> Model:
    words = compact(job.words())
    hyperparameters = _hyperparameters(job, len(words))
    architecture = Architecture.of(job.start.settings) if job.start else FORMAT_1
    alphabet = _alphabet(job, words, all_accents=hyperparameters is _LONG_RUN)
    splicer = make_splicer(words, job.start, alphabet) if job.start else None
    supply = Supply(words, job.synthesis, splicer, hyperparameters.spliced_share)
    batches = Batches(supply, architecture, alphabet, hyperparameters.frames, job.seed)

    if job.start:
        weights = _with_new_symbols(job.start, alphabet)
    else:
        weights = random_weights(architecture, len(alphabet.symbols), job.rng())
    trainer = Trainer(architecture, weights)
    steps = run_steps(job, trainer.network, hyperparameters.schedule, batches.make, trainer.learn)
    job.notes["Steps"] = f"{steps:,} of {hyperparameters.frames:,} frames"

    weights = trainer.network.weights()
    sample = batches.make(0).ribbon.network_inputs()
    weights |= measure_ranges(architecture.layers, weights, [sample])
    codes = np.concatenate([batches.make(number).codes for number in range(_BATCHES_COUNTED)])
    counts = np.bincount(codes, minlength=len(alphabet.symbols))
    weights["bonuses"] = symbol_bonuses(alphabet, counts)
    if job.start:
        weights |= {name: own for name, own in job.start.arrays.items() if name in LETTER_ARRAYS}
    calibration = job.start.calibrations["sequence"] if job.start else STARTING_CALIBRATION
    settings = {"alphabet": alphabet.symbols, **architecture.settings()}
    return Model("sequence", weights, {"sequence": calibration}, settings)


def _hyperparameters(job: TrainingJob, words: int) -> Hyperparameters:
    if job.start is None or words >= _LONG_RUN_WORDS:
        return _LONG_RUN
    return _FINE_TUNING if words >= _FINE_TUNING_WORDS else _GENTLE_TUNING


def _alphabet(job: TrainingJob, words: Sequence[RealWord], *, all_accents: bool) -> Alphabet:
    """The symbols of the starting model, followed by those that this training adds."""
    inherited = job.start.settings["alphabet"] if job.start else _SYMBOLS
    known = "".join(dict.fromkeys(inherited + _SYMBOLS)) if all_accents else inherited
    counts = Counter(characters_of("".join(word.text for word in words).lower()))
    unknown = sorted(char for char in counts if char not in known)
    if len(words) >= _LARGE_CORPUS_WORDS:
        common = (char for char in unknown if counts[char] >= _LEAST_COUNT_IN_A_LARGE_CORPUS)
        added = [char for char in common if char.isalnum()]
    else:
        added = [char for char in unknown if char.isalnum() or plain_form(char) not in known]
    symbols = known + "".join(added)
    if symbols != inherited:
        job.say(f"New characters: {' '.join(symbols[len(inherited) :])}")
    return Alphabet(symbols)


def _with_new_symbols(start: Model, alphabet: Alphabet) -> dict[str, Floats]:
    """The learned weights of `start`, with an output for each symbol that it lacks."""
    weights = {
        name: array
        for name, array in start.arrays.items()
        if not name.endswith(("ranges", "bonuses", *LETTER_ARRAYS))
    }
    known = start.settings["alphabet"]
    added = alphabet.symbols[len(known) :]
    base_columns = [known.find(plain_form(char)[:1] or "\0") + 1 for char in added]
    has_base = np.sign(base_columns)
    for head in HEADS:
        kernel = weights[f"{head}/kernel"]
        bias = weights[f"{head}/shift"]
        new_biases = bias[base_columns] * has_base - _NEW_SYMBOL_HANDICAP
        weights[f"{head}/kernel"] = np.hstack([kernel, kernel[:, base_columns] * has_base])
        weights[f"{head}/shift"] = np.append(bias, new_biases)
    return weights

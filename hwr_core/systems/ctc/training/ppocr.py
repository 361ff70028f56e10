"""Training `ppocr` and `cascade`, whose model holds only what the match and the confidence need."""

import numpy as np

from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.ctc.decoder import symbol_bonuses
from hwr_core.systems.ctc.training.run import STARTING_CALIBRATION, WESTERN_SYMBOLS
from hwr_core.training.job import TrainingJob


def train(job: TrainingJob) -> Model:
    alphabet = Alphabet(WESTERN_SYMBOLS)
    codes = np.concatenate([alphabet.encode(word.text) for word in job.words()])
    bonuses = symbol_bonuses(alphabet, np.bincount(codes, minlength=len(WESTERN_SYMBOLS)))
    job.notes["Learned"] = (
        "letter frequencies and the confidence; the network is PP-OCRv6 as rapidocr ships it"
    )
    return Model(
        "ppocr",
        {"bonuses": bonuses},
        dict.fromkeys(("cascade", "ppocr"), STARTING_CALIBRATION),
        {"alphabet": WESTERN_SYMBOLS},
    )

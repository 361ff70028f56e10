"""`ppocr` and `cascade` have no weights of ours: their model holds only what the match and the confidence need."""

import numpy as np

from hwr_core.matching.alphabet import Alphabet
from hwr_core.matching.ctc import symbol_bonuses
from hwr_core.models.store import Model
from hwr_core.training.course import Course
from hwr_core.training.sequence.run import STARTING_CALIBRATION, SYMBOLS


def train(course: Course) -> Model:
    alphabet = Alphabet(SYMBOLS)
    codes = np.concatenate([alphabet.encode(word.text) for word in course.words()])
    bonuses = symbol_bonuses(alphabet, np.bincount(codes, minlength=len(SYMBOLS)))
    course.notes["Learned"] = "letter frequencies and the confidence; the network is PP-OCRv6 as rapidocr ships it"
    return Model(
        "ppocr", {"bonuses": bonuses}, dict.fromkeys(("cascade", "ppocr"), STARTING_CALIBRATION), {"alphabet": SYMBOLS}
    )

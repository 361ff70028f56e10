"""`ppocr` and `cascade` have no weights of ours: their model holds only the confidence, fitted on validation words."""

from hwr_core.matching.confidence import Calibration
from hwr_core.models.store import Model
from hwr_core.training.course import Course
from hwr_core.training.sequence.run import SYMBOLS


def train(course: Course) -> Model:
    course.notes["Learned"] = "the confidence alone; the network is PP-OCRv6 as rapidocr ships it (Apache-2.0)"
    return Model("ppocr", {}, dict.fromkeys(("cascade", "ppocr"), Calibration()), {"alphabet": SYMBOLS})

"""Training `handprint`."""

from hwr_core.models.store import Model
from hwr_core.systems import handprint
from hwr_core.training.characters import learn_characters
from hwr_core.training.course import Course
from hwr_core.training.examples import Recipe, gather_examples
from hwr_core.training.gader import STARTING_CALIBRATION
from hwr_core.training.perceptron import softened

RECIPE = Recipe(handprint.segment, handprint.describe, {"cavity": (65, 39), "direction": (45, 35)}, fuzzy=False)


def train(course: Course) -> Model:
    arrays = learn_characters(course, RECIPE, gather_examples(course, RECIPE))
    return Model("handprint", softened(arrays), {"handprint": STARTING_CALIBRATION})

"""Training `handprint`."""

from hwr_core.io.model_store import Model
from hwr_core.systems.papers.common.training.characters import learn_characters
from hwr_core.systems.papers.common.training.examples import Recipe, gather_examples
from hwr_core.systems.papers.common.training.perceptron import softened
from hwr_core.systems.papers.gader1995 import system as handprint
from hwr_core.systems.papers.gader1997.training import STARTING_CALIBRATION
from hwr_core.training.job import TrainingJob

RECIPE = Recipe(
    handprint.segment, handprint.describe, {"cavity": (65, 39), "direction": (45, 35)}, fuzzy=False
)


def train(job: TrainingJob) -> Model:
    arrays = learn_characters(job, RECIPE, gather_examples(job, RECIPE))
    return Model("handprint", softened(arrays), {"handprint": STARTING_CALIBRATION})

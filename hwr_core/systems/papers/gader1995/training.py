"""Training `handprint`. Gader et al., 1995, 2.1 and 4.2."""

from hwr_core.io.model_store import Model
from hwr_core.systems.papers.common.training.characters import (
    STARTING_CALIBRATION,
    learn_characters,
    softened_networks,
)
from hwr_core.systems.papers.common.training.examples import Recipe, gather_examples
from hwr_core.systems.papers.gader1995.system import describe, segment
from hwr_core.training.job import TrainingJob

RECIPE = Recipe(
    segment, describe, hidden={"cavity": (65, 39), "direction": (45, 35)}, fuzzy_targets=False
)


def train(job: TrainingJob) -> Model:
    arrays = learn_characters(job, RECIPE, gather_examples(job, RECIPE))
    calibrations = {"handprint": STARTING_CALIBRATION}
    return Model("handprint", softened_networks(arrays, RECIPE), calibrations)

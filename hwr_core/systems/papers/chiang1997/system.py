"""`sofm-mlp` and `sofm-choquet`: Chiang and Gader, 1997. See docs/systems/chiang-gader-1997.md.

Segmentation, features and match are those of `character`; only the class memberships are new.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from hwr_core.arrays import Floats
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model
from hwr_core.systems.papers.chiang1997.choquet import AllographSets
from hwr_core.systems.papers.chiang1997.feature_map import (
    distances_to,
    inverse_memberships,
    sigmoid_memberships,
)
from hwr_core.systems.papers.common.perceptron import Perceptron
from hwr_core.systems.papers.common.segmenting import CASES, Segmented, SegmentingSystem
from hwr_core.systems.papers.gader1997 import system as gader


def map_and_perceptron(arrays: Mapping[str, Any]) -> Callable[[Floats], Floats]:
    """Distances to the map's prototypes, sigmoid memberships, then the 225-65-39-28 network."""
    network = Perceptron.from_arrays(arrays)
    return lambda features: network(
        sigmoid_memberships(
            distances_to(arrays["prototypes"], features), arrays["alpha"], arrays["beta"]
        )
    )


def map_and_integrals(arrays: Mapping[str, Any], variant: str = "") -> Callable[[Floats], Floats]:
    """Distances to the map's prototypes, inverse memberships, then a Choquet integral over each allograph set."""
    sets = AllographSets(*(arrays[name] for name in AllographSets.__dataclass_fields__))
    prototypes, eta = arrays[f"{variant}prototypes"], arrays[f"{variant}eta"]
    return lambda features: sets.integrate(
        inverse_memberships(distances_to(prototypes, features), eta), 26
    )


_CASCADES: dict[str, Callable[[Mapping[str, Any]], Callable[[Floats], Floats]]] = {
    "sofm-mlp": map_and_perceptron,
    "sofm-choquet": map_and_integrals,
    "sofm-choquet-untuned": partial(map_and_integrals, variant="untuned_"),
}


class SofmSystem(SegmentingSystem):
    def __init__(self, name: str, model: Model) -> None:
        cascade = _CASCADES[name]
        classifiers = {
            (kind, case): cascade(model.part(f"{kind}/{case}"))
            for kind in gader.FEATURE_SETS
            for case in CASES
        }
        super().__init__(classifiers, model.calibrations[name])

    def prepare(self, word: WordImage) -> Segmented:
        return word.once(gader.segment)

"""`cascade`: `sequence` answers what it is sure of, and `ppocr` joins in on the rest. See docs/systems/sequence.md."""

from dataclasses import replace

from hwr_core.models.store import Model
from hwr_core.systems import ppocr, sequence
from hwr_core.systems.slicing import Enough, SlicingSystem


def build(name: str, model: Model, sequence_model: Model) -> SlicingSystem:
    second_opinion = replace(ppocr.look(model), weight=1.3)
    return SlicingSystem(
        [*sequence.looks(sequence_model), second_opinion], model.calibrations[name], Enough(share=0.95, fit=0.7)
    )

"""`cascade`: `sequence` answers what it is sure of, and `ppocr` joins in on the rest. See docs/systems/sequence.md."""

from dataclasses import replace

from hwr_core.io.model_store import Model
from hwr_core.systems.ctc import ppocr, sequence
from hwr_core.systems.ctc.system import CtcSystem, Enough


def build(name: str, model: Model, sequence_model: Model) -> CtcSystem:
    second_opinion = replace(ppocr.look(model), weight=1.3)
    return CtcSystem(
        [*sequence.looks(sequence_model), second_opinion],
        model.calibrations[name],
        Enough(share=0.95, fit=0.7),
    )

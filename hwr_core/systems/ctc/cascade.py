"""`cascade`: `sequence` answers what it is sure of, and `ppocr` joins in on the rest.

See docs/systems/sequence.md.
"""

from dataclasses import replace

from hwr_core.io.model_store import Model
from hwr_core.systems.ctc.letter_model import LetterModel
from hwr_core.systems.ctc.ppocr import ppocr_pass
from hwr_core.systems.ctc.sequence import passes
from hwr_core.systems.ctc.system import CtcSystem, StopRule

_PPOCR_WEIGHT = 1.3
"""Beside the two passes of `sequence`, which weigh 1 each."""
_STOP_RULE = StopRule(posterior=0.95, standalone_confidence=0.7)


def build(name: str, model: Model, sequence_model: Model) -> CtcSystem:
    # An adapted network is too sure of itself under any calibration but its own.
    calibration = model.calibrations[name].tempered(sequence_model.settings.get("tempering", 1))
    letters = LetterModel(sequence_model.arrays)  # All passes must give a text the same prior.
    second_opinion = replace(ppocr_pass(model, letters), weight=_PPOCR_WEIGHT)
    return CtcSystem([*passes(sequence_model), second_opinion], calibration, _STOP_RULE)

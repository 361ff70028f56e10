"""A CTC network's outputs for one word, made ready for decoding."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.jit import compiled
from hwr_core.lexicon.alphabet import Alphabet, plain_form

_LEAST_MARGIN = 1e-300
_LARGER_UNIT = 1e100


@dataclass(frozen=True)
class Leniency:
    """How readily an answer may differ from the ink. Each is a factor on the probability."""

    skip_opening: float = 3e-4
    """For passing over anything at all before the word, and again after it."""
    skip_frame: float = 0.25
    """For each frame of writing passed over."""
    stray_mark: float = 0.1
    """For a space or punctuation mark in the ink that the answer lacks."""
    missing_mark: float = 0.005
    """For one in the answer that the ink lacks."""
    other_accent: float = 0.05
    swap: float = 3e-4
    """For two neighbouring symbols in the wrong order."""
    floor: float = 1e-7
    """No symbol is less likely than this in any frame."""

    def mixing(self, alphabet: Alphabet) -> Floats:
        """Row `i` says how much of each output of the network counts as output `i`."""
        bases = np.array(["", *(plain_form(symbol)[:1] or symbol for symbol in alphabet.symbols)])
        mixing = np.where(bases[:, None] == bases, self.other_accent, 0.0)
        marks = [row for row, symbol in enumerate(alphabet.symbols, 1) if not symbol.isalnum()]
        mixing[0, marks] = self.stray_mark
        mixing[marks, 0] = self.missing_mark
        np.fill_diagonal(mixing, 1)
        return mixing.astype(np.float32)


@dataclass(frozen=True)
class Frames:
    """One word, ready for decoding."""

    outputs: Floats
    """The network's own probabilities: (frames, 1 + symbols), the blank first."""
    probabilities: Floats
    """The same with leniency, and transposed."""
    lead: Floats
    """`lead[t]` is the probability that nothing before frame `t` belongs to the word."""
    tail: Floats
    """`tail[t]` is the same for frame `t` and all after it."""

    @property
    def count(self) -> int:
        return len(self.outputs)

    @property
    def empty_probability(self) -> float:
        """The probability that nothing is written but spaces and punctuation."""
        return float(self.probabilities[0].prod())


@compiled
def margins(blank: Floats, skip_opening: float, skip_frame: float) -> tuple[Floats, Floats]:
    """`Frames.lead` and `Frames.tail`. A margin is all blank, or is passed over at a cost."""
    frames = len(blank)
    lead = np.empty(frames + 1)
    tail = np.empty(frames + 1)
    lead[0] = tail[frames] = 1.0
    clean_lead = clean_tail = 1.0
    skipped_lead = skipped_tail = skip_opening
    for t in range(frames):
        clean_lead *= blank[t]
        skipped_lead *= max(blank[t], skip_frame)
        lead[t + 1] = max(clean_lead, skipped_lead, _LEAST_MARGIN)
        back = frames - 1 - t
        clean_tail *= blank[back]
        skipped_tail *= max(blank[back], skip_frame)
        tail[back] = max(clean_tail, skipped_tail, _LEAST_MARGIN)
    return lead, tail


@compiled
def unconstrained_score(probabilities: Floats, gains: Floats, lead: Floats, tail: Floats) -> float:
    """No text at all scores more than this.

    It is the pass of `backward_bounds` where any symbol may follow any other, over all starts.
    """
    rows, frames = probabilities.shape
    on_symbol = np.zeros(rows)
    on_blank = total = log_unit = 0.0
    scale = 1.0
    for t in range(frames - 1, -1, -1):
        leaving = max(tail[t + 1] * scale, on_blank)
        starting = 0.0
        for row in range(1, rows):
            on_symbol[row] = (on_symbol[row] + leaving) * probabilities[row, t]
            starting = max(starting, on_symbol[row] * gains[row])
        on_blank = starting + probabilities[0, t] * on_blank
        total += lead[t] * starting

        # The bonuses of a long line would overflow, so from here on count in a larger unit.
        if on_blank > _LARGER_UNIT:
            for row in range(1, rows):
                on_symbol[row] /= _LARGER_UNIT
            on_blank /= _LARGER_UNIT
            total /= _LARGER_UNIT
            scale /= _LARGER_UNIT
            log_unit += np.log(_LARGER_UNIT)
    return float(np.log(total) + log_unit)

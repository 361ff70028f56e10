"""Training batches: real and synthetic words, augmented and laid on a ribbon of a fixed length."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Floats, Ints
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.ctc.layout import GAP, Ribbon, join_strips
from hwr_core.systems.ctc.strip import FRAME_WIDTH
from hwr_core.systems.ctc.training.augment import distorted_strip, vary_pen
from hwr_core.systems.ctc.training.clutter import add_clutter
from hwr_core.systems.ctc.training.splicing import Splicer
from hwr_core.systems.ctc.training.words import RealWord
from hwr_core.training.synthetic import Synthesis, Written

_CLUTTERED_SHARE = 0.18
_LONGEST_CLUTTERED_TEXT = 24
_EMPTY_FIELD_SHARE = 0.05
_MAX_MISSES = 1000


@dataclass(frozen=True)
class Batch:
    ribbon: Ribbon
    codes: Ints
    """The symbols of all words, end to end; word `i` ends at `ends[i]`."""
    ends: Ints


@dataclass(frozen=True)
class Supply:
    """Where the words of a batch come from."""

    words: Sequence[RealWord]
    synthesis: Synthesis
    splicer: Splicer | None
    spliced_share: float
    """Of the words that are not synthetic."""


class Batches:
    """An endless source of batches, each a function of the seed and its number alone."""

    def __init__(self, supply: Supply, alphabet: Alphabet, frames: int, seed: int) -> None:
        self._supply, self._alphabet, self._frames, self._seed = supply, alphabet, frames, seed
        words, synthesis = supply.words, supply.synthesis
        self._vocabularies = synthesis.vocabularies or [sorted({word.text for word in words})]
        # Damp the commonest texts, or running text would spend a tenth of the training on "the".
        repeats = Counter(word.text for word in words)
        chances = np.cumsum([word.weight * repeats[word.text] ** -0.3 for word in words])
        self._chances: Floats = chances / chances[-1]

    def make(self, number: int) -> Batch:
        rng = np.random.default_rng([self._seed, number])
        strips: list[Bytes] = []
        labels, room, misses = [], self._frames - GAP, 0
        while misses < (3 if strips else _MAX_MISSES):
            strip, spelled = self._example(rng)
            if strip is None or strip.shape[1] // FRAME_WIDTH + GAP > room:
                misses += 1
                continue
            strips.append(strip)
            labels.append(self._alphabet.encode(spelled))
            room -= strip.shape[1] // FRAME_WIDTH + GAP
            misses *= room < self._frames // 8
        return Batch(
            join_strips(strips, self._frames),
            np.concatenate(labels),
            np.cumsum([len(label) for label in labels]),
        )

    def _example(self, rng: np.random.Generator) -> tuple[Bytes | None, str]:
        synthetic = rng.random() < self._supply.synthesis.share
        word = self._word(synthetic, rng)
        spelled = word and self._alphabet.spell(word.text)
        if word is None or not spelled:
            return None, ""
        ink = vary_pen(word.ink, rng)
        if len(spelled) <= _LONGEST_CLUTTERED_TEXT and rng.random() < _CLUTTERED_SHARE:
            if rng.random() < _EMPTY_FIELD_SHARE:
                ink, spelled = np.zeros_like(ink), ""
            ink = add_clutter(
                ink, self._real(rng).ink[:, :400], self._supply.synthesis.type_faces, rng
            )
        return distorted_strip(
            ink, len(spelled) * 3 // 2 + 2, 1.6 if synthetic else 1.2, rng
        ), spelled

    def _word(self, synthetic: bool, rng: np.random.Generator) -> Written | RealWord | None:
        if synthetic:
            return self._supply.synthesis.word(self._vocabularies, rng)
        if self._supply.splicer and rng.random() < self._supply.spliced_share:
            return self._supply.splicer.word(rng)
        return self._real(rng)

    def _real(self, rng: np.random.Generator) -> RealWord:
        return self._supply.words[int(np.searchsorted(self._chances, rng.random()))]

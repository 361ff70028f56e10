"""Training batches: real and synthetic words, augmented and laid on a ribbon of a fixed length."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Ints
from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.ctc.architecture import Architecture, Ribbon
from hwr_core.systems.ctc.training.augment import distorted_strip, vary_pen
from hwr_core.systems.ctc.training.clutter import add_clutter
from hwr_core.systems.ctc.training.splicing import Splicer
from hwr_core.training.real_words import RealWord, WordSampler, scaled, trimmed
from hwr_core.training.synthetic import Synthesis, paste

_CLUTTERED_SHARE = 0.14
_LONGEST_CLUTTERED_TEXT = 24
_EMPTY_FIELD_SHARE = 0.05
"""Of the cluttered examples."""
_PHRASE_SHARE = 0.07
_LONGEST_TEXT_IN_A_PHRASE = 10
_REAL_WARP = 1.2
_SYNTHETIC_WARP = 1.6
_MISSES_WHEN_EMPTY = 1000
_MISSES_WHEN_NEARLY_FULL = 3


@dataclass(frozen=True)
class Batch:
    ribbon: Ribbon
    codes: Ints
    """The symbols of all the words, end to end. Word `i` ends at `ends[i]`."""
    ends: Ints


@dataclass(frozen=True)
class Supply:
    """Where the words of a batch come from."""

    words: Sequence[RealWord]
    synthesis: Synthesis
    splicer: Splicer | None
    spliced_share: float
    """Of the words that are not synthetic."""


@dataclass(frozen=True)
class _Example:
    strip: Bytes
    spelled: str


class Batches:
    """An endless source of batches. Each depends only on the seed and its number."""

    def __init__(
        self, supply: Supply, architecture: Architecture, alphabet: Alphabet, frames: int, seed: int
    ) -> None:
        self._supply = supply
        self._architecture = architecture
        self._alphabet = alphabet
        self._frames = frames
        self._seed = seed
        self._real = WordSampler(supply.words)
        texts = sorted({word.text for word in supply.words})
        self._vocabularies = supply.synthesis.vocabularies or [texts]

    def make(self, number: int) -> Batch:
        rng = np.random.default_rng([self._seed, number])
        examples: list[_Example] = []
        room = self._frames - self._architecture.gap
        misses = 0
        while misses < (_MISSES_WHEN_NEARLY_FULL if examples else _MISSES_WHEN_EMPTY):
            example = self._example(rng)
            if example is None or self._frames_taken(example) > room:
                misses += 1
                continue
            examples.append(example)
            room -= self._frames_taken(example)
            if room >= self._frames // 8:
                misses = 0
        if not examples:
            raise InputError(
                "No training word can be used: all are too long, or their texts have no letter "
                "or digit. Give single words or short lines."
            )
        ribbon = self._architecture.join([example.strip for example in examples], self._frames)
        labels = [self._alphabet.encode(example.spelled) for example in examples]
        return Batch(ribbon, np.concatenate(labels), np.cumsum([len(label) for label in labels]))

    def _frames_taken(self, example: _Example) -> int:
        architecture = self._architecture
        return int(example.strip.shape[1]) // architecture.strip.frame_width + architecture.gap

    def _example(self, rng: np.random.Generator) -> _Example | None:
        synthetic = rng.random() < self._supply.synthesis.share
        word = self._phrase(rng) if rng.random() < _PHRASE_SHARE else self._word(synthetic, rng)
        if word is None or not (spelled := self._alphabet.spell(word.text)):
            return None
        ink = vary_pen(word.ink, rng)
        if len(spelled) <= _LONGEST_CLUTTERED_TEXT and rng.random() < _CLUTTERED_SHARE:
            if rng.random() < _EMPTY_FIELD_SHARE:
                ink = np.zeros_like(ink)
                spelled = ""
            ink = add_clutter(ink, self._real.draw(rng).ink[:, :400], rng)
        min_frames = len(spelled) * 3 // 2 + 2
        warp = _SYNTHETIC_WARP if synthetic else _REAL_WARP
        strip = distorted_strip(ink, self._architecture.strip, min_frames, warp, rng)
        return None if strip is None else _Example(strip, spelled)

    def _word(self, synthetic: bool, rng: np.random.Generator) -> RealWord | None:
        if synthetic:
            written = self._supply.synthesis.word(self._vocabularies, rng)
            return RealWord(written.ink, written.text) if written else None
        if self._supply.splicer and rng.random() < self._supply.spliced_share:
            return self._supply.splicer.word(rng)
        return self._real.draw(rng)

    def _phrase(self, rng: np.random.Generator) -> RealWord | None:
        """Short words and numbers in a row, as in a date, or an entry whose lines were joined."""
        synthetic_share = self._supply.synthesis.share / 2
        drawn = (self._word(rng.random() < synthetic_share, rng) for _ in range(3))
        words = [word for word in drawn if word and len(word.text) <= _LONGEST_TEXT_IN_A_PHRASE]
        if not words:
            return None
        height = 48
        inks = [trimmed(word.ink) for word in words]
        inks = [scaled(ink, height * rng.uniform(0.7, 1) / max(len(ink), 24)) for ink in inks]
        gaps = (height * rng.uniform(0.25, 1.3, len(inks))).astype(int)
        canvas = np.zeros(
            (height * 3 // 2, sum(ink.shape[1] for ink in inks) + gaps.sum()), np.uint8
        )
        x = 2
        for ink, gap in zip(inks, gaps, strict=True):
            paste(canvas, ink, x, (len(canvas) - len(ink)) // 2 + round(rng.normal(0, 2.5)))
            x += ink.shape[1] + gap
        return RealWord(canvas, " ".join(word.text for word in words))

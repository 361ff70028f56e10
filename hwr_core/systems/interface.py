"""The shape that every system has: prepare, score, match."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.imaging.grid import Grid, ink_boxes
from hwr_core.imaging.word import WordImage
from hwr_core.lexicon.alphabet import Alphabet, characters_of
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Ranking

Prepared = TypeVar("Prepared")
Scored = TypeVar("Scored")


@dataclass(frozen=True)
class Alignment:
    """How a system lays one entry over the picture that it read. The pictures are negative where there is no ink."""

    grid: Grid
    primitives: Ints
    """The pieces that the system chose among, numbered from the left."""
    characters: Ints
    """The index in the entry of the character that each pixel went to."""
    scores: Floats
    """How well each character fits its ink, from 0 to 1; NaN for one that took none."""

    def boxes(self) -> Floats:
        """Each character's box in the ink's pixels. One without ink, like a space, gets the gap that it stands in."""
        boxes = ink_boxes(self.characters, len(self.scores), self.grid)
        inked = ~np.isnan(boxes[:, 0])
        if not inked.any():
            return np.nan_to_num(boxes)
        for i in np.flatnonzero(~inked):
            before, after = boxes[:i][inked[:i]], boxes[i:][inked[i:]]
            left, right = (
                (before[-1, 2] if len(before) else after[0, 0]),
                (after[0, 0] if len(after) else before[-1, 2]),
            )
            beside = before[-1] if len(before) else after[0]
            boxes[i] = min(left, right), beside[1], max(left, right), beside[3]
        return boxes


class System(ABC, Generic[Prepared, Scored]):
    """What passes between the steps is plain data, since a runner may put them in different processes."""

    alphabet: Alphabet

    @abstractmethod
    def prepare(self, word: WordImage) -> Prepared:
        """Segments and their features. It does not use the model's weights."""

    @abstractmethod
    def score(self, words: Sequence[Prepared]) -> list[Scored]:
        """Run the networks on many words at once. No word's scores depend on the others."""

    @abstractmethod
    def match(self, word: Scored, lexicon: Lexicon, top_n: int) -> Ranking:
        """At least the best `top_n` entries, if as many can fit."""

    @abstractmethod
    def align(self, word: Scored, entry: str) -> Alignment | None:
        """Where the characters of `entry` lie; None if it cannot fit."""

    def unspellable(self, lexicon: Lexicon) -> tuple[str, ...]:
        """The entries that this system can never answer. Raises InputError if it cannot use the lexicon at all."""
        return lexicon.trie(self.alphabet).unspellable


def align_evenly(grid: Grid, mask: Mask, entry: str) -> Alignment:
    """For a system that does not find characters: each gets an equal share of the word's width."""
    count, width = len(characters_of(entry)), mask.shape[1]
    characters = np.where(mask, np.arange(width) * count // width, -1)
    return Alignment(grid, mask.astype(np.int8) - 1, characters, np.full(count, np.nan))


def align_symbols(
    grid: Grid, primitives: Ints, symbols: Ints, scores: Floats, entry: str, alphabet: Alphabet
) -> Alignment:
    """An alignment by characters from one by the symbols that spell them, which may be more (ß is ss) or fewer."""
    owners = np.array([*alphabet.owners(entry), -1], np.int16)
    character_scores = np.full(len(characters_of(entry)), np.nan)
    character_scores[owners[:-1]] = scores
    return Alignment(grid, primitives, owners[symbols], character_scores)

"""The stages that every system has: prepare, score, match, and refine for doubtful words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.imaging.grid import Grid, ink_boxes
from hwr_core.imaging.placement import InkPlacement
from hwr_core.imaging.word import WordImage
from hwr_core.lexicon.alphabet import Alphabet, characters_of
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Ranking

Prepared = TypeVar("Prepared")
Scored = TypeVar("Scored")


@dataclass(frozen=True)
class Alignment:
    """How a system lays one entry over the picture that it read.

    `primitives` and `characters` are as large as that picture, and negative where it has no ink.
    """

    grid: Grid
    primitives: Ints
    """The pieces that the system chose among, numbered from the left."""
    characters: Ints
    """The index in the entry of the character that each pixel went to."""
    scores: Floats
    """How well each character fits its ink, from 0 to 1; NaN for one that took none."""
    placement: InkPlacement | None = None
    """Where the ink lies on the input, if the system may have read other ink than it was given."""

    def boxes(self) -> Floats:
        """Each character's box in the ink's pixels. A space gets the gap that it stands in."""
        boxes = ink_boxes(self.characters, len(self.scores), self.grid)
        inked = ~np.isnan(boxes[:, 0])
        if not inked.any():
            return np.nan_to_num(boxes)
        for index in np.flatnonzero(~inked):
            before = boxes[:index][inked[:index]]
            after = boxes[index:][inked[index:]]
            left = before[-1, 2] if len(before) else after[0, 0]
            right = after[0, 0] if len(after) else before[-1, 2]
            neighbour = before[-1] if len(before) else after[0]
            boxes[index] = min(left, right), neighbour[1], max(left, right), neighbour[3]
        return boxes


@dataclass(frozen=True)
class Matched(Generic[Scored]):
    """A word, the answers that it was matched against, and the outcome."""

    scored: Scored
    lexicon: Any
    """A `Lexicon`, or any `Answers` for a system that `reads_patterns`."""
    ranking: Ranking


class System(ABC, Generic[Prepared, Scored]):
    """No stage changes what it is given.

    What passes between the stages is plain data, since a runner may put them in other processes.
    """

    alphabet: Alphabet
    reads_patterns = False

    @abstractmethod
    def prepare(self, word: WordImage) -> Prepared:
        """Segments and their features. It does not use the model's weights."""

    @abstractmethod
    def score(self, words: Sequence[Prepared]) -> list[Scored]:
        """Run the networks on many words at once. No word's scores depend on the others."""

    @abstractmethod
    def match(self, word: Scored, lexicon: Any, top_n: int) -> Ranking:
        """At least the best `top_n` entries, if as many can fit. It runs no network.

        `lexicon` is as in `Matched`.
        """

    def is_doubtful(self, word: Scored, ranking: Ranking) -> bool:
        """Whether `refine` may read the word better."""
        return False

    def refine(self, words: Sequence[Matched[Scored]], top_n: int) -> list[Matched[Scored]]:
        """Read many doubtful words again. Each result's `scored` is what its ranking came from."""
        return list(words)

    @abstractmethod
    def align(self, word: Scored, entry: str) -> Alignment | None:
        """Where the characters of `entry` lie; None if it cannot fit."""

    def transcribe(self, word: Scored) -> str | None:
        """What is written, read with no lexicon; None if the system cannot do that."""
        return None

    def unspellable(self, lexicon: Lexicon) -> tuple[str, ...]:
        """The entries that this system can never answer.

        Raises InputError if it cannot use the lexicon at all.
        """
        return lexicon.trie(self.alphabet).unspellable


def refine_doubtful(
    system: System[Any, Scored], words: Sequence[Matched[Scored]], top_n: int
) -> list[Matched[Scored]]:
    """`words` in their order, with the doubtful ones refined."""
    doubtful = [system.is_doubtful(word.scored, word.ranking) for word in words]
    chosen = [word for word, in_doubt in zip(words, doubtful, strict=True) if in_doubt]
    refined = iter(system.refine(chosen, top_n))
    return [
        next(refined) if in_doubt else word for word, in_doubt in zip(words, doubtful, strict=True)
    ]


def align_evenly(grid: Grid, mask: Mask, entry: str) -> Alignment:
    """For a system that does not find characters: each gets an equal share of the word's width."""
    count = len(characters_of(entry))
    width = mask.shape[1]
    characters = np.where(mask, np.arange(width) * count // width, -1)
    return Alignment(grid, mask.astype(np.int8) - 1, characters, np.full(count, np.nan))


def align_symbols(
    grid: Grid, primitives: Ints, symbols: Ints, scores: Floats, entry: str, alphabet: Alphabet
) -> Alignment:
    """An alignment by characters, from one by the symbols that spell them (ß may be ss)."""
    owners = np.array([*alphabet.owners(entry), -1], np.int16)
    character_scores = np.full(len(characters_of(entry)), np.nan)
    character_scores[owners[:-1]] = scores
    return Alignment(grid, primitives, owners[symbols], character_scores)

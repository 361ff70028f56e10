"""Training words, segmented and described, for the systems that learn letters from words."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.word import WordImage, find_word
from hwr_core.lexicon.alphabet import characters_of
from hwr_core.systems.papers.common.lattice import Lattice, single_segment
from hwr_core.systems.papers.common.lattice_match import ALPHABET, LETTERS
from hwr_core.systems.papers.common.segmenting import Segmented
from hwr_core.systems.papers.common.upright import Upright, stroke_width
from hwr_core.training.glyphs import Glyph
from hwr_core.training.job import TrainingJob

_MOST_WORDS = 60_000
_MOST_SYNTHETIC_WORDS = 10_000
_ISOLATED_A_CLASS = 600


@dataclass(frozen=True)
class Recipe:
    """What differs between the systems that learn this way."""

    segment: Callable[[WordImage], Segmented]
    describe: Callable[[Lattice], Mapping[str, Floats]]
    hidden: Mapping[str, Sequence[int]]
    """The hidden layers of each feature set's networks."""
    fuzzy: bool


@dataclass(frozen=True)
class Example:
    word: Segmented
    symbols: Ints
    cases: Ints
    """Of each symbol, as the label has it: 0 upper, 1 lower."""


@dataclass(frozen=True)
class Aligned:
    """The segment (-1 for none) and the case that each symbol of `example` was given."""

    example: Example
    segments: Ints
    cases: Ints
    fit: float


def make_example(word: Segmented, text: str) -> Example | None:
    spelled, characters = ALPHABET.spell(text), characters_of(text)
    if not set(spelled) & set(LETTERS):
        return None
    cases = [int(not characters[owner].isupper()) for owner in ALPHABET.owners(text)]
    compact = replace(
        word, features={name: values.astype(np.float16) for name, values in word.features.items()}
    )
    return Example(compact, ALPHABET.encode(text), np.array(cases))


def gather_examples(job: TrainingJob, recipe: Recipe) -> list[Example]:
    """The real words, then synthetic ones if there are fonts or letters to make them from."""
    examples, texts = [], set()

    def add(image: WordImage | None, text: str) -> None:
        with suppress(InputError):  # Past the limits of one word.
            if image and (example := make_example(recipe.segment(image), text)):
                examples.append(example)

    for word in itertools.islice(job.words(), _MOST_WORDS):
        add(word.image, word.text)
        texts.add(word.text)
        if len(examples) % 5000 == 4999:
            job.say(f"Segmented {len(examples) + 1:,} words.")
    if not examples:
        raise InputError(
            f"None of the input's words has a letter from A to Z, which are all that {job.system} knows."
        )
    synthesis, rng, vocabularies = (
        job.synthesis,
        job.rng(1),
        job.synthesis.vocabularies or [sorted(texts)],
    )
    for _ in range(
        min(round(len(examples) * synthesis.share / (1 - synthesis.share)), _MOST_SYNTHETIC_WORDS)
    ):
        if written := synthesis.word(vocabularies, rng):
            add(find_word(Crop(255 - np.pad(written.ink, 4))), written.text)
    return examples


def isolated_letters(job: TrainingJob, recipe: Recipe) -> list[Aligned]:
    """Isolated letters are words that need no aligning."""
    hand, rng, chars = (
        job.synthesis.letters,
        job.rng(2),
        (LETTERS.upper() + LETTERS) * _ISOLATED_A_CLASS,
    )
    return (
        [letter for char in chars for letter in aligned_letter(hand.glyph(char, rng), char, recipe)]
        if hand
        else []
    )


def aligned_letter(glyph: Glyph | None, char: str, recipe: Recipe) -> list[Aligned]:
    """One letter, if it has ink, as a word of one segment. It is too small to be set upright."""
    if glyph is None or not (mask := glyph.ink > 100).any():
        return []
    lattice, (height, width) = single_segment(mask), mask.shape
    grid = Grid(
        Pose(0.0, 0.0, 0.0, 0.0, width, height, width),
        np.arange(width + 1.0),
        np.arange(height + 1.0),
    )
    word = Segmented(
        Upright(grid, mask, height / 2, stroke_width(mask)), lattice, recipe.describe(lattice)
    )
    example = make_example(word, char)
    return [Aligned(example, np.zeros(1, np.int64), example.cases, 1.0)] if example else []

"""Training words, segmented and described, for the systems that learn letters from words."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.word import WordImage, find_word
from hwr_core.lexicon.alphabet import characters_of
from hwr_core.systems.papers.common.lattice import Lattice, single_segment
from hwr_core.systems.papers.common.letters import ALPHABET, LETTER_COUNT, LETTERS, LOWER, UPPER
from hwr_core.systems.papers.common.segmenting import Segmented
from hwr_core.systems.papers.common.upright import Upright, stroke_width
from hwr_core.training.glyphs import Glyph
from hwr_core.training.job import TrainingJob

_MOST_WORDS = 60_000
_MOST_SYNTHETIC_WORDS = 10_000
_WORDS_BETWEEN_MESSAGES = 5000
_ISOLATED_A_CLASS = 600
_SYNTHETIC_MARGIN = 4
_GLYPH_THRESHOLD = 100


@dataclass(frozen=True)
class Recipe:
    """What differs between the systems that learn this way."""

    segment: Callable[[WordImage], Segmented]
    describe: Callable[[Lattice], Mapping[str, Floats]]
    hidden: Mapping[str, Sequence[int]]
    """The hidden layers of each feature set's networks."""
    fuzzy_targets: bool


@dataclass(frozen=True)
class Example:
    word: Segmented
    symbols: Ints
    cases: Ints
    """The case of each symbol, as the label has it."""

    @property
    def is_letter(self) -> Mask:
        return self.symbols < LETTER_COUNT


@dataclass(frozen=True)
class Aligned:
    """The segment (-1 for none) and the case that each symbol of `example` was given."""

    example: Example
    segments: Ints
    cases: Ints
    fit: float
    """The mean value of its letters."""


def make_example(word: Segmented, text: str) -> Example | None:
    """None if the text has no letter. Features are kept in 16 bits, since there are millions."""
    symbols = ALPHABET.encode(text)
    if not (symbols < LETTER_COUNT).any():
        return None
    characters = characters_of(text)
    cases = [UPPER if characters[owner].isupper() else LOWER for owner in ALPHABET.owners(text)]
    features = {name: values.astype(np.float16) for name, values in word.features.items()}
    return Example(replace(word, features=features), symbols, np.array(cases))


def gather_examples(job: TrainingJob, recipe: Recipe) -> list[Example]:
    """The real words, then synthetic ones if there are fonts or letters to make them from."""
    examples = []
    texts = set()
    for count, word in enumerate(itertools.islice(job.words(), _MOST_WORDS), 1):
        texts.add(word.text)
        if example := _segmented_example(word.image, word.text, recipe):
            examples.append(example)
        if count % _WORDS_BETWEEN_MESSAGES == 0:
            job.say(f"Segmented {count:,} words.")
    if not examples:
        raise InputError(
            "None of the input's words has a letter from A to Z, "
            f"which are all that {job.system} knows."
        )
    return [*examples, *_synthetic_examples(job, recipe, len(examples), sorted(texts))]


def isolated_letters(job: TrainingJob, recipe: Recipe) -> list[Aligned]:
    """Isolated letters are words that need no aligning."""
    hand = job.synthesis.letters
    if hand is None:
        return []
    rng = job.rng(2)
    chars = (LETTERS.upper() + LETTERS) * _ISOLATED_A_CLASS
    letters = (aligned_letter(hand.glyph(char, rng), char, recipe) for char in chars)
    return list(filter(None, letters))


def aligned_letter(glyph: Glyph | None, char: str, recipe: Recipe) -> Aligned | None:
    """One letter, if it has ink, as a word of one segment. It is too small to be set upright."""
    if glyph is None or glyph.ink.max() <= _GLYPH_THRESHOLD:
        return None
    mask = glyph.ink > _GLYPH_THRESHOLD
    height, width = mask.shape
    pose = Pose(0.0, 0.0, 0.0, 0.0, width, height, width)
    grid = Grid(pose, np.arange(width + 1.0), np.arange(height + 1.0))
    upright = Upright(grid, mask, height / 2, stroke_width(mask))
    lattice = single_segment(mask)
    example = make_example(Segmented(upright, lattice, recipe.describe(lattice)), char)
    if example is None:
        return None
    return Aligned(example, np.zeros(1, np.int64), example.cases, fit=1.0)


def _synthetic_examples(
    job: TrainingJob, recipe: Recipe, real_count: int, texts: Sequence[str]
) -> Iterator[Example]:
    synthesis = job.synthesis
    rng = job.rng(1)
    wanted = round(real_count * synthesis.share / (1 - synthesis.share))
    for _ in range(min(wanted, _MOST_SYNTHETIC_WORDS)):
        written = synthesis.word(synthesis.vocabularies or [texts], rng)
        if written is None:
            continue
        image = find_word(Crop(255 - np.pad(written.ink, _SYNTHETIC_MARGIN)))
        if image and (example := _segmented_example(image, written.text, recipe)):
            yield example


def _segmented_example(image: WordImage, text: str, recipe: Recipe) -> Example | None:
    try:
        return make_example(recipe.segment(image), text)
    except InputError:  # The image is past the limits of one word.
        return None

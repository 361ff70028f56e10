"""Characters from word labels alone, by forced alignment: align, train on what was aligned, and again."""

import itertools
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.grid import Grid
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.upright import Upright, stroke_width
from hwr_core.imaging.word import WordImage, find_word
from hwr_core.matching.alphabet import characters_of
from hwr_core.matching.lattice import ALPHABET, LETTERS, best_path, lattice_scores
from hwr_core.models.store import Model, prefixed
from hwr_core.networks.perceptron import Perceptron
from hwr_core.segmentation.lattice import Lattice, single_segment
from hwr_core.systems.segmenting import CASES, Classifiers, Segmented, letter_values, load_perceptrons
from hwr_core.training.course import Course
from hwr_core.training.fuzzy_targets import fuzzy_targets
from hwr_core.training.glyphs import Glyph
from hwr_core.training.perceptron import Effort, fit_perceptron, one_hot

TOO_LARGE, TOO_SMALL = 26, 27
"""The classes of segments that are no character: they hold parts of two, or only part of one."""

_ROUNDS = 4
_MOST_WORDS = 60_000
_MOST_SYNTHETIC_WORDS = 10_000
_ISOLATED_A_CLASS = 600
_NEARLY_THE_SAME_INK = 0.85
_DISTRUSTED_SHARE = 0.05
_SAME_IN_BOTH_CASES = [LETTERS.index(letter) for letter in "cosuvwxz"]
_WIDTHS = np.array(
    [
        {**dict.fromkeys("ijl", 0.55), **dict.fromkeys("mw", 1.6), **dict.fromkeys("cefrst", 0.85)}.get(c, 1.05)
        for c in LETTERS
    ]
)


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


@dataclass(frozen=True)
class Samples:
    """Segments with their class (a letter, `TOO_LARGE` or `TOO_SMALL`) and, for letters, their case."""

    features: Mapping[str, Floats]
    classes: Ints
    cases: Ints

    def balanced(self, case: int, a_class: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Rows and classes for one case's network: up to `a_class` of each letter, and half as many non-characters.

        Letters of the other case are among the non-characters, or this network would be free to prefer them.
        """
        letters = self.classes < TOO_LARGE
        rows = []
        for letter in range(26):
            own = np.flatnonzero((self.classes == letter) & (self.cases == case))
            wanted = min(a_class, 4 * len(own))
            rows.append(np.resize(rng.permutation(own), wanted))
        count = max(sum(map(len, rows)), a_class)
        foreign = np.flatnonzero(letters & (self.cases != case) & ~np.isin(self.classes, _SAME_IN_BOTH_CASES))
        others = [rng.permutation(foreign)[: count // 4], rng.permutation(np.flatnonzero(~letters))[:count]]
        chosen = np.concatenate([*rows, *others])
        return chosen, np.where(letters[chosen] & (self.cases[chosen] != case), TOO_SMALL, self.classes[chosen])


def make_example(word: Segmented, text: str) -> Example | None:
    spelled, characters = ALPHABET.spell(text), characters_of(text)
    if not set(spelled) & set(LETTERS):
        return None
    cases = [int(not characters[owner].isupper()) for owner in ALPHABET.owners(text)]
    compact = replace(word, features={name: values.astype(np.float16) for name, values in word.features.items()})
    return Example(compact, ALPHABET.encode(text), np.array(cases))


def gather_examples(course: Course, recipe: Recipe) -> list[Example]:
    """The real words, then synthetic ones if there are fonts or letters to make them from."""
    examples, texts = [], set()

    def add(image: WordImage | None, text: str) -> None:
        with suppress(InputError):  # Past the limits of one word.
            if image and (example := make_example(recipe.segment(image), text)):
                examples.append(example)

    for word in itertools.islice(course.words(), _MOST_WORDS):
        add(word.image, word.text)
        texts.add(word.text)
        if len(examples) % 5000 == 4999:
            course.say(f"Segmented {len(examples) + 1:,} words.")
    if not examples:
        raise InputError(
            f"None of the input's words has a letter from A to Z, which are all that {course.system} knows."
        )
    synthesis, rng, vocabularies = course.synthesis, course.rng(1), course.synthesis.vocabularies or [sorted(texts)]
    for _ in range(min(round(len(examples) * synthesis.share / (1 - synthesis.share)), _MOST_SYNTHETIC_WORDS)):
        if written := synthesis.word(vocabularies, rng):
            add(find_word(Crop(255 - np.pad(written.ink, 4))), written.text)
    return examples


def isolated_letters(course: Course, recipe: Recipe) -> list[Aligned]:
    """Isolated letters are words that need no aligning."""
    hand, rng, chars = course.synthesis.letters, course.rng(2), (LETTERS.upper() + LETTERS) * _ISOLATED_A_CLASS
    return [letter for char in chars for letter in aligned_letter(hand.glyph(char, rng), char, recipe)] if hand else []


def aligned_letter(glyph: Glyph | None, char: str, recipe: Recipe) -> list[Aligned]:
    """One letter, if it has ink, as a word of one segment. It is too small to be set upright."""
    if glyph is None or not (mask := glyph.ink > 100).any():
        return []
    lattice, (height, width) = single_segment(mask), mask.shape
    grid = Grid(Pose(0.0, 0.0, 0.0, 0.0, width, height, width), np.arange(width + 1.0), np.arange(height + 1.0))
    word = Segmented(Upright(grid, mask, height / 2, stroke_width(mask)), lattice, recipe.describe(lattice))
    example = make_example(word, char)
    return [Aligned(example, np.zeros(1, np.int64), example.cases, 1.0)] if example else []


def align_examples(examples: Sequence[Example], classifiers: Classifiers | None) -> list[Aligned]:
    """Lay each example's own text over it. Without classifiers, letters get the segments that suit their widths."""
    aligned: list[Aligned] = []
    for start in range(0, len(examples), 64):
        batch = examples[start : start + 64]
        values = (
            letter_values(classifiers, [example.word.features for example in batch])
            if classifiers
            else map(_by_width, batch)
        )
        aligned += filter(None, map(_align, batch, values))
    return aligned


def trusted(aligned: Sequence[Aligned]) -> list[Aligned]:
    """All but the worst fits, which are mostly wrong labels or words that the segmentation failed on."""
    if not aligned:
        raise InputError("No word's text could be laid over its image; check that each image holds just that text.")
    least = np.quantile([word.fit for word in aligned], _DISTRUSTED_SHARE)
    return [word for word in aligned if word.fit >= least]


def collect_samples(aligned: Sequence[Aligned]) -> Samples:
    chosen = [_classes_of_segments(word) for word in aligned]
    features = {
        name: np.concatenate(
            [word.example.word.features[name][rows] for word, (rows, _, _) in zip(aligned, chosen, strict=True)]
        )
        for name in aligned[0].example.word.features
    }
    return Samples(
        features, np.concatenate([classes for _, classes, _ in chosen]), np.concatenate([cases for *_, cases in chosen])
    )


def learn_characters(course: Course, recipe: Recipe, examples: Sequence[Example]) -> dict[str, Floats]:
    """The arrays of the character networks, after rounds of aligning and training. Each round is checkpointed."""
    saved = course.checkpoint.load() or {}
    first = int(saved.pop("rounds", 0))
    arrays = saved or (dict(course.start.arrays) if course.start else {})
    letters, started = isolated_letters(course, recipe), time.monotonic()
    rounds = course.steps or (_ROUNDS if course.start is None else 2)
    for number in range(first, rounds):
        late = course.minutes is not None and time.monotonic() - started > 30 * course.minutes
        aligned = align_examples(examples, classifiers_in(arrays, recipe) if arrays else None)
        course.say(f"Round {number + 1} of {rounds}: {len(aligned) / len(examples):.1%} of the words aligned.")
        last = late or number == rounds - 1
        arrays = _fit_networks(
            collect_samples([*trusted(aligned), *letters]), recipe, course.rng(3, number), thorough=last
        )
        course.checkpoint.save(arrays | {"rounds": np.array(rounds if last else number + 1)})
        if last:
            break
    return arrays


def classifiers_in(arrays: Mapping[str, Floats], recipe: Recipe) -> Classifiers:
    return load_perceptrons(Model("", arrays, {}), list(recipe.hidden))


def _fit_networks(samples: Samples, recipe: Recipe, rng: np.random.Generator, *, thorough: bool) -> dict[str, Floats]:
    arrays: dict[str, Floats] = {}
    for case, case_name in enumerate(CASES):
        rows, classes = samples.balanced(case, 2500 if thorough else 600, rng)
        classes = np.minimum(classes, TOO_LARGE)
        for name, hidden in recipe.hidden.items():
            features = samples.features[name][rows].astype(np.float32)
            targets = fuzzy_targets(features, classes, 27, rng) if recipe.fuzzy else one_hot(classes, 27)
            network: Perceptron = fit_perceptron(features, targets, hidden, Effort(30 if thorough else 12), rng)
            arrays |= prefixed(f"{name}/{case_name}", network.arrays())
    return arrays


def _by_width(example: Example) -> Floats:
    lattice = example.word.lattice
    widths, extent = lattice.boxes[:, 2] - lattice.boxes[:, 0], lattice.boxes[:, 2].max() - lattice.boxes[:, 0].min()
    expected = np.stack([np.maximum(1.3 * _WIDTHS, 1.3 * (_WIDTHS > 0.6)), _WIDTHS])
    letters = example.symbols < 26
    expected *= extent / (expected[example.cases[letters], example.symbols[letters]].sum() + (~letters).sum())
    return np.asarray(1 - np.log(widths[:, None, None] / expected) ** 2 / 4)


def _align(example: Example, values: Floats) -> Aligned | None:
    """Each letter may take either case, since a label's case is not always the ink's; the label's is preferred."""
    letters = example.symbols < 26
    values, labelled = values.copy(), np.zeros((2, 26), bool)
    labelled[example.cases[letters], example.symbols[letters]] = True
    values[:, ~labelled] -= 0.3
    scores = lattice_scores(example.word.lattice.spans, values)
    path = best_path(scores, example.symbols)
    if path is None:
        return None
    segments, cases = path
    return Aligned(
        example,
        segments,
        cases,
        float(scores.values[cases[letters], example.symbols[letters], segments[letters]].mean()),
    )


def _classes_of_segments(word: Aligned) -> tuple[Ints, Ints, Ints]:
    """The segments worth training on, with class and case. One that nearly is a character is left out as unclear."""
    lattice, letters = word.example.word.lattice, word.example.symbols < 26
    ink = np.append(0, np.cumsum(lattice.primitives.areas))[lattice.spans]
    taken = ink[word.segments[word.segments >= 0]]
    shared = (np.minimum(ink[:, None, 1], taken[:, 1]) - np.maximum(ink[:, None, 0], taken[:, 0])).clip(0)
    sizes = ink[:, 1] - ink[:, 0]
    likeness = (shared / (sizes[:, None] + taken[:, 1] - taken[:, 0] - shared)).max(axis=1)
    rejected = np.flatnonzero(likeness < _NEARLY_THE_SAME_INK)
    kinds = np.where(shared[rejected].max(axis=1) < sizes[rejected], TOO_LARGE, TOO_SMALL)
    rows = np.concatenate([word.segments[letters], rejected])
    return (
        rows,
        np.concatenate([word.example.symbols[letters], kinds]),
        np.concatenate([word.cases[letters], -np.ones_like(kinds)]),
    )

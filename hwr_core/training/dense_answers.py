"""Validation on answers that leave no gaps: all the numbers up to some length, dates, free text.

There every misreading is an answer too, which a lexicon of drawn entries never shows. Validation
words seldom include long numbers or dates, so those are put together from short ones.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import find_word
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.lexicon.pattern import Pattern
from hwr_core.training.labelled import Labelled
from hwr_core.training.real_words import scaled, trimmed
from hwr_core.training.synthetic import paste
from hwr_core.training.texts import pick

_FEWEST_NUMBERS = 20
_COMPOSED = 240
"""This many long numbers are put together, and as many dates."""
_MONTHS = 12
_X_HEIGHT = 18
_LONGEST_SHORT_WORD = 6
_DATE = r"[0-9]{1,2} \L<month> [0-9]{2,4}"


@dataclass(frozen=True)
class DenseCase:
    answers: Pattern
    listed: Sequence[Labelled]
    missing: Sequence[Labelled] = ()
    """About as many words again that are not among the answers."""


def dense_cases(words: Sequence[Labelled], rng: np.random.Generator) -> Iterator[DenseCase]:
    yield DenseCase(Pattern(".+"), words[::3])
    numbers = [word for word in words if word.text.isdigit() and len(word.text) <= 2]
    letters = [word for word in words if word.text.isalpha()]
    # An open pattern has an answer even for writing that is not made of its characters.
    yield DenseCase(Pattern("[a-z]+"), letters[1::4], numbers)
    yield DenseCase(Pattern("[a-h]+"), (), letters[2::4])
    if len(numbers) < _FEWEST_NUMBERS or len(letters) < 2 * _MONTHS:
        return
    short = [word for word in letters if len(word.text) <= _LONGEST_SHORT_WORD]
    yield DenseCase(Pattern("[0-9]{1,3}"), numbers, short[: len(numbers)])

    def long_number() -> Labelled:
        return _joined([pick(numbers, rng), pick(numbers, rng)], "")

    def date(month: Labelled) -> Labelled:
        return _joined([pick(numbers, rng), month, long_number()], " ")

    long_numbers = [long_number() for _ in range(_COMPOSED)]
    yield DenseCase(Pattern("[0-9]{1,5}"), long_numbers, short[-_COMPOSED:])
    for _ in range(_COMPOSED // _MONTHS):
        months = [pick(letters, rng) for _ in range(_MONTHS)]
        pattern = Pattern(_DATE, {"month": Lexicon(month.text for month in months)})
        others = [date(pick(letters, rng)) for _ in months]
        yield DenseCase(pattern, [date(month) for month in months], others)


def _joined(words: Sequence[Labelled], separator: str) -> Labelled:
    """The words side by side at one size. Without a `separator` they almost touch."""
    inks = []
    for word in words:
        ink = trimmed((255 * word.image.ink.darkness).astype(np.uint8))
        inks.append(scaled(ink, _X_HEIGHT / word.image.pose.x_height))
    gap = _X_HEIGHT if separator else 1
    height = max(map(len, inks)) + _X_HEIGHT
    canvas = np.zeros((height, sum(ink.shape[1] + gap for ink in inks) + _X_HEIGHT), np.uint8)
    x = _X_HEIGHT // 2
    for ink in inks:
        paste(canvas, ink, x, (height - len(ink)) // 2)
        x += ink.shape[1] + gap
    image = find_word(Crop(255 - canvas))
    if image is None:
        return words[0]
    return Labelled(image, separator.join(word.text for word in words))

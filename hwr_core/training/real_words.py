"""Real words as a training keeps them in memory."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from hwr_core.arrays import Bytes
from hwr_core.training.labelled import Labelled

_STORED_X_HEIGHT = 24
"""In pixels. A strip can use no more detail, and less makes augmenting several times cheaper."""
_INK_LEVEL = 64
_REPEAT_DAMPING = 0.3


@dataclass(frozen=True)
class RealWord:
    ink: Bytes
    text: str
    weight: float = 1.0


def compact(words: Iterable[Labelled]) -> list[RealWord]:
    """Each word's ink, cropped and reduced."""
    compacted = []
    for word in words:
        ink = trimmed((word.image.ink.darkness * 255).astype(np.uint8))
        reduction = _STORED_X_HEIGHT / word.image.pose.x_height
        if reduction < 1:
            ink = scaled(ink, reduction)
        compacted.append(RealWord(np.pad(ink, 2), word.text, word.weight))
    return compacted


def trimmed(ink: Bytes) -> Bytes:
    """`ink` without its empty margins."""
    rows = np.flatnonzero(ink.max(axis=1) > _INK_LEVEL)
    columns = np.flatnonzero(ink.max(axis=0) > _INK_LEVEL)
    if not len(rows):
        return ink
    return ink[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


def scaled(ink: Bytes, factor: float) -> Bytes:
    height, width = (max(round(side * factor), 1) for side in ink.shape)
    return np.array(Image.fromarray(ink).resize((width, height), Image.Resampling.HAMMING))


class WordSampler:
    """Draws words by their weights.

    The commonest texts are damped, or running text would spend a tenth of the training on "the".
    """

    def __init__(self, words: Sequence[RealWord]) -> None:
        self.words = words
        repeats = Counter(word.text for word in words)
        weights = [word.weight * repeats[word.text] ** -_REPEAT_DAMPING for word in words]
        self._cumulative = np.cumsum(weights)

    def draw(self, rng: np.random.Generator) -> RealWord:
        place = rng.random() * self._cumulative[-1]
        return self.words[int(np.searchsorted(self._cumulative, place))]

"""New words joined from pieces of real ones, after StackMix (Shonenkov et al., 2021).

A network that meets real letters only inside real words learns to guess them from their neighbours,
and then misreads names that are spelled like nothing it knows. The letters' edges are
model-labelled: they come from the alignment of the model that the training goes on from.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.pose import Pose, measure_pose
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet, characters_of
from hwr_core.systems.ctc.passes import Pass
from hwr_core.systems.ctc.sequence import passes
from hwr_core.systems.ctc.slices import symbol_edges
from hwr_core.training.real_words import RealWord, trimmed
from hwr_core.training.texts import pick_weighted

_X_HEIGHT = 20
_CAPITAL_HEIGHT = 34
"""Pieces are brought to these sizes, in pixels."""
_NEARBY = 60
"""Letters no farther apart than this in the input are likely to be by the same writer."""
_LEAST_MEDIAN_PROBABILITY = 0.5
_LEAST_LETTERS = 200
_KINDS = {"running": 0.46, "capitals": 0.08, "digits": 0.26, "code": 0.2}
_DIGITS_OF_LETTERS = {
    "o": "0",
    "O": "0",
    "l": "1",
    "I": "1",
    "Z": "2",
    "S": "5",
    "q": "9",
    "g": "9",
}
"""Among digits, these letters are read as digits. They bring the strokes of many more writers."""
_LOOK_ALIKE_SHARE = 0.12


@dataclass(frozen=True)
class _CutWord:
    word: RealWord
    pose: Pose
    spelled: str
    """In the alphabet's symbols, but with its capitals."""
    edges: Floats
    """Letter `i` lies between `edges[i]` and `edges[i + 1]`, in the pose's upright coordinates."""

    def piece(self, start: int, end: int, reach: float = 2.0) -> RealWord:
        """The letters from `start` to before `end`, upright, `reach` x-heights up and down."""
        x_height = self.pose.x_height
        left = self.edges[start]
        right = self.edges[end]
        width = max(round((right - left) * _X_HEIGHT / x_height), 1)
        columns = np.linspace(left, right, width + 1)
        rows = np.linspace(-reach, reach, round(2 * reach * _X_HEIGHT) + 1) * x_height
        ink = sample(self.word.ink * np.float32(1 / 255), Grid(self.pose, columns, rows))
        return RealWord(ink, self.spelled[start:end])


class _Letters:
    """Those characters of `words` that are `wanted`, in the order of the input."""

    def __init__(self, words: Sequence[_CutWord], wanted: Callable[[str], bool]) -> None:
        self._places = [
            (cut, index) for cut in words for index, char in enumerate(cut.spelled) if wanted(char)
        ]
        counts = Counter(cut.spelled[index] for cut, index in self._places)
        # Rare letters need new company most.
        rarity = {char: (count + 50) ** -0.6 for char, count in counts.items()}
        weights = [cut.word.weight * rarity[cut.spelled[index]] for cut, index in self._places]
        self._cumulative = np.cumsum(weights)

    def __len__(self) -> int:
        return len(self._places)

    def draw(self, count: int | np.integer, rng: np.random.Generator) -> list[tuple[_CutWord, int]]:
        """Letters that lie near each other, each as its word and its index there."""
        anchor = np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1])
        others = (anchor + rng.integers(-_NEARBY, _NEARBY + 1, count - 1)) % len(self)
        return [self._places[index] for index in rng.permutation([anchor, *others])]


class Splicer:
    def __init__(self, words: Sequence[_CutWord]) -> None:
        self._letters = _Letters(words, str.isalnum)
        self._capitals = _Letters(words, str.isupper)
        self._look_alikes = _Letters(words, _DIGITS_OF_LETTERS.__contains__)
        self._digits = _Letters([cut for cut in words if cut.spelled.isdigit()], str.isdigit)

    def word(self, rng: np.random.Generator) -> RealWord:
        """Running text has few numbers or words in capitals, and forms have little else."""
        kind = pick_weighted(_KINDS, rng)
        if kind == "capitals" and len(self._capitals) >= _LEAST_LETTERS:
            letters = self._capitals.draw(rng.integers(3, 10), rng)
            pieces = _at_one_height([cut.piece(i, i + 1) for cut, i in letters], rng)
        elif kind == "digits" and len(self._digits) >= _LEAST_LETTERS:
            pieces = _at_one_height(list(self._digit_pieces(rng)), rng)
        elif kind == "code" and len(self._digits) >= _LEAST_LETTERS:
            pieces = list(self._code_pieces(rng))
        else:
            pieces = list(self._running_pieces(rng))
        ink = trimmed(np.hstack([piece.ink for piece in pieces]))
        return RealWord(np.pad(ink, 2), "".join(piece.text for piece in pieces))

    def _digit_pieces(self, rng: np.random.Generator) -> Iterator[RealWord]:
        count = rng.integers(2, 7)
        allows_letters = count > 2 and len(self._look_alikes) >= _LEAST_LETTERS
        for cut, index in self._digits.draw(count, rng):
            if allows_letters and rng.random() < _LOOK_ALIKE_SHARE:
                ((cut, index),) = self._look_alikes.draw(1, rng)
                letter = cut.piece(index, index + 1)
                yield RealWord(letter.ink, _DIGITS_OF_LETTERS[letter.text])
            else:
                yield cut.piece(index, index + 1, reach=1.1)

    def _code_pieces(self, rng: np.random.Generator) -> Iterator[RealWord]:
        """Single letters and digits that stand apart, with no word to guess them from."""
        for cut, index in self._letters.draw(rng.integers(2, 6), rng):
            piece = cut.piece(index, index + 1)
            if rng.random() < 0.35:
                ((cut, index),) = self._digits.draw(1, rng)
                (digit,) = _at_one_height([cut.piece(index, index + 1, reach=1.1)], rng)
                above = 5 * _X_HEIGHT // 2 - _CAPITAL_HEIGHT
                below = len(piece.ink) - above - _CAPITAL_HEIGHT
                piece = RealWord(np.pad(digit.ink, ((above, below), (0, 0))), digit.text)
            yield RealWord(np.pad(piece.ink, ((0, 0), (0, int(rng.integers(10))))), piece.text)

    def _running_pieces(self, rng: np.random.Generator) -> Iterator[RealWord]:
        """Two to four pieces of up to four letters each."""
        for cut, start in self._letters.draw(rng.integers(2, 5), rng):
            end = start + 1
            for backwards in rng.random(rng.integers(4)) < 0.5:
                if backwards and cut.spelled[:start][-1:].isalnum():
                    start -= 1
                elif cut.spelled[end : end + 1].isalnum():
                    end += 1
            yield cut.piece(start, end)


def make_splicer(words: Sequence[RealWord], model: Model, alphabet: Alphabet) -> Splicer | None:
    """None if `model` reads too few of the words well enough to cut them."""
    first_pass = passes(model)[0]
    cut_words = list(filter(None, (_cut(word, first_pass, alphabet) for word in words)))
    letters = sum(char.isalnum() for cut in cut_words for char in cut.spelled)
    return Splicer(cut_words) if letters >= _LEAST_LETTERS else None


def _at_one_height(pieces: Sequence[RealWord], rng: np.random.Generator) -> list[RealWord]:
    gap = int(rng.integers(7))
    resized = []
    for piece in pieces:
        ink = trimmed(piece.ink)
        height = int(rng.integers(_CAPITAL_HEIGHT - 5, _CAPITAL_HEIGHT + 1))
        width = min(max(round(ink.shape[1] * height / len(ink)), 1), _CAPITAL_HEIGHT * 3 // 2)
        ink = np.asarray(Image.fromarray(ink).resize((width, height), Image.Resampling.BILINEAR))
        resized.append(RealWord(np.pad(ink, ((_CAPITAL_HEIGHT - height, 0), (0, gap))), piece.text))
    return resized


def _cut(word: RealWord, reader: Pass, alphabet: Alphabet) -> _CutWord | None:
    """Find the edges of the word's letters, if the reader is sure enough of them."""
    decoder = reader.decoder
    spelled = alphabet.spell(word.text)
    too_short = len(spelled) < (2 if spelled.isdigit() else 3)
    if too_short or len(spelled) != len(decoder.alphabet.spell(word.text)):
        return None
    darkness = word.ink * np.float32(1 / 255)
    pose = measure_pose(darkness)
    if pose is None:
        return None
    try:
        strip = reader.strip(darkness, pose)
    except InputError:  # It is too long to read.
        return None
    (frames,) = reader.read([strip])
    path = decoder.align(frames, spelled)
    if path is None or np.median(path.peaks) < _LEAST_MEDIAN_PROBABILITY:
        return None
    chars = characters_of(word.text)
    cased = "".join(
        chars[owner] if chars[owner].lower() == symbol else symbol
        for owner, symbol in zip(alphabet.owners(word.text), spelled, strict=True)
    )
    width = strip.pixels.shape[1]
    columns = symbol_edges(strip.pixels, path.centres * (width // frames.count))
    return _CutWord(word, pose, cased, np.interp(columns, np.arange(width + 1), strip.grid.us))

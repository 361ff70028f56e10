"""New words joined from pieces of real ones, after StackMix (Shonenkov et al., 2021).

A network that meets real letters only inside real words learns to guess them from their neighbours, and then misreads
names that are spelled like nothing it knows. The letters' edges are model-labelled: they come from the alignment of
the model that the training goes on from.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from hwr_core.arrays import Bytes, Floats
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.pose import Pose, measure_pose
from hwr_core.io.model_store import Model
from hwr_core.lexicon.alphabet import Alphabet, characters_of
from hwr_core.systems.ctc.sequence import looks
from hwr_core.systems.ctc.slices import symbol_edges
from hwr_core.systems.ctc.strip import FRAME_WIDTH
from hwr_core.systems.ctc.system import Look
from hwr_core.systems.ctc.training.words import RealWord

_BODY = 20
_ROW_EDGES = np.linspace(-2, 2, 4 * _BODY + 1)
_NEARBY = 60
"""Letters no farther apart than this in the input are likely to be in the same hand."""
_LEAST_MEDIAN_CHANCE = 0.5
_LEAST_LETTERS = 200
_CAPITALS_SHARE, _CAPITAL_HEIGHT = 0.1, 34


@dataclass(frozen=True)
class _CutWord:
    word: RealWord
    pose: Pose
    spelled: str
    """In the alphabet's symbols, but with its capitals."""
    edges: Floats
    """Letter `i` lies between `edges[i]` and `edges[i + 1]`, in the pose's upright coordinates."""

    def ink(self, start: int, end: int) -> Bytes:
        """The letters from `start` to before `end`, upright and at a common size."""
        left, right = self.edges[start], self.edges[end]
        columns = np.linspace(
            left, right, max(round((right - left) * _BODY / self.pose.x_height), 1) + 1
        )
        return sample(
            self.word.ink * np.float32(1 / 255),
            Grid(self.pose, columns, _ROW_EDGES * self.pose.x_height),
        )


class _Letters:
    """Those letters and digits of `words` that are `wanted`, in the order of the input."""

    def __init__(self, words: Sequence[_CutWord], wanted: Callable[[str], bool]) -> None:
        self._places = [
            (cut, i) for cut in words for i, char in enumerate(cut.spelled) if wanted(char)
        ]
        counts = Counter(cut.spelled[i] for cut, i in self._places)
        # Rare letters need new company most.
        self._chances = np.cumsum(
            [cut.word.weight * (counts[cut.spelled[i]] + 50) ** -0.6 for cut, i in self._places]
        )

    def __len__(self) -> int:
        return len(self._places)

    def draw(self, count: int | np.integer, rng: np.random.Generator) -> list[tuple[_CutWord, int]]:
        """Letters that lie near each other, each as its word and its index there."""
        anchor = np.searchsorted(self._chances, rng.random() * self._chances[-1])
        others = (anchor + rng.integers(-_NEARBY, _NEARBY + 1, count - 1)) % len(self)
        return [self._places[i] for i in rng.permutation([anchor, *others])]


class Splicer:
    def __init__(self, words: Sequence[_CutWord]) -> None:
        self._letters, self._capitals = _Letters(words, str.isalnum), _Letters(words, str.isupper)

    def word(self, rng: np.random.Generator) -> RealWord:
        in_capitals = len(self._capitals) >= _LEAST_LETTERS and rng.random() < _CAPITALS_SHARE
        inks, texts = zip(
            *(self._capital_pieces if in_capitals else self._running_pieces)(rng), strict=True
        )
        return RealWord(np.pad(_trimmed(np.hstack(inks)), 2), "".join(texts), 1.0)

    def _running_pieces(self, rng: np.random.Generator) -> Iterator[tuple[Bytes, str]]:
        """Two to four pieces of up to four letters each."""
        for cut, letter in self._letters.draw(rng.integers(2, 5), rng):
            start, end = letter, letter + 1
            for backwards in rng.random(rng.integers(4)) < 0.5:
                if backwards and cut.spelled[:start][-1:].isalnum():
                    start -= 1
                elif cut.spelled[end : end + 1].isalnum():
                    end += 1
            yield cut.ink(start, end), cut.spelled[start:end]

    def _capital_pieces(self, rng: np.random.Generator) -> Iterator[tuple[Bytes, str]]:
        """Capitals of one height. Running text has few words in capitals, and forms have little else."""
        gap = int(rng.integers(5))
        for cut, letter in self._capitals.draw(rng.integers(3, 10), rng):
            ink = _trimmed(cut.ink(letter, letter + 1))
            height = int(rng.integers(_CAPITAL_HEIGHT - 5, _CAPITAL_HEIGHT + 1))
            width = min(max(round(ink.shape[1] * height / len(ink)), 1), _CAPITAL_HEIGHT * 3 // 2)
            ink = np.asarray(
                Image.fromarray(ink).resize((width, height), Image.Resampling.BILINEAR)
            )
            yield np.pad(ink, ((_CAPITAL_HEIGHT - height, 0), (0, gap))), cut.spelled[letter]


def make_splicer(words: Sequence[RealWord], model: Model, alphabet: Alphabet) -> Splicer | None:
    """None if `model` reads too few of the words well enough to cut them."""
    cut = list(_cut_words(words, looks(model)[0], alphabet))
    return (
        Splicer(cut)
        if sum(char.isalnum() for word in cut for char in word.spelled) >= _LEAST_LETTERS
        else None
    )


def _cut_words(words: Sequence[RealWord], look: Look, alphabet: Alphabet) -> Iterator[_CutWord]:
    for word in words:
        darkness, spelled = word.ink * np.float32(1 / 255), alphabet.spell(word.text)
        pose = measure_pose(darkness)
        if (
            pose is None
            or not spelled
            or len(spelled) < 3
            or spelled != look.matcher.alphabet.spell(word.text)
        ):
            continue
        try:
            grid = look.plan(pose)
        except InputError:  # Too long to read.
            continue
        strip = sample(darkness, grid)
        found = look.matcher.align(look.matcher.frames(look.network([strip])[0]), spelled)
        if found and np.median(found[1]) >= _LEAST_MEDIAN_CHANCE:
            chars = characters_of(word.text)
            cased = "".join(
                chars[i] if chars[i].lower() == symbol else symbol
                for i, symbol in zip(alphabet.owners(word.text), spelled, strict=True)
            )
            columns = symbol_edges(strip, found[0] * FRAME_WIDTH)
            yield _CutWord(word, pose, cased, np.interp(columns, np.arange(len(grid.us)), grid.us))


def _trimmed(ink: Bytes) -> Bytes:
    rows = np.flatnonzero(ink.max(axis=1) > 64)
    return ink[rows[0] : rows[-1] + 1] if len(rows) else ink

"""Words with a truth, from any input that `recognize` reads."""

import itertools
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from hwr_core.errors import InputError
from hwr_core.finding.finder import reduced
from hwr_core.finding.writing import find_writing
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import Selection, WordImage, find_word
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.io.storage import Storage
from schemas.words import Word

FindWord = Callable[[Crop], WordImage | None]

_LONGEST_CELL_TEXT = 32
"""A longer text is a line that was cut from running writing, and all its ink is wanted."""
_MOST_STROKES_A_CHARACTER = 2.3
"""Most writing has about one, and hardly any has more than two."""
_KEPT_PIXELS = 80_000
_DECODED_AT_ONCE = 512
_HELD_OUT_SHARE = 0.1
_SMALL_CORPUS_WORDS = 300
_HELD_OUT_SHARE_IF_SMALL = 0.2
_MOST_HELD_OUT = 1000


@dataclass(frozen=True)
class Labelled:
    image: WordImage
    text: str
    weight: float = 1.0

    @property
    def has_unlabelled_lines(self) -> bool:
        """Whether the cell also holds a line that the text leaves out, such as a later note.

        A network that learns from such cells passes over legible writing everywhere.
        """
        pose = self.image.pose
        strokes = (pose.right - pose.left) / pose.stroke_spacing
        characters = len(self.text) + 1  # A full stop or a dash often goes unlabelled.
        too_many = strokes > _MOST_STROKES_A_CHARACTER * characters
        return too_many and self.image.selection is Selection.SEVERAL_LINES


def decode_labelled(
    words: Iterable[Word],
    storage: Storage,
    skipped: Counter[str],
    weight: float = 1.0,
    find: FindWord = find_writing,
) -> Iterator[Labelled]:
    """The words that have ink and a truth. `skipped` counts the others, by their reasons."""
    for word, crop in decode_crops(words, storage, skipped):
        text = " ".join((word.truth or "").split())
        image = find(crop) if len(text) <= _LONGEST_CELL_TEXT else None
        if image := image or find_word(crop):
            yield Labelled(with_small_crop(image), text, weight)
        else:
            skipped["blank"] += 1


def with_small_crop(image: WordImage) -> WordImage:
    """`image` with its crop at a size at which thousands fit in memory. Its ink is unchanged."""
    return replace(image, crop=reduced(image.crop, _KEPT_PIXELS))


def decode_crops(
    words: Iterable[Word], storage: Storage, skipped: Counter[str]
) -> Iterator[tuple[Word, Crop]]:
    files = Files(storage)
    words = iter(words)
    while batch := list(itertools.islice(words, _DECODED_AT_ONCE)):
        labelled = [word for word in batch if word.truth]
        skipped["without text"] += len(batch) - len(labelled)
        for index, crop in load_images(labelled, files):
            if isinstance(crop, InputError):
                skipped["unreadable"] += 1
            else:
                yield labelled[index], crop


def is_held_out(word_id: str, total: int, seed: int) -> bool:
    """Whether a word, one of `total`, is kept for validation."""
    return _draw(word_id, seed) < _held_out_share(total)


def held_out_groups(sizes: Counter[str], seed: int) -> set[str]:
    """Groups, such as writers, with about as many words as `is_held_out` would keep.

    That is one group at least, and never all of them.
    """
    held: set[str] = set()
    missing = sizes.total() * _held_out_share(sizes.total())
    for group in sorted(sizes, key=lambda group: (sizes[group] > 2 * missing, _draw(group, seed)))[
        :-1
    ]:
        if not held or sizes[group] <= 2 * missing:
            held.add(group)
            missing -= sizes[group]
    return held


def _held_out_share(total: int) -> float:
    share = _HELD_OUT_SHARE if total >= _SMALL_CORPUS_WORDS else _HELD_OUT_SHARE_IF_SMALL
    return min(share, _MOST_HELD_OUT / max(total, 1))


def _draw(name: str, seed: int) -> float:
    """A number from 0 to 1 that depends only on `name` and `seed`."""
    checksum = zlib.crc32(f"{name} {seed}".encode())
    # The checksums of like names are alike, until they are multiplied by a large odd number.
    return checksum * 0x9E3779B1 % 2**32 / 2**32

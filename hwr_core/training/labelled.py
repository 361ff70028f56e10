"""Words with a truth, from any input that `recognize` reads."""

import itertools
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import WordImage, find_word
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.io.storage import Storage
from schemas.words import Word

_HELD_OUT_SHARE = 0.1
_MOST_HELD_OUT = 1000


@dataclass(frozen=True)
class Labelled:
    image: WordImage
    text: str
    weight: float = 1.0


def decode_labelled(
    words: Iterable[Word], storage: Storage, skipped: Counter[str], weight: float = 1.0
) -> Iterator[Labelled]:
    """The words that have ink and a truth. The reasons for leaving out the others are counted in `skipped`."""
    for word, crop in decode_crops(words, storage, skipped):
        if image := find_word(crop):
            yield Labelled(image, " ".join((word.truth or "").split()), weight)
        else:
            skipped["blank"] += 1


def decode_crops(
    words: Iterable[Word], storage: Storage, skipped: Counter[str]
) -> Iterator[tuple[Word, Crop]]:
    files, words = Files(storage), iter(words)
    while batch := list(itertools.islice(words, 512)):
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
    """Groups, such as writers, with about as many words as `is_held_out` would keep. One at least, and never all."""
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
    return min(_HELD_OUT_SHARE if total >= 300 else 0.2, _MOST_HELD_OUT / max(total, 1))


def _draw(name: str, seed: int) -> float:
    return (
        zlib.crc32(f"{name} {seed}".encode()) * 0x9E3779B1 % 2**32 / 2**32
    )  # The CRCs of like names are alike.

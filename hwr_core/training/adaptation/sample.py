"""The sample of an archive that a model is adapted on."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hwr_core.engine import Engine
from hwr_core.errors import InputError
from hwr_core.finding.writing import find_writing
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import WordImage
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.io.storage import Storage
from hwr_core.lexicon.answers import Answers
from hwr_core.pages.cells import CutWord
from hwr_core.training.labelled import with_small_crop
from schemas.results import Result
from schemas.words import Word

SAMPLED_WORDS = 2000
_SAMPLED_PAGES = 200
_LEAST_PAGES = 40
"""However many cells a page has, the sample spreads over this many pages if there are as many."""
_DECODED_AT_ONCE = 256


@dataclass(frozen=True)
class SampledWord:
    image: WordImage
    answers: Answers
    truth: str | None


def sample_archive(
    words: Iterable[Word], engine: Engine, rng: np.random.Generator, skipped: Counter[str]
) -> list[SampledWord]:
    """Written words from all over the input, which with a template is pages.

    Words that have a truth are taken first. `skipped` counts those left out, by their reasons.
    """
    files = Files(engine.settings.storage)
    if engine.pages:
        pages = _reservoir(words, _SAMPLED_PAGES, rng)
        most = SAMPLED_WORDS // min(len(pages) or 1, _LEAST_PAGES)
        located = (engine.pages.locate([page], files) for page in pages)
        cells = (own[index] for own in located for index in rng.permutation(len(own))[:most])
        crops = _cut_cells(cells, skipped)
    else:
        crops = _decoded(_reservoir(words, SAMPLED_WORDS, rng), files, skipped)

    sample = []
    for word, crop in crops:
        try:
            answers = engine.answers.of(word)
        except InputError:
            skipped["without a usable lexicon"] += 1
            continue
        if image := find_writing(crop):
            sample.append(SampledWord(with_small_crop(image), answers, word.truth or None))
        else:
            skipped["blank"] += 1
        if len(sample) == SAMPLED_WORDS:
            break
    return sample


def written_images(words: Iterable[Word], storage: Storage) -> Iterator[WordImage]:
    """The writing in each of `words` that has any, just as a sample would hold it."""
    for _, crop in _decoded(list(words), Files(storage), Counter()):
        if image := find_writing(crop):
            yield with_small_crop(image)


def _reservoir(words: Iterable[Word], size: int, rng: np.random.Generator) -> list[Word]:
    """A uniform sample in one pass and a random order, in which labelled words have up to half."""
    kept: dict[bool, list[Word]] = {True: [], False: []}
    seen: Counter[bool] = Counter()
    for word in words:
        labelled = bool(word.truth)
        seen[labelled] += 1
        if len(kept[labelled]) < size:
            kept[labelled].append(word)
        elif (place := int(rng.integers(seen[labelled]))) < size:
            kept[labelled][place] = word
    for group in kept.values():
        group[:] = [group[index] for index in rng.permutation(len(group))]
    with_truth = kept[True][: max(size // 2, size - len(kept[False]))]
    return [*with_truth, *kept[False]][:size]


def _decoded(words: list[Word], files: Files, skipped: Counter[str]) -> Iterator[tuple[Word, Crop]]:
    remaining = iter(words)
    while batch := list(itertools.islice(remaining, _DECODED_AT_ONCE)):
        for index, crop in load_images(batch, files):
            if isinstance(crop, InputError):
                skipped["unreadable"] += 1
            else:
                yield batch[index], crop


def _cut_cells(
    cells: Iterable[CutWord | Result], skipped: Counter[str]
) -> Iterator[tuple[Word, Crop]]:
    for cell in cells:
        if isinstance(cell, CutWord):
            yield cell.word, cell.crop
        elif cell.error:
            skipped["on a page that could not be read or aligned"] += 1

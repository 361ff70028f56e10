"""The steps that take words to results, for the library and the pipeline alike.

A word that is settled early, as blank or as an error, passes through the later steps as its finished `Result`.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from hwr_core import limits
from hwr_core.errors import InputError, StoreError, warn
from hwr_core.finding.writing import find_writing
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.placement import InkPlacement
from hwr_core.imaging.word import WordImage
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.io.sources.lexicons import LexiconFormat, read_lexicon
from hwr_core.io.storage import Storage
from hwr_core.lexicon.alphabet import characters_of
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import FITTED_MISSING_SHARE, NO_RANKING, Ranking
from hwr_core.systems.catalog import SystemSpec, load_system
from hwr_core.systems.interface import Matched
from schemas.results import Candidate, Character, Result, Status
from schemas.words import Word

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_GROUP_PIXELS = 500_000
_REFINED_AT_ONCE = 32


@dataclass(frozen=True)
class WeightedEntries:
    entries: tuple[str, ...]
    weights: tuple[float, ...]


LexiconSource = str | tuple[str, ...] | WeightedEntries
"""The URI of a lexicon file, or the entries themselves."""


@dataclass(frozen=True)
class Settings:
    """All that a worker needs to build an `Engine`. `lexicon` serves the words that bring none of their own."""

    choice: SystemSpec = field(default_factory=SystemSpec)
    lexicon: LexiconSource | None = None
    lexicon_format: LexiconFormat = field(default_factory=LexiconFormat)
    top_n: int = 10
    min_confidence: float = 0.0
    storage: Storage = field(default_factory=Storage)
    missing_share: float = FITTED_MISSING_SHARE

    def __post_init__(self) -> None:
        if not 1 <= self.top_n <= limits.TOP_N:
            raise InputError(f"top_n must be from 1 to {limits.TOP_N:,}, not {self.top_n}.")
        if not 0 <= self.missing_share < 1:
            raise InputError(
                f"missing_share must be at least 0 and below 1, not {self.missing_share}."
            )
        if not 0 <= self.min_confidence <= 1:
            raise InputError(
                f"min_confidence is a probability from 0 to 1, not {self.min_confidence}."
            )


@dataclass(frozen=True)
class Pending:
    """A word between two steps: its image is gone, and `payload` is what the system last made of it."""

    word: Word
    placement: InkPlacement
    payload: Any
    ranking: Ranking = NO_RANKING
    """That of the match, once the word has proved doubtful."""


Item = Pending | Result


class Engine:
    """A system with its model and lexicon loaded. Threads may share one."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.loaded = load_system(settings.choice, settings.storage)
        self.system = self.loaded.system
        self._recent_lexicon = functools.lru_cache(maxsize=16)(self._load_lexicon)
        self.lexicon = None if settings.lexicon is None else self.lexicon_from(settings.lexicon)

    def lexicon_from(self, source: LexiconSource) -> Lexicon:
        lexicon = self._recent_lexicon(source)
        if isinstance(lexicon, str):
            raise InputError(lexicon)
        return lexicon

    def check_lexicon(self, lexicon: Lexicon | None = None) -> None:
        """Warn of entries that the system cannot spell, and refuse a lexicon that has no others."""
        lexicon = lexicon or self.lexicon
        unspellable = self.system.unspellable(lexicon) if lexicon else ()
        if lexicon and len(unspellable) == len(lexicon):
            raise InputError(
                f"{self.loaded.name} can spell no entry of the lexicon, such as {unspellable[0]!r}; "
                f"see docs/training.md."
            )
        warn_of_unspellable(unspellable, self.loaded.name)

    def prepare(self, words: Sequence[Word], files: Files) -> list[Item]:
        items: dict[int, Item] = {}
        for group in _in_groups(load_images(words, files)):
            # A step for a few words, then the next, keeps each step's code in the processor's cache: a fifth faster.
            images = [self._attempt(words[index], self._find_word, crop) for index, crop in group]
            for (index, _), image in zip(group, images, strict=True):
                items[index] = (
                    image
                    if isinstance(image, Result)
                    else self._attempt(words[index], self._segment, image)
                )
        return [items[index] for index in range(len(words))]

    def prepare_crop(self, word: Word, crop: Crop) -> Item:
        image = self._find_word(word, crop)
        return image if isinstance(image, Result) else self._segment(word, image)

    def score(self, items: Sequence[Item]) -> list[Item]:
        pending = [item for item in items if isinstance(item, Pending)]
        try:
            scores = iter(self.system.score([item.payload for item in pending]) if pending else ())
        except Exception as error:
            if len(items) == 1:
                return [self._failed(pending[0].word, error)]
            return [
                scored for item in items for scored in self.score([item])
            ]  # One word must not fail the rest.
        return [
            Pending(item.word, item.placement, next(scores)) if isinstance(item, Pending) else item
            for item in items
        ]

    def match(self, items: Sequence[Item], unspellable: set[str]) -> list[Item]:
        """Settle the words that the system is sure of, and give the others their first ranking.

        Entries of the words' own lexicons that the system cannot spell are added to `unspellable`.
        """

        def match_word(word: Word, item: Pending) -> Item:
            lexicon = self._lexicon_of(word)
            if lexicon is not self.lexicon:
                unspellable.update(self.system.unspellable(lexicon))
            ranking = self.system.match(item.payload, lexicon, self.settings.top_n)
            if self.system.is_doubtful(item.payload, ranking):
                return replace(item, ranking=ranking)
            return self.answer(item, Matched(item.payload, lexicon, ranking))

        return [
            self._attempt(item.word, match_word, item) if isinstance(item, Pending) else item
            for item in items
        ]

    def refine(self, items: Sequence[Item]) -> list[Result]:
        """Settle the doubtful words."""
        doubtful = [item for item in items if isinstance(item, Pending)]
        results = []
        for start in range(0, len(doubtful), _REFINED_AT_ONCE):
            results += self._refine_group(doubtful[start : start + _REFINED_AT_ONCE])
        refined = iter(results)
        return [next(refined) if isinstance(item, Pending) else item for item in items]

    def _refine_group(self, group: Sequence[Pending]) -> list[Result]:
        try:
            words = [
                Matched(item.payload, self._lexicon_of(item.word), item.ranking) for item in group
            ]
            refined = self.system.refine(words, self.settings.top_n)
            return [self.answer(item, word) for item, word in zip(group, refined, strict=True)]
        except Exception as error:
            if len(group) == 1:
                return [self._failed(group[0].word, error)]
            # One word must not fail the rest.
            return [result for item in group for result in self._refine_group([item])]

    def answer(self, item: Pending, matched: Matched[Any]) -> Result:
        word = item.word
        ranking = matched.ranking.with_missing_share(self.settings.missing_share)
        if ranking.blank:
            return self._unanswered(word, "blank")
        transcription = self.system.transcribe(matched.scored)
        entries = ranking.entries[: self.settings.top_n]
        if not entries:
            return replace(self._unanswered(word, "no_match"), transcription=transcription)
        prediction = entries[0]
        boxes = []
        if alignment := self.system.align(matched.scored, prediction):
            boxes = (alignment.placement or item.placement).to_input(alignment.boxes()).tolist()
        truth = None if word.truth is None else matched.lexicon.spelling(word.truth)
        return Result(
            id=word.id,
            status="ok",
            prediction=prediction,
            confidence=ranking.confidence,
            accepted=ranking.confidence >= self.settings.min_confidence,
            candidates=tuple(map(Candidate, entries, ranking.scores.tolist())),
            characters=tuple(
                Character(char, *box)
                for char, box in zip(characters_of(prediction), boxes, strict=False)
            ),
            truth=word.truth,
            truth_rank=entries.index(truth) + 1 if truth in entries else None,
            truth_in_lexicon=None if word.truth is None else truth is not None,
            group=word.group,
            transcription=transcription,
        )

    def _find_word(self, word: Word, crop: Crop | InputError) -> WordImage | Result:
        if isinstance(crop, InputError):
            return self._failed(word, crop)
        return find_writing(crop) or self._unanswered(word, "blank")

    def _segment(self, word: Word, image: WordImage) -> Pending:
        return Pending(replace(word, image=None), image.placement, self.system.prepare(image))

    def _attempt(self, word: Word, step: Callable[[Word, _In], _Out], value: _In) -> _Out | Result:
        try:
            return step(word, value)
        except Exception as error:
            return self._failed(word, error)

    def _load_lexicon(self, source: LexiconSource) -> Lexicon | str:
        """The lexicon, or what is wrong with it: that is worth remembering too, when a million rows name one file."""
        try:
            if isinstance(source, str):
                return read_lexicon(self.settings.storage, source, self.settings.lexicon_format)
            return (
                Lexicon(source)
                if isinstance(source, tuple)
                else Lexicon(source.entries, source.weights)
            )
        except InputError as error:
            return str(error)

    def _lexicon_of(self, word: Word) -> Lexicon:
        if word.lexicon is not None:
            return self.lexicon_from(word.lexicon)
        if self.lexicon is None:
            raise InputError("The word has no lexicon.")
        return self.lexicon

    def _failed(self, word: Word, error: Exception) -> Result:
        if isinstance(error, StoreError):
            raise error
        return self._unanswered(
            word, "error", str(error) if isinstance(error, InputError) else repr(error)
        )

    def _unanswered(self, word: Word, status: Status, error: str | None = None) -> Result:
        try:
            listed = (
                None if word.truth is None else self._lexicon_of(word).find(word.truth) is not None
            )
        except InputError:
            listed = None
        return Result(
            word.id, status, error, truth=word.truth, truth_in_lexicon=listed, group=word.group
        )


def _in_groups(
    crops: Iterable[tuple[int, Crop | InputError]],
) -> Iterator[list[tuple[int, Crop | InputError]]]:
    group, pixels = [], 0
    for index, crop in crops:
        group.append((index, crop))
        pixels += crop.grey.size if isinstance(crop, Crop) else 0
        if pixels > _GROUP_PIXELS:
            yield group
            group, pixels = [], 0
    yield group


def warn_of_unspellable(entries: Sequence[str], system: str) -> None:
    if entries:
        examples = ", ".join(map(repr, entries[:5])) + (", ..." if len(entries) > 5 else "")
        warn(
            f"{len(entries):,} lexicon entries cannot be spelled by {system} and will never be answered: {examples}"
        )

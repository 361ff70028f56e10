"""The stages that take words to results, for the library and the pipeline alike.

A word that is settled early, as blank or as an error, passes through the later stages as its
finished `Result`. The way of a word is `prepare`, `score`, `match` and `refine`.

Within a stage, one step is taken for several words before the next. That keeps each step's code in
the processor's cache, and saves a fifth of the time of `prepare` and a tenth of that of `match`.
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from hwr_core.answer_book import AnswerBook
from hwr_core.errors import InputError, StoreError
from hwr_core.finding.writing import find_writing
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.placement import InkPlacement
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.items import Item, Pending, result_for
from hwr_core.lexicon.alphabet import characters_of, reading
from hwr_core.lexicon.answers import Answers
from hwr_core.pages.cells import CutWord
from hwr_core.settings import Settings
from hwr_core.systems.catalog import load_system
from hwr_core.systems.interface import Alignment, Matched, refine_doubtful
from schemas.results import Candidate, Character, Result, Status
from schemas.template import Template
from schemas.words import Word

if TYPE_CHECKING:
    from hwr_core.pages.stage import PageStage

_GROUP_PIXELS = 500_000
"""Crops are prepared in groups of about this size."""
_MATCHED_AT_ONCE = 16
"""Few, since each word may bring a large lexicon of its own."""
_REFINED_AT_ONCE = 32
_Outcome = TypeVar("_Outcome", bound=Item)


class Reading(NamedTuple):
    result: Result
    alignment: Alignment | None = None


class Engine:
    """A system with its model and its answers loaded. Threads may share one."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.loaded = load_system(settings.choice, settings.storage)
        self.system = self.loaded.system
        self.answers = AnswerBook(settings, self.loaded)
        self.pages = None if settings.template is None else self.page_stage(settings.template)

    def check(self) -> None:
        """Refuse or warn of what would spoil the results. Once for each job is enough."""
        self.answers.check()
        if self.pages:
            self.pages.locator.check_alignable()

    def page_stage(self, template: Template) -> "PageStage":
        from hwr_core.pages.stage import PageStage  # Only pages need to wait for OpenCV.

        settings = self.settings
        return PageStage(
            template,
            settings.storage,
            labels=settings.labels,
            min_confidence=settings.min_confidence,
        )

    def prepare(self, words: Sequence[Word | CutWord | Result], files: Files) -> list[Item]:
        """Find the writing in each word's image, and put it in the form that the system scores."""
        items: dict[int, Item] = {}
        for group in _in_groups(self._with_crops(words, files)):
            items.update(zip(group, self._prepare(list(group.values())), strict=True))
        return [items[index] for index in range(len(words))]

    def score(self, items: Sequence[Item]) -> list[Item]:
        return self._together(self._score, items)

    def match(self, items: Sequence[Item], unspellable: set[str]) -> list[Item]:
        """Settle the words that the system is sure of, and give the others their first ranking.

        Entries of the words' own lexicons that the system cannot spell are added to `unspellable`.
        """
        return self._together(
            lambda group: self._match(group, unspellable), items, _MATCHED_AT_ONCE
        )

    def refine(self, items: Sequence[Item]) -> list[Result]:
        """Settle the doubtful words."""
        return self._together(self._refine, items, _REFINED_AT_ONCE)

    def read(self, word: Word, crop: Crop, answers: Answers) -> Reading:
        """Take one crop through all the stages. What would be an error row is raised."""
        item = self._find_writing(replace(_pending(word, crop), answers=answers))
        if isinstance(item, Result):
            return Reading(item)
        (item,) = self._score([self._segment(item)])
        matched = self._matched(item, answers)
        (matched,) = refine_doubtful(self.system, [matched], self.settings.top_n)
        return self._reading(item, matched)

    def read_cells(self, cells: Sequence[CutWord | Result], template: Template) -> list[Result]:
        """Take what was located with any `template` through all the stages."""
        fields = self.answers.fields(template)
        items: list[Item] = []
        for cut in cells:
            if isinstance(cut, Result):
                items.append(cut)
                continue
            cell = cut.word.cell
            assert cell is not None
            answers = fields[cell.table, cell.field]
            items.append(replace(_pending(cut.word, cut.crop), answers=answers))
        return self.refine(self.match(self.score(self._prepare(items)), set()))

    def _with_crops(
        self, words: Sequence[Word | CutWord | Result], files: Files
    ) -> Iterator[tuple[int, Item]]:
        """Each word's index and the word with its crop, in the order that is quickest to read."""
        stored = []
        for index, word in enumerate(words):
            if isinstance(word, Word):
                stored.append((index, word))
            elif isinstance(word, CutWord):
                yield index, _pending(word.word, word.crop)
            else:
                yield index, word
        for place, crop in load_images([word for _, word in stored], files):
            index, word = stored[place]
            if isinstance(crop, InputError):
                yield index, self._failed(Pending(word), crop)
            else:
                yield index, _pending(word, crop)

    def _prepare(self, items: Sequence[Item]) -> list[Item]:
        return self._each(self._segment, self._each(self._find_writing, items))

    def _find_writing(self, item: Pending) -> Item:
        image = find_writing(item.payload)
        if image is None:
            return self._result(item, "blank")
        return replace(item, payload=image, placement=image.placement)

    def _segment(self, item: Pending) -> Pending:
        return replace(item, payload=self.system.prepare(item.payload))

    def _score(self, items: Sequence[Pending]) -> list[Pending]:
        scores = self.system.score([item.payload for item in items])
        return [replace(item, payload=scored) for item, scored in zip(items, scores, strict=True)]

    def _match(self, items: Sequence[Pending], unspellable: set[str]) -> list[Item]:
        words = [self._matched(item, self._answers_of(item)) for item in items]
        outcomes: list[Item] = []
        for item, word in zip(items, words, strict=True):
            if item.word.lexicon is not None:
                unspellable.update(self.system.unspellable(word.lexicon))
            if not self.system.is_doubtful(word.scored, word.ranking):
                outcomes.append(self._reading(item, word).result)
            elif isinstance(item.word.lexicon, tuple):
                outcomes.append(replace(item, ranking=word.ranking, answers=word.lexicon))
            else:
                outcomes.append(replace(item, ranking=word.ranking))
        return outcomes

    def _matched(self, item: Pending, answers: Answers) -> Matched[Any]:
        ranking = self.system.match(item.payload, answers, self.settings.top_n)
        return Matched(item.payload, answers, ranking)

    def _refine(self, items: Sequence[Pending]) -> list[Result]:
        words = [Matched(item.payload, self._answers_of(item), item.ranking) for item in items]
        refined = self.system.refine(words, self.settings.top_n)
        return [self._reading(item, word).result for item, word in zip(items, refined, strict=True)]

    def _reading(self, item: Pending, matched: Matched[Any]) -> Reading:
        ranking = matched.ranking.with_missing_share(self.settings.missing_share)
        if ranking.blank:
            return Reading(self._result(item, "blank"))
        transcription = self.system.transcribe(matched.scored)
        texts = ranking.entries[: self.settings.top_n]
        if not texts:
            return Reading(self._result(item, "no_match", transcription=transcription))
        prediction = texts[0]
        alignment = self.system.align(matched.scored, prediction)
        result = self._result(
            item,
            "ok",
            prediction=prediction,
            confidence=ranking.confidence,
            accepted=ranking.confidence >= self.settings.min_confidence,
            candidates=tuple(map(Candidate, texts, ranking.scores.tolist())),
            characters=_characters(prediction, alignment, item.placement),
            truth_rank=_rank_of(item.word.truth, texts),
            transcription=transcription,
        )
        return Reading(result, alignment)

    def _answers_of(self, item: Pending) -> Answers:
        return item.answers or self.answers.of(item.word)

    def _result(self, item: Pending, status: Status, **columns: Any) -> Result:
        truth = item.word.truth
        is_listed = None
        if columns.get("truth_rank"):
            is_listed = True
        elif truth is not None:
            with contextlib.suppress(InputError):  # The word's lexicon may be what failed.
                is_listed = self._answers_of(item).spelling(truth) is not None
        return result_for(
            item.word, status, item.crop_placement, truth_in_lexicon=is_listed, **columns
        )

    def _failed(self, item: Pending, error: Exception) -> Result:
        if isinstance(error, StoreError):
            raise error
        cause = str(error) if isinstance(error, InputError) else repr(error)
        return self._result(item, "error", error=cause)

    def _each(self, step: Callable[[Pending], Item], items: Sequence[Item]) -> list[Item]:
        """Apply `step` to the pending words, one at a time."""
        return self._together(lambda group: [step(group[0])], items, 1)

    def _together(
        self,
        step: Callable[[Sequence[Pending]], Sequence[_Outcome]],
        items: Sequence[Item],
        group_size: int | None = None,
    ) -> list[_Outcome | Result]:
        """Apply `step` to groups of the pending words. Only a word that fails becomes an error."""
        pending = [item for item in items if isinstance(item, Pending)]
        group_size = group_size or len(pending) or 1
        outcomes: list[_Outcome | Result] = []
        for start in range(0, len(pending), group_size):
            group = pending[start : start + group_size]
            try:
                outcomes += step(group)
            except Exception as error:
                if len(group) == 1:
                    outcomes.append(self._failed(group[0], error))
                else:
                    outcomes += self._together(step, group, 1)
        done = iter(outcomes)
        return [next(done) if isinstance(item, Pending) else item for item in items]


def _pending(word: Word, crop: Crop) -> Pending:
    return Pending(replace(word, image=None, source=word.file_name), crop, crop.placement)


def _in_groups(items: Iterable[tuple[int, Item]]) -> Iterator[dict[int, Item]]:
    """Words whose payload is their crop, by their index, a few at a time."""
    group = {}
    pixels = 0
    for index, item in items:
        group[index] = item
        if isinstance(item, Pending):
            pixels += item.payload.grey.size
        if pixels > _GROUP_PIXELS:
            yield group
            group = {}
            pixels = 0
    yield group


def _characters(
    text: str, alignment: Alignment | None, ink_placement: InkPlacement | None
) -> tuple[Character, ...]:
    if alignment is None:
        return ()
    placement = alignment.placement or ink_placement
    assert placement is not None
    boxes = placement.to_input(alignment.boxes()).tolist()
    return tuple(
        Character(char, *box) for char, box in zip(characters_of(text), boxes, strict=True)
    )


def _rank_of(truth: str | None, texts: Sequence[str]) -> int | None:
    if truth is not None:
        wanted = reading(truth)
        for rank, text in enumerate(texts, 1):
            if reading(text) == wanted:
                return rank
    return None

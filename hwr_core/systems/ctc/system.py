"""What the CTC systems share: a first pass for every word, and more work on the doubtful ones."""

import contextlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Floats
from hwr_core.errors import InputError
from hwr_core.finding.clean import is_cut_close
from hwr_core.finding.finder import reduced
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.ink import Ink
from hwr_core.imaging.packed import PackedInk
from hwr_core.imaging.placement import InkPlacement
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.word import Selection, WordImage
from hwr_core.lexicon.answers import Answers
from hwr_core.ranking.confidence import NO_RANKING, RIVALS, Calibration, Ranking
from hwr_core.systems.ctc.contest import Contestant, judge
from hwr_core.systems.ctc.decoder import Decoding, Frames
from hwr_core.systems.ctc.hypotheses import (
    Alternative,
    levelled_ink,
    other_ink,
    turned_ink,
    without_stubs,
)
from hwr_core.systems.ctc.passes import Pass, Strip
from hwr_core.systems.ctc.slices import share_out, symbol_edges
from hwr_core.systems.interface import Alignment, Matched, System, align_symbols

_SURE = 0.8
"""With this confidence in the first hypothesis, no other is tried."""
_MISFIT = 2.0
"""Nor is one below this shortfall: the doubt is then between entries, and not about the ink."""
_BAD_MISFIT = 7.0
"""From this shortfall on, the crop may be turned, and even a close crop may hold clutter."""
_NOT_WRITING = 0.5
"""Below this standalone confidence, marks in which the finder sees no writing are blank."""
_WORTH_TRANSCRIBING = 0.5
"""Below this confidence, the winning hypothesis does not replace the first one's transcription."""
_KEPT_PIXELS = 80_000
"""A word's crop is kept for `refine` at no more than this size, so that a batch fits in memory."""
_SURELY_EMPTY = 0.5
_WORST_SCORE = -300.0
_MOST_FRAMES = limits.FRAMES // 2
"""Longer writing gets only its first pass; a closer one could exceed the limit."""


@dataclass(frozen=True)
class StopRule:
    """A word gets no further pass once its best entry reaches both of these."""

    posterior: float = 0.8
    standalone_confidence: float = 0.1


@dataclass(frozen=True)
class CropHypothesis:
    """Ink that is taken for the word, as in `WordImage`, and its strip for the first pass."""

    ink: PackedInk
    pose: Pose
    placement: InkPlacement
    strip: Strip
    crop: Crop
    selection: Selection
    prior: float = 1.0

    def word_image(self) -> WordImage:
        ink = Ink(self.ink.darkness())
        return WordImage(ink, self.pose, self.placement, self.crop, self.selection)


@dataclass(frozen=True)
class ScoredWord:
    hypothesis: CropHypothesis
    frames: tuple[Frames, ...]
    """One for each pass that the word has had."""
    first_transcription: str = ""
    """Of the word's first hypothesis, if that is to be shown in place of this one's."""


@dataclass(frozen=True)
class _Alternatives:
    hypotheses: Sequence[CropHypothesis] = ()
    handwritten: bool = True
    """False if the finder sees no handwriting in the crop."""


@dataclass(frozen=True)
class _Contest:
    winner: Matched[ScoredWord]
    agreement: float
    """The winner's share against the hypotheses that give another answer."""


class CtcSystem(System[CropHypothesis, ScoredWord]):
    reads_patterns = True

    def __init__(
        self, passes: Sequence[Pass], calibration: Calibration, stop_rule: StopRule | None = None
    ) -> None:
        self.passes = passes
        self.alphabet = passes[0].decoder.alphabet
        self._calibration = calibration
        self._stop_rule = stop_rule or StopRule()

    def prepare(self, word: WordImage) -> CropHypothesis:
        strip = self.passes[0].strip(word.ink.darkness, word.pose)
        ink = PackedInk.of(word.ink.darkness)
        crop = reduced(word.crop, _KEPT_PIXELS)
        return CropHypothesis(ink, word.pose, word.placement, strip, crop, word.selection)

    def score(self, words: Sequence[CropHypothesis]) -> list[ScoredWord]:
        frames = self.passes[0].read([word.strip for word in words])
        return [ScoredWord(word, (own,)) for word, own in zip(words, frames, strict=True)]

    def match(self, word: ScoredWord, lexicon: Answers, top_n: int) -> Ranking:
        found = self.passes[0].decoder.search(word.frames[0], lexicon, max(top_n, RIVALS))
        return self._ranked(word, found, lexicon)

    def is_doubtful(self, word: ScoredWord, ranking: Ranking) -> bool:
        return _may_be_other_ink(word, ranking) or not self._satisfies(ranking, self._stop_rule)

    def refine(self, words: Sequence[Matched[ScoredWord]], top_n: int) -> list[Matched[ScoredWord]]:
        # First, other ink of each crop is tried for the word.
        alternatives = [self._alternatives(word) for word in words]
        scored = iter(self.score([other for own in alternatives for other in own.hypotheses]))
        rivals = [[next(scored) for _ in own.hypotheses] for own in alternatives]
        contests = [
            self._contest(word, own, top_n) for word, own in zip(words, rivals, strict=True)
        ]
        best = [contest.winner for contest in contests]

        # Then the winners that are still in doubt get the later passes, one pass at a time.
        for later_pass in self.passes[1:]:
            unsettled = [
                index for index, word in enumerate(best) if self._needs_pass(word, later_pass)
            ]
            hypotheses = [best[index].scored.hypothesis for index in unsettled]
            strips = [later_pass.strip(own.ink.darkness(), own.pose) for own in hypotheses]
            for index, frames in zip(unsettled, later_pass.read(strips), strict=True):
                best[index] = self._with_pass(best[index], frames, top_n)

        concluded = [
            self._concluded(word, contest.agreement, handwritten=own.handwritten)
            for word, contest, own in zip(best, contests, alternatives, strict=True)
        ]
        return [
            self._with_transcription(word, first.scored)
            for word, first in zip(concluded, words, strict=True)
        ]

    def align(self, word: ScoredWord, entry: str) -> Alignment | None:
        hypothesis = word.hypothesis
        for taken, frames in zip(self.passes, word.frames, strict=False):
            path = taken.decoder.align(frames, entry)
            if path is None:
                continue
            strip = hypothesis.strip
            if taken is not self.passes[0]:
                strip = taken.strip(hypothesis.ink.darkness(), hypothesis.pose)
            frame_width = strip.pixels.shape[1] // frames.count
            symbols = share_out(
                strip.pixels, symbol_edges(strip.pixels, path.centres * frame_width)
            )
            slices = np.where(symbols < 0, -1, np.arange(symbols.shape[1]) // frame_width)
            alphabet = taken.decoder.alphabet
            alignment = align_symbols(strip.grid, slices, symbols, path.peaks, entry, alphabet)
            return replace(alignment, placement=hypothesis.placement)
        return None

    def transcribe(self, word: ScoredWord) -> str:
        return word.first_transcription or self.passes[0].decoder.transcribe(word.frames[0])

    def _ranked(self, word: ScoredWord, found: Decoding, lexicon: Answers) -> Ranking:
        """`found` has the mean scores of all the passes that the word has had."""
        if not found.texts:
            return NO_RANKING
        best = int(np.argmax(found.scores + found.log_priors))
        shortfalls = [
            taken.decoder.shortfall(frames, found.texts[best], misspelled=len(word.frames) > 1)
            for taken, frames in zip(self.passes, word.frames, strict=False)
        ]
        unconstrained = float(found.scores[best] + self._weights(word) @ shortfalls)
        return self._calibration.rank_texts(
            found.texts,
            found.scores,
            found.log_priors,
            unconstrained,
            lexicon.log_size,
            found.free_text,
        )

    def _weights(self, word: ScoredWord) -> Floats:
        """The share of each pass that the word has had."""
        weights = [taken.weight for taken in self.passes[: len(word.frames)]]
        return np.divide(weights, sum(weights), dtype=np.float64)

    def _satisfies(self, ranking: Ranking, rule: StopRule) -> bool:
        fits = self._calibration.standalone_confidence(ranking) >= rule.standalone_confidence
        return fits and bool(ranking.posteriors[0] >= rule.posterior)

    def _alternatives(self, word: Matched[ScoredWord]) -> _Alternatives:
        if not _may_be_other_ink(word.scored, word.ranking):
            return _Alternatives()
        first = word.scored.hypothesis
        fits_badly = _shortfall(word.ranking) >= _BAD_MISFIT or _is_empty(word.scored)
        found: list[Alternative] | None = []
        if fits_badly or first.selection is not Selection.ALL_INK or not is_cut_close(first.crop):
            found = other_ink(first.crop, first.selection)
        image = first.word_image()
        alternatives = [*(found or ()), *without_stubs(image), *levelled_ink(image)]
        if fits_badly:
            alternatives += turned_ink(first.crop)
        hypotheses = []
        for alternative in alternatives:
            with contextlib.suppress(InputError):  # It is too long to read.
                hypotheses.append(replace(self.prepare(alternative.word), prior=alternative.prior))
        return _Alternatives(hypotheses, handwritten=found is not None)

    def _concluded(
        self, word: Matched[ScoredWord], agreement: float, *, handwritten: bool
    ) -> Matched[ScoredWord]:
        """An unlikely or disputed hypothesis lowers the confidence. What is no writing is blank."""
        ranking = word.ranking.distrusted(word.scored.hypothesis.prior, agreement)
        legible = self._calibration.standalone_confidence(ranking) >= _NOT_WRITING
        blank = _is_empty(word.scored) or not (handwritten or legible)
        return replace(word, ranking=replace(ranking, blank=blank))

    def _with_transcription(
        self, word: Matched[ScoredWord], first: ScoredWord
    ) -> Matched[ScoredWord]:
        """If the lexicon lacks the word, a part of it or its ink upside down often fits some entry
        best. Its transcription would hide what was written, just when a person needs to see it."""
        if word.ranking.confidence >= _WORTH_TRANSCRIBING:
            return word
        scored = replace(word.scored, first_transcription=self.transcribe(first))
        return replace(word, scored=scored)

    def _contest(
        self, first: Matched[ScoredWord], others: Sequence[ScoredWord], top_n: int
    ) -> _Contest:
        """Choose among a word's hypotheses. A quick search judges those after the first."""
        lexicon = first.lexicon
        decoder = self.passes[0].decoder
        words = [first]
        for word in itertools.filterfalse(_is_empty, others):
            found = decoder.search(word.frames[0], lexicon, RIVALS, thorough=False)
            words.append(Matched(word, lexicon, self._ranked(word, found, lexicon)))
        verdict = judge([Contestant(word.ranking, word.scored.hypothesis.prior) for word in words])
        best = words[verdict.winner]
        if best is not first:
            best = replace(best, ranking=self.match(best.scored, lexicon, top_n))
        return _Contest(best, verdict.agreement)

    def _needs_pass(self, word: Matched[ScoredWord], later_pass: Pass) -> bool:
        if self._satisfies(word.ranking, self._stop_rule):
            return False
        # A fine-tuned first network may know symbols that a later one lacks.
        spellable = all(map(later_pass.decoder.alphabet.spell, word.ranking.entries[:1]))
        return spellable and word.scored.frames[0].count <= _MOST_FRAMES

    def _with_pass(
        self, word: Matched[ScoredWord], frames: Frames, top_n: int
    ) -> Matched[ScoredWord]:
        """Score the leaders so far and those of `frames` under all the passes, and rank them by
        the mean."""
        scored = replace(word.scored, frames=(*word.scored.frames, frames))
        lexicon = word.lexicon
        taken = list(zip(self.passes, scored.frames, strict=False))
        newest_pass, _ = taken[-1]
        found = newest_pass.decoder.search(frames, lexicon, max(top_n, RIVALS))
        log_priors = dict(zip(word.ranking.entries, word.ranking.log_priors, strict=True))
        log_priors.update(zip(found.texts, found.log_priors.tolist(), strict=True))
        if not log_priors:
            return replace(word, scored=scored)
        texts = tuple(log_priors)  # Answers that tie stay in the order that the search gave them.
        scores = [
            [own.decoder.score(frames, text, lexicon, misspelled=True) for text in texts]
            for own, frames in taken
        ]
        mean = Decoding(
            texts,
            self._weights(scored) @ np.maximum(scores, _WORST_SCORE),
            np.array([log_priors[text] for text in texts]),
            found.free_text,
        )
        return Matched(scored, lexicon, self._ranked(scored, mean, lexicon))


def _may_be_other_ink(word: ScoredWord, ranking: Ranking) -> bool:
    """Whether the word may be other ink than that which was read."""
    if word.hypothesis.selection is Selection.PART_OF_A_LINE or _is_empty(word):
        return True
    return ranking.confidence < _SURE and _shortfall(ranking) >= _MISFIT


def _shortfall(ranking: Ranking) -> float:
    return ranking.evidence.shortfall if ranking.evidence else math.inf


def _is_empty(word: ScoredWord) -> bool:
    return word.frames[0].empty_probability > _SURELY_EMPTY

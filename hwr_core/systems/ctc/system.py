"""What the systems that read a word slice by slice have in common: a first look, and further ones while in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hwr_core import limits
from hwr_core.arrays import Bytes, Floats
from hwr_core.finding.isolation import isolate
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.packed import PackedInk
from hwr_core.imaging.pose import Pose
from hwr_core.imaging.word import WordImage
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import RIVALS, Calibration, Ranking, best_first
from hwr_core.systems.ctc.decoder import CtcMatcher, Frames
from hwr_core.systems.ctc.slices import share_out, symbol_edges
from hwr_core.systems.ctc.strip import StripGeometry
from hwr_core.systems.interface import Alignment, System, align_symbols

_SURE = 0.8
"""With this confidence in the crop as it stands, the word is not sought among clutter."""
_LEAST_CONFIDENCE = 0.03
"""Among takes that all read badly, place and size decide."""
_WHOLE_PRIOR = 2.0
"""The crop as it stands has a head start, since the best of several guesses can read well by luck."""
_SURELY_EMPTY = 0.5
_WORST_SCORE = -300.0
_MOST_FRAMES = limits.FRAMES // 2
"""Longer writing gets only its first look; a closer one could pass the limit."""


@dataclass(frozen=True)
class Look:
    """One way of showing a word to a CTC network."""

    plan: Callable[[Pose], Grid]
    network: Callable[[Sequence[Bytes]], list[Floats]]
    matcher: CtcMatcher
    weight: float = 1.0
    """In the mean of the scores of all the looks taken."""


@dataclass(frozen=True)
class Enough:
    """No further look is taken once the best entry has this share among its rivals, and this `Calibration.fit`."""

    share: float = 0.8
    fit: float = 0.1


_LEGIBLE = Enough(share=0.5, fit=0.98)
"""A crop that reads this well holds no clutter: its doubt comes only from the size of the lexicon."""


@dataclass
class View:
    grid: Grid
    pixels: Bytes
    frames: Frames | None = None


@dataclass
class Take:
    """Some of a crop's ink, taken for the word. Only the lexicon shows which words are doubtful, so `views` (one for
    each look) and `isolated` (the takes of parts of this one) are made in the match, if at all."""

    ink: PackedInk
    pose: Pose
    prior: float = _WHOLE_PRIOR
    views: list[View] = field(default_factory=list)
    isolated: list["Take"] | None = None
    only_ruling: bool = False


@dataclass(frozen=True)
class _Attempt:
    take: Take
    ranking: Ranking
    ideals: tuple[float, ...]
    """One for each look taken."""


class CtcSystem(System[Take, Take]):
    def __init__(
        self, looks: Sequence[Look], calibration: Calibration, enough: Enough | None = None
    ) -> None:
        self.looks, self._calibration, self._enough = looks, calibration, enough or Enough()
        self.alphabet = looks[0].matcher.alphabet

    def prepare(self, word: WordImage) -> Take:
        grid = self.looks[0].plan(word.pose)
        return Take(
            PackedInk.of(word.ink.darkness),
            word.pose,
            views=[View(grid, sample(word.ink.darkness, grid))],
        )

    def score(self, words: Sequence[Take]) -> list[Take]:
        look, views = self.looks[0], [word.views[0] for word in words]
        for view, output in zip(views, look.network([view.pixels for view in views]), strict=True):
            view.frames = look.matcher.frames(output)
        return list(words)

    def match(self, word: Take, lexicon: Lexicon, top_n: int) -> Ranking:
        count = max(top_n, RIVALS)
        best = self._first_look(word, lexicon, count)
        takes = [word] if self._reads_well(best.ranking) else self._takes(word)
        if len(takes) > 1:
            others = (self._first_look(take, lexicon, count) for take in takes[1:])
            best = max(
                [best, *others],
                key=lambda attempt: (
                    (attempt.ranking.confidence + _LEAST_CONFIDENCE) * attempt.take.prior
                ),
            )
        for _ in self.looks[1:] if StripGeometry().count_frames(best.take.pose) <= _MOST_FRAMES else ():
            if self._has(best.ranking, self._enough):
                break
            best = self._next_look(best, lexicon, count)
        ranking = best.ranking.discounted(best.take.prior / max(take.prior for take in takes))
        return replace(ranking, blank=True) if self._is_blank(word, ranking) else ranking

    def align(self, word: Take, entry: str) -> Alignment | None:
        takes = [
            take for take in [word, *(word.isolated or ())] if take.views and take.views[0].frames
        ]
        if len(takes) > 1:
            takes.sort(key=lambda take: -self._scores(take, 0, [entry])[0] - np.log(take.prior))
        for look, view in zip(self.looks, takes[0].views, strict=False):
            if view.frames and (found := look.matcher.align(view.frames, entry)):
                places, chances = found
                frame_width = view.pixels.shape[1] // view.frames.chances.shape[1]
                symbols = share_out(view.pixels, symbol_edges(view.pixels, places * frame_width))
                slices = np.where(symbols < 0, -1, np.arange(symbols.shape[1]) // frame_width)
                return align_symbols(
                    view.grid, slices, symbols, chances, entry, look.matcher.alphabet
                )
        return None

    def _is_blank(self, word: Take, ranking: Ranking) -> bool:
        def empty(take: Take) -> bool:
            return bool(self._frames(take, 0).chances[0].prod() > _SURELY_EMPTY)

        if self._reads_well(ranking) and not empty(word):
            return False
        takes = self._takes(word)
        # A likelier take is the crop without its ruling, which the network may have taken for letters.
        return word.only_ruling or all(
            map(empty, takes[any(take.prior > 1 for take in takes[1:]) :])
        )

    def _reads_well(self, ranking: Ranking) -> bool:
        return ranking.confidence >= _SURE or self._has(ranking, _LEGIBLE)

    def _has(self, ranking: Ranking, enough: Enough) -> bool:
        return (
            self._calibration.standalone_confidence(ranking) >= enough.fit
            and ranking.posteriors[0] >= enough.share
        )

    def _first_look(self, take: Take, lexicon: Lexicon, count: int) -> _Attempt:
        found = self.looks[0].matcher.search(self._frames(take, 0), lexicon, count)
        ranking = self._calibration.rank(found.entries, found.scores, found.ideal, lexicon, count)
        return _Attempt(take, ranking, (found.ideal,))

    def _next_look(self, before: _Attempt, lexicon: Lexicon, count: int) -> _Attempt:
        """Score the leaders so far, and those of one more look, under all the looks."""
        take, index = before.take, len(before.ideals)
        found = self.looks[index].matcher.search(self._frames(take, index), lexicon, count)
        leaders = best_first(found.entries, found.scores + lexicon.log_prior[found.entries], count)
        entries = np.union1d(before.ranking.entries, found.entries[leaders])
        texts, ideals = [lexicon.entries[entry] for entry in entries], (*before.ideals, found.ideal)
        weights = [look.weight for look in self.looks[: index + 1]]
        scores = np.average(
            [self._scores(take, taken, texts) for taken in range(index + 1)], 0, weights
        )
        ranking = self._calibration.rank(
            entries, scores, float(np.average(ideals, 0, weights)), lexicon, count
        )
        return _Attempt(take, ranking, ideals)

    def _takes(self, whole: Take) -> list[Take]:
        if whole.isolated is None:
            guesses = isolate(whole.ink.darkness(), whole.pose)
            whole.only_ruling = guesses is None
            short = (guess for guess in guesses or () if StripGeometry().count_frames(guess.pose) <= _MOST_FRAMES)
            whole.isolated = [
                Take(PackedInk.of(guess.darkness), guess.pose, guess.prior) for guess in short
            ]
        return [whole, *whole.isolated]

    def _frames(self, take: Take, index: int) -> Frames:
        """Under look `index`, which is taken now if it is the next."""
        look = self.looks[index]
        if index == len(take.views):
            grid = look.plan(take.pose)
            take.views.append(View(grid, sample(take.ink.darkness(), grid)))
        view = take.views[index]
        view.frames = view.frames or look.matcher.frames(look.network([view.pixels])[0])
        return view.frames

    def _scores(self, take: Take, index: int, texts: Sequence[str]) -> list[float]:
        matcher, frames = self.looks[index].matcher, self._frames(take, index)
        return [max(matcher.score(frames, text, misspelled=True), _WORST_SCORE) for text in texts]

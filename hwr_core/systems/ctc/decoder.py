"""Finds the answers that best fit a CTC network's frames (Graves et al., 2006)."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeGuard

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.lexicon.alphabet import Alphabet, folded
from hwr_core.lexicon.answers import Answers
from hwr_core.lexicon.automaton import Automaton
from hwr_core.lexicon.pattern import Pattern
from hwr_core.ranking.confidence import NO_FREE_TEXT, FreeText
from hwr_core.systems.ctc.decoder_bounds import Bounds, Emissions, backward_bounds
from hwr_core.systems.ctc.decoder_frames import (
    Frames,
    Leniency,
    margins,
    unconstrained_score,
)
from hwr_core.systems.ctc.decoder_paths import best_path, expected_symbols, text_probability
from hwr_core.systems.ctc.decoder_search import beam_search
from hwr_core.systems.ctc.letter_model import LetterModel

__all__ = ["CtcDecoder", "Decoding", "Frames", "Leniency", "SymbolPath", "symbol_bonuses"]

_FIRST_BEAM = 20
_SPARE_ANSWERS = 2
"""Room for a few answers that turn out to read the same as others."""
_WIDENING = 4
_WIDEST_BEAM = 8192
_MOST_WORK = 10_000_000
"""A beam is not widened once a search takes this many multiplications: some milliseconds."""
_CLOSE = 0.3
"""A widened beam follows only the prefixes that could reach this share of the best answer."""
_LEAST_PROBABILITY = 1e-290
_GREATEST_SHORTFALL = 300.0

# A symbol's bonus is a base, and for a letter a share of its surprisal in nats. A digit gets the
# base: in a list of numbers any digit fits anywhere, so a larger bonus would make digits up.
_BASE_BONUS = 1.5
_SURPRISAL_SHARE = 0.4
_GREATEST_SURPRISAL = 6.0


@dataclass(frozen=True)
class Decoding:
    """The best answers for one word, by falling score plus log prior.

    Among equals, the one with the fewest signs that the network cannot see comes first.
    """

    texts: tuple[str, ...]
    scores: Floats
    log_priors: Floats
    free_text: FreeText = NO_FREE_TEXT
    """Of the best text."""


@dataclass(frozen=True)
class SymbolPath:
    """Where the symbols of a text lie on its likeliest path through the frames."""

    centres: Floats
    """In frames."""
    peaks: Floats
    """Each symbol's greatest probability."""
    skipped_before: float
    """The expected number of letters and digits in the frames before the text."""
    skipped_after: float


class _Found(NamedTuple):
    """An answer. The fields are in the order that sorts the best first."""

    cost: float
    """Its score plus its log prior, negated."""
    reading: str
    text: str
    probability: float
    log_prior: float


class _Match(NamedTuple):
    """One way in which a text is among the answers."""

    score: float
    free_share: float


def symbol_bonuses(alphabet: Alphabet, counts: Ints) -> Floats:
    """What each symbol adds to an answer's score, given how often the network met it in training.

    A network's probabilities include how likely it thought a spelling before it saw the ink, which
    favours short answers and common letters. A lexicon has its own prior, so this takes an estimate
    of the network's back out.
    """
    surprisal = np.minimum(-np.log((counts + 1) / (counts + 1).sum()), _GREATEST_SURPRISAL)
    is_letter = [symbol.isalpha() for symbol in alphabet.symbols]
    return np.asarray(_BASE_BONUS + _SURPRISAL_SHARE * surprisal * is_letter, np.float32)


class CtcDecoder:
    """A text's score is its log probability plus the `bonuses` of its symbols.

    `letters` gives the prior of the answers to an open pattern that has no lists.
    """

    def __init__(
        self,
        alphabet: Alphabet,
        bonuses: Floats,
        leniency: Leniency | None = None,
        letters: LetterModel | None = None,
    ) -> None:
        self.alphabet = alphabet
        self._letters = letters
        self._leniency = leniency or Leniency()
        self._mixing = self._leniency.mixing(alphabet)
        self._gains = np.exp(np.concatenate([[0.0], bonuses, np.zeros(len(bonuses))]))
        """For each row of `Emissions.probabilities`: the blank, the symbols, the free symbols."""
        self._is_alphanumeric = np.array([False, *map(str.isalnum, alphabet.symbols)])
        self._is_blank_or_mark = (~self._is_alphanumeric).astype(np.float32)

    def frames(self, outputs: Floats) -> Frames:
        """`outputs` are the network's probabilities for one word: (frames, 1 + symbols)."""
        leniency = self._leniency
        outputs = np.ascontiguousarray(outputs, np.float32)
        mixed = self._mixing @ outputs.T
        probabilities = np.add(mixed, leniency.floor, dtype=np.float64, order="C")
        lead, tail = margins(probabilities[0], leniency.skip_opening, leniency.skip_frame)
        return Frames(outputs, probabilities, lead, tail)

    def search(
        self, frames: Frames, answers: Answers, count: int, *, thorough: bool = True
    ) -> Decoding:
        """About the best `count` answers, with their exact scores.

        The beam is widened until no prefix that it dropped could have beaten the best answer that
        it found, or until the work reaches a cap. Once there are `count` answers, a wider beam
        follows only the prefixes that could come close to the best.

        A search that is not `thorough` widens its beam once at most, and only if it found nothing.
        """
        word = self._emissions(frames, answers)
        found = _widening_search(word, answers.automaton(self.alphabet), count, thorough)
        if _is_open(answers) and not _has_lists(answers):
            found = sorted(map(self._with_letter_prior, found))
        has_ties = len({answer.cost for answer in found}) < len(found)
        if has_ties:
            # A sign that the network lacks costs nothing, but nothing shows that it was written.
            found.sort(key=lambda answer: (answer.cost, self._count_unseen_signs(answer.text)))
        texts = tuple(answer.text for answer in found)
        return Decoding(
            texts=texts,
            scores=np.log([answer.probability for answer in found]),
            log_priors=np.array([answer.log_prior for answer in found]),
            free_text=self._free_text(word, texts[0], answers) if texts else NO_FREE_TEXT,
        )

    def score(
        self, frames: Frames, text: str, answers: Answers, *, misspelled: bool = False
    ) -> float:
        """The score that `search` would give one of `answers`; -inf if it cannot fit.

        With `misspelled`, the writer may also have swapped neighbouring symbols.
        """
        swap = self._leniency.swap if misspelled else 0.0
        return self._best_match(self._emissions(frames, answers), text, answers, swap).score

    def shortfall(self, frames: Frames, text: str, *, misspelled: bool = False) -> float:
        """How much more than `text` the best spelling of all could score.

        Spaces and punctuation count as blanks here. Whether a writer put a dot after the day, or
        between the thousands, says nothing of whether `text` is the answer.
        """
        leniency = self._leniency
        probabilities = frames.probabilities * self._is_alphanumeric[:, None]
        probabilities[0] = frames.outputs @ self._is_blank_or_mark + leniency.floor
        lead, tail = margins(probabilities[0], leniency.skip_opening, leniency.skip_frame)
        word = Emissions(probabilities, self._gains, lead, tail, len(self.alphabet.symbols))
        symbols = self.alphabet.encode(text)
        symbols = symbols[self._is_alphanumeric[symbols + 1]]
        score = _score(word, symbols, is_free=False, swap=leniency.swap if misspelled else 0.0)
        best = unconstrained_score(probabilities, self._gains, lead, tail)
        return min(max(best - score, 0.0), _GREATEST_SHORTFALL)

    def align(self, frames: Frames, text: str) -> SymbolPath | None:
        """None if `text` cannot fit the frames."""
        rows = self.alphabet.encode(text) + 1
        if not len(rows):
            return None
        centres, peaks, start, end = best_path(frames.probabilities, frames.lead, frames.tail, rows)
        if not end:
            return None
        before = expected_symbols(frames.outputs, self._is_alphanumeric, 0, start)
        after = expected_symbols(frames.outputs, self._is_alphanumeric, end, frames.count)
        return SymbolPath(centres, peaks, before, after)

    def transcribe(self, frames: Frames) -> str:
        """What the likeliest output of each frame spells, with no list and no leniency."""
        rows = (row for row, _ in itertools.groupby(frames.outputs.argmax(axis=1).tolist()))
        text = "".join(self.alphabet.symbols[row - 1] for row in rows if row)
        return " ".join(text.split())

    def _best_match(self, word: Emissions, text: str, answers: Answers, swap: float) -> _Match:
        """With lists in an open pattern, which symbols are free depends on how the text matches."""
        symbols = self.alphabet.encode(text)
        is_open = _is_open(answers)
        if not (is_open and _has_lists(answers) and len(symbols)):
            return _Match(_score(word, symbols, is_open, swap), free_share=float(is_open))

        owners = self.alphabet.owners(text)
        best = _Match(-math.inf, free_share=0.0)
        best_total = -math.inf
        for match in answers.matches(text):
            is_free = np.array(match.is_free)[owners]
            score = _score(word, symbols, is_free, swap)
            if score + match.log_prior > best_total:
                best_total = score + match.log_prior
                best = _Match(score, free_share=float(is_free.mean()))
        return best

    def _free_text(self, word: Emissions, text: str, answers: Answers) -> FreeText:
        if not _is_open(answers):
            return NO_FREE_TEXT
        match = self._best_match(word, text, answers, swap=0.0)
        if not match.free_share:
            return NO_FREE_TEXT
        as_an_entry = _score(word, self.alphabet.encode(text), is_free=False)
        return FreeText(match.free_share, withheld_bonus=as_an_entry - match.score)

    def _count_unseen_signs(self, text: str) -> int:
        return max(len(text) - len(self.alphabet.spell(text)), 0)

    def _with_letter_prior(self, answer: _Found) -> _Found:
        if self._letters is None:
            return answer
        log_prior = self._letters.log_prior(self.alphabet.spell(answer.text))
        cost = answer.cost - log_prior
        return answer._replace(cost=cost, log_prior=log_prior)

    def _emissions(self, frames: Frames, answers: Answers) -> Emissions:
        probabilities = frames.probabilities
        if _is_open(answers):
            free = frames.outputs.T[1:] + self._leniency.floor
            probabilities = np.ascontiguousarray(np.concatenate([probabilities, free]))
        symbol_count = len(self.alphabet.symbols)
        return Emissions(probabilities, self._gains, frames.lead, frames.tail, symbol_count)


def _is_open(answers: Answers) -> bool:
    return isinstance(answers, Pattern) and answers.is_open


def _has_lists(answers: Answers) -> TypeGuard[Pattern]:
    return isinstance(answers, Pattern) and bool(answers.lists)


def _widening_search(
    word: Emissions, automaton: Automaton, count: int, thorough: bool
) -> list[_Found]:
    forest = automaton.forest
    graph = automaton.graph
    bounds = Bounds(*backward_bounds(word, forest, graph))
    width = max(_FIRST_BEAM, 2 * count)
    widest = _WIDEST_BEAM if thorough else _WIDENING * width
    room = count + _SPARE_ANSWERS
    floor = _LEAST_PROBABILITY
    found: list[_Found] = []
    while True:
        pieces, figures, dropped, work = beam_search(
            word, forest, graph, bounds, width, room, floor
        )
        found = _best_distinct([*found, *_read_out(pieces, figures, automaton)], count)
        if found and not thorough:
            return found
        if len(found) == count:
            best = math.exp(-found[0].cost)
            if dropped < best:
                return found
            floor = max(_CLOSE * best, _LEAST_PROBABILITY)
        elif figures.shape[1] == room:
            room *= _WIDENING  # An ambiguous pattern filled it with repeats of a few answers.
        elif not dropped:
            return found
        if width >= widest or work > _MOST_WORK:
            return found
        width *= _WIDENING


def _read_out(pieces: Ints, figures: Floats, automaton: Automaton) -> Iterable[_Found]:
    """The answers that `beam_search` returned."""
    lines = "".join(map(automaton.texts.__getitem__, pieces.tolist()))
    totals, probabilities, log_priors = figures.tolist()
    costs = [-math.log(total) for total in totals]
    readings = folded(lines).split("\n")
    return map(_Found, costs, readings, lines.split("\n"), probabilities, log_priors)


def _best_distinct(found: Iterable[_Found], count: int) -> list[_Found]:
    best: dict[str, _Found] = {}
    for answer in sorted(found):
        best.setdefault(answer.reading, answer)
    return list(best.values())[:count]


def _score(word: Emissions, symbols: Ints, is_free: Mask | bool, swap: float = 0.0) -> float:
    rows = symbols + (1 + word.symbol_count * is_free)
    bonus = math.fsum(map(math.log, word.gains[rows].tolist()))
    return _log(text_probability(word, symbols, rows, swap)) + bonus


def _log(probability: float) -> float:
    return math.log(probability) if probability > 0 else -math.inf

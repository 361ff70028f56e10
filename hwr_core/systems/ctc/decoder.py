"""Scoring lexicon entries on a CTC network's frames (Graves et al., 2006), over the trie, with pruning."""

from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.lexicon.alphabet import Alphabet, plain_form
from hwr_core.lexicon.answers import Answers
from hwr_core.lexicon.lexicon import Lexicon


@dataclass(frozen=True)
class Leniency:
    """How readily an entry may differ from the ink. Each is a factor on the probability."""

    skip_opening: float = 3e-4
    """For passing over anything at all before the word, and again after it."""
    skip_frame: float = 0.25
    """For each frame of writing passed over."""
    stray_mark: float = 0.1
    """For a space or punctuation mark in the ink that the entry lacks."""
    missing_mark: float = 0.005
    """For one in the entry that the ink lacks."""
    other_accent: float = 0.05
    swap: float = 3e-4
    """For two neighbouring symbols in the wrong order."""
    floor: float = 1e-7
    """No symbol is less likely than this in any frame."""


@dataclass(frozen=True)
class Frames:
    """One word, ready for matching. `chances` is (1 + symbols, frames), the blank first."""

    chances: Floats
    lead: Floats
    """`lead[t]`: the chance that nothing before frame `t` belongs to the word."""
    tail: Floats
    """`tail[t]`: the same for frame `t` and all after it."""
    outputs: Floats

    @property
    def count(self) -> int:
        return int(self.chances.shape[1])

    @property
    def empty_probability(self) -> float:
        """The probability that nothing is written but spaces and punctuation."""
        return float(self.chances[0].prod())


@dataclass(frozen=True)
class Decoding:
    """The best answers for one word, by falling score plus log prior."""

    texts: tuple[str, ...]
    scores: Floats
    log_priors: Floats
    unconstrained_score: float
    withheld_bonus: float = 0.0


@dataclass(frozen=True)
class SymbolPath:
    """Where the symbols of a text lie on its likeliest path through the frames."""

    centres: Floats
    peaks: Floats
    skipped_before: float
    skipped_after: float


@dataclass(frozen=True)
class Found:
    entries: Ints
    scores: Floats
    ideal: float
    """No spelling at all, in the lexicon or not, scores more than this."""


_FIRST_BEAM, _WIDEST_BEAM = 20, 8192
_LEAST_CHANCE = 1e-290
_CLOSE = 0.3
"""A widened beam follows only the prefixes that could reach this share of the best chance so far."""


def symbol_bonuses(alphabet: Alphabet, counts: Ints) -> Floats:
    """What each symbol adds to an entry's score, given how often the network met it in training.

    A network's probabilities include how likely it thought a spelling before it saw the ink, which favours short
    entries and common letters. The lexicon has its own prior, so this takes an estimate of the network's back out.
    """
    surprisal = np.minimum(-np.log((counts + 1) / (counts + 1).sum()), 6.0)
    return np.asarray(
        1.5 + 0.4 * surprisal * [symbol.isalnum() for symbol in alphabet.symbols], np.float32
    )


class CtcMatcher:
    """An entry's score is its log probability plus the `bonuses` of its symbols."""

    def __init__(
        self, alphabet: Alphabet, bonuses: Floats, leniency: Leniency | None = None
    ) -> None:
        self.alphabet, self._leniency = alphabet, leniency or Leniency()
        self._gains = np.exp(np.append(0.0, bonuses))
        self._mixing = _mixing(alphabet, self._leniency)

    def frames(self, probabilities: Floats) -> Frames:
        """`probabilities` is the network's output for one word: (frames, 1 + symbols)."""
        chances = np.add(
            self._mixing @ probabilities.T, self._leniency.floor, dtype=np.float64, order="C"
        )
        return Frames(
            chances,
            *_margins(chances[0], self._leniency.skip_opening, self._leniency.skip_frame),
            probabilities,
        )

    def search(self, frames: Frames, lexicon: Lexicon, count: int) -> Found:
        """Some entries with their exact scores: about the best `count`, and certainly the best.

        The beam is widened until no prefix that it dropped could have beaten the best entry that it found. Once there
        are `count` entries, a wider beam follows only the prefixes that could come close to the best.
        """
        trie, beam = lexicon.trie(self.alphabet), max(_FIRST_BEAM, 2 * count)
        prospects, ideal = _prospects(frames.chances, frames.lead, frames.tail, self._gains)
        word = frames.chances, frames.lead, frames.tail, self._gains, prospects
        tree = trie.symbol, trie.after, trie.first, trie.entries, trie.best_prior
        entries, chances, dropped = _beam_search(*word, *tree, beam, _LEAST_CHANCE)
        while dropped and beam < _WIDEST_BEAM:
            best = (
                (chances * np.exp(lexicon.log_prior[entries])).max()
                if len(entries) >= count
                else 0.0
            )
            if dropped < best:
                break
            beam *= 4
            more, their_chances, dropped = _beam_search(
                *word, *tree, beam, max(_CLOSE * best, _LEAST_CHANCE)
            )
            entries, distinct = np.unique(np.append(entries, more), return_index=True)
            chances = np.append(chances, their_chances)[distinct]
        return Found(entries, np.log(chances), float(np.log(ideal)))

    def score(self, frames: Frames, text: str, *, misspelled: bool = False) -> float:
        """The score of one entry. With `misspelled`, the writer may have swapped neighbouring symbols."""
        word, swap = (
            (frames.chances, frames.lead, frames.tail, self._gains),
            self._leniency.swap * misspelled,
        )
        chance = _chance(*word, self.alphabet.encode(text) + 1, swap)
        return float(np.log(chance)) if chance else -np.inf

    def align(self, frames: Frames, text: str) -> tuple[Floats, Floats] | None:
        """Where each symbol of `text` lies on its best path, in frames, and its peak chance."""
        states = self._states(text)
        if len(states) == 1:
            return None
        places, peaks = _best_path(frames.chances, frames.lead, frames.tail, states)
        return (places, peaks) if peaks.all() else None

    def _states(self, text: str) -> Ints:
        codes = self.alphabet.encode(text)
        states = np.zeros(2 * len(codes) + 1, np.int64)
        states[1::2] = codes + 1
        return states


class CtcDecoder:
    """Finds and scores answers on the outputs of a CTC network."""

    def __init__(
        self, alphabet: Alphabet, bonuses: Floats, leniency: Leniency | None = None
    ) -> None:
        self.alphabet = alphabet
        self._matcher = CtcMatcher(alphabet, bonuses, leniency)
        self._is_letter = np.array([False, *map(str.isalnum, alphabet.symbols)])

    def frames(self, outputs: Floats) -> Frames:
        return self._matcher.frames(outputs)

    def search(self, frames: Frames, answers: Answers, count: int) -> Decoding:
        assert isinstance(answers, Lexicon)
        found = self._matcher.search(frames, answers, count)
        log_priors = answers.log_prior[found.entries]
        order = np.lexsort((found.entries, -found.scores - log_priors))[:count]
        texts = tuple(answers.entries[entry] for entry in found.entries[order])
        return Decoding(texts, found.scores[order], log_priors[order], found.ideal)

    def score(
        self, frames: Frames, text: str, answers: Answers, *, misspelled: bool = False
    ) -> float:
        return self._matcher.score(frames, text, misspelled=misspelled)

    def align(self, frames: Frames, text: str) -> SymbolPath | None:
        found = self._matcher.align(frames, text)
        if found is None:
            return None
        centres, peaks = found
        letters = frames.outputs[:, self._is_letter]
        onsets = np.diff(letters, axis=0, prepend=0).clip(0).sum(axis=1)
        before = onsets[: max(int(centres[0]) - 1, 0)].sum()
        after = onsets[int(centres[-1]) + 1 :].sum()
        return SymbolPath(centres, peaks, float(before), float(after))

    def transcribe(self, frames: Frames) -> str:
        best = frames.outputs.argmax(axis=1)
        rows = best[(np.diff(best, prepend=0) != 0) & (best != 0)]
        return " ".join("".join(self.alphabet.symbols[row - 1] for row in rows).split())


def _mixing(alphabet: Alphabet, leniency: Leniency) -> Floats:
    """Row `i` says how much of each output of the network counts towards symbol `i`."""
    bases = np.array(["", *(plain_form(symbol)[:1] or symbol for symbol in alphabet.symbols)])
    mixing = np.where(bases[:, None] == bases, leniency.other_accent, 0.0)
    marks = [i for i, symbol in enumerate(alphabet.symbols, 1) if not symbol.isalnum()]
    mixing[0, marks], mixing[marks, 0] = leniency.stray_mark, leniency.missing_mark
    np.fill_diagonal(mixing, 1)
    return mixing.astype(np.float32)


@compiled
def _margins(blank: Floats, opening: float, skip: float) -> tuple[Floats, Floats]:
    margins = np.ones((2, len(blank) + 1))
    for side, blanks in enumerate((blank.copy(), blank[::-1].copy())):
        clean, skipped = 1.0, opening
        for t, chance in enumerate(blanks):
            clean, skipped = clean * chance, skipped * max(chance, skip)
            margins[side, t + 1] = max(clean, skipped, 1e-300)
    return margins[0], margins[1, ::-1].copy()


@compiled
def _prospects(chances: Floats, lead: Floats, tail: Floats, gains: Floats) -> tuple[Floats, float]:
    """For each symbol and frame, the most that any spelling could make of the rest if it began so; and of the whole.

    It is the backward pass with the best next symbol chosen at every frame, which no one spelling can beat.
    """
    rows, frames = chances.shape
    prospects, held = np.zeros((rows, frames)), np.ones(rows)
    after_blank = ideal = 0.0
    for t in range(frames - 1, -1, -1):
        starting = 0.0
        for row in range(1, rows):
            held[row] *= chances[row, t]
            prospects[row, t] = min(held[row] * gains[row], 1e250)
            starting = max(starting, prospects[row, t])
        after_blank = starting + chances[0, t] * after_blank
        held += max(tail[t], after_blank)
        ideal += lead[t] * starting
    return prospects, ideal


@compiled
def _start(lead: Floats, state: Floats) -> None:
    for t in range(state.shape[1]):
        state[0, t] = state[1, t] = lead[t]


@compiled
def _nth_greatest(values: Floats, n: int) -> float:
    """0 if there are fewer than `n` positive values. By a heap of the greatest, whose least is on top."""
    heap = np.zeros(n)
    for value in values:
        at = 0
        while value > heap[0] or at:
            child = 2 * at + 1 + (2 * at + 2 < n and heap[2 * at + 2] < heap[2 * at + 1])
            if child >= n or heap[child] >= value:
                heap[at] = value
                break
            heap[at], at = heap[child], child
    return float(heap[0])


@compiled
def _extend(
    entering: Floats,
    gain: float,
    symbol: Floats,
    blank: Floats,
    tail: Floats,
    open_: Floats,
    closed: Floats,
) -> float:
    """Add one symbol to a prefix that lets it start at frame `t` with chance `entering[t]`.

    Fills in the same for a next symbol that differs (`open_`) or repeats (`closed`); returns the chance of ending here.
    """
    on_symbol = on_blank = total = 0.0
    for t in range(len(symbol)):
        open_[t], closed[t] = on_symbol + on_blank, on_blank
        on_blank = (on_symbol + on_blank) * blank[t]
        on_symbol = (on_symbol + gain * entering[t]) * symbol[t]
        total += on_symbol * tail[t + 1]
    return total


@compiled
def _chance(
    chances: Floats, lead: Floats, tail: Floats, gains: Floats, rows: Ints, swap: float
) -> float:
    """`plain[i]` is the state after `i` symbols; `swapped[i]` the same where the last two changed places."""
    frames = chances.shape[1]
    plain, swapped = np.zeros((len(rows) + 1, 2, frames)), np.zeros((len(rows) + 1, 2, frames))
    entering, early = np.empty(frames), np.empty((2, frames))
    _start(lead, plain[0])
    total = total_swapped = 0.0
    for i, row in enumerate(rows):
        _enter(plain, swapped, rows, i, row, entering)
        total = _extend(
            entering, gains[row], chances[row], chances[0], tail, plain[i + 1, 0], plain[i + 1, 1]
        )
        total_swapped, last = 0.0, rows[max(i - 1, 0)]
        if swap and row != last:
            _enter(plain, swapped, rows, i - 1, row, entering)
            _extend(entering, swap * gains[row], chances[row], chances[0], tail, early[0], early[1])
            after = swapped[i + 1]
            total_swapped = _extend(
                early[0], gains[last], chances[last], chances[0], tail, after[0], after[1]
            )
    return total + total_swapped


@compiled
def _enter(
    plain: Floats, swapped: Floats, rows: Ints, done: int, row: int, entering: Floats
) -> None:
    """The chance that symbol `row` can start at each frame, after the first `done` of `rows`."""
    repeats, repeats_swapped = (
        int(done > 0 and row == rows[done - 1]),
        int(done > 1 and row == rows[done - 2]),
    )
    for t in range(len(entering)):
        entering[t] = plain[done, repeats, t] + swapped[done, repeats_swapped, t]


@compiled
def _beam_search(
    chances: Floats,
    lead: Floats,
    tail: Floats,
    gains: Floats,
    prospects: Floats,
    symbol: Ints,
    after: Ints,
    first: Ints,
    entries: Ints,
    best_prior: Floats,
    beam: int,
    floor: float,
) -> tuple[Ints, Floats, float]:
    """Walk the trie level by level, keeping the `beam` most promising of the prefixes that could pass `floor`.

    Also returns the best bound that the beam had no room for.
    """
    frames, beam = chances.shape[1], min(beam, len(entries) + 1)
    state, next_state = np.empty((beam, 2, frames)), np.empty((beam, 2, frames))
    nodes, next_nodes = np.zeros(beam, np.int64), np.zeros(beam, np.int64)
    room = min(beam * len(chances), len(entries))
    bounds, children, parents = np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64)
    _start(lead, state[0])
    found, found_chances = [0][:0], [0.0][:0]
    live, dropped = 1, 0.0
    while live:
        count = 0
        for parent in range(live):
            node = nodes[parent]
            child = node + 1
            while child < after[node]:
                repeats, row, bound = (
                    int(node > 0 and symbol[child] == symbol[node]),
                    symbol[child] + 1,
                    0.0,
                )
                for t in range(frames):
                    bound += state[parent, repeats, t] * prospects[row, t]
                if best_prior[child]:
                    bound *= np.exp(best_prior[child])
                if bound > floor:
                    bounds[count], children[count], parents[count] = bound, child, parent
                    count += 1
                child = after[child]
        cut = _nth_greatest(bounds[:count], beam + 1)
        dropped, live = max(dropped, cut), 0
        for i in range(count):
            if bounds[i] > cut:
                child, node = children[i], nodes[parents[i]]
                entering = state[parents[i], int(node > 0 and symbol[child] == symbol[node])]
                row = symbol[child] + 1
                total = _extend(
                    entering,
                    gains[row],
                    chances[row],
                    chances[0],
                    tail,
                    next_state[live, 0],
                    next_state[live, 1],
                )
                for entry in range(first[child], first[child + 1] if total > 0 else 0):
                    found.append(entries[entry])
                    found_chances.append(total)
                next_nodes[live] = child
                live += 1
        state, next_state, nodes, next_nodes = next_state, state, next_nodes, nodes
    return np.array(found), np.array(found_chances), dropped


@compiled
def _best_path(chances: Floats, lead: Floats, tail: Floats, states: Ints) -> tuple[Floats, Floats]:
    frames, last = chances.shape[1], len(states) - 2
    value = np.full((frames + 1, len(states)), -np.inf)
    step = np.zeros((frames + 1, len(states)), np.int64)
    for t in range(frames):
        value[t, 0] = np.log(lead[t])
        for s in range(1, last + 1):
            for back in range(3 if s > 2 and states[s] != states[s - 2] else 2):
                if value[t, s - back] > value[t, s - step[t + 1, s]]:
                    step[t + 1, s] = back
            value[t + 1, s] = value[t, s - step[t + 1, s]] + np.log(chances[states[s], t])

    totals, counts, peaks = np.zeros((3, len(states) // 2))
    t, s = int(np.argmax(value[:, last] + np.log(tail))), last
    while s > 0 and t > 0:
        if s % 2:
            totals[s // 2] += t - 0.5
            counts[s // 2] += 1
            peaks[s // 2] = max(peaks[s // 2], min(chances[states[s], t - 1], 1.0))
        t, s = t - 1, s - step[t, s]
    return totals / np.maximum(counts, 1), peaks

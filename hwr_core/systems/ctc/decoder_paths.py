"""The paths of one text through a word's frames: their sum, and the likeliest of them."""

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.jit import compiled, subroutine
from hwr_core.systems.ctc.decoder_bounds import Emissions

# Once n symbols have been written, a path is on the last of them, or on a blank after it. If the
# last two were swapped, it has passed through the early one and perhaps a blank to the late one.
_ON_SYMBOL = 0
_ON_BLANK = 1
_ON_EARLY = 2
_AFTER_EARLY = 3
_ON_LATE = 4


@compiled
def text_probability(word: Emissions, symbols: Ints, rows: Ints, swap: float) -> float:
    """CTC's forward pass for `symbols`, each read from its row of `word`, without their bonuses.

    Any two neighbours may also be swapped, for a factor of `swap`.
    """
    probabilities, _, lead, tail, _ = word
    length = len(symbols)
    states = np.zeros((length + 1, _ON_LATE + 1))
    total = 0.0
    for t in range(probabilities.shape[1]):
        blank = probabilities[0, t]
        states[0, _ON_BLANK] = lead[t]
        # Going backwards, each state is updated before those that it is updated from.
        for n in range(length, 0, -1):
            row = rows[n - 1]
            states[n, _ON_BLANK] += states[n, _ON_SYMBOL] + states[n, _ON_LATE]
            states[n, _ON_BLANK] *= blank
            states[n, _ON_SYMBOL] += _entering(states, symbols, n - 1, symbols[n - 1])
            states[n, _ON_SYMBOL] *= probabilities[row, t]
            if swap > 0 and n > 1 and symbols[n - 1] != symbols[n - 2]:
                halfway = states[n, _ON_EARLY] + states[n, _AFTER_EARLY]
                states[n, _ON_LATE] += halfway
                states[n, _ON_LATE] *= probabilities[rows[n - 2], t]
                states[n, _AFTER_EARLY] = halfway * blank
                early = _entering(states, symbols, n - 2, symbols[n - 1])
                states[n, _ON_EARLY] += swap * early
                states[n, _ON_EARLY] *= probabilities[row, t]
        total += (states[length, _ON_SYMBOL] + states[length, _ON_LATE]) * tail[t + 1]
    return total


@subroutine
def _entering(states: Floats, symbols: Ints, written: int, symbol: int) -> float:
    """The probability that `symbol` can start now. A repeat of the last needs a blank first."""
    probability: float = states[written, _ON_BLANK]
    if written > 0 and symbol != symbols[written - 1]:
        probability += states[written, _ON_SYMBOL]
    if written > 1 and symbol != symbols[written - 2]:
        probability += states[written, _ON_LATE]
    return probability


@compiled
def best_path(
    probabilities: Floats, lead: Floats, tail: Floats, rows: Ints
) -> tuple[Floats, Floats, int, int]:
    """The likeliest path of the symbols of `rows` through the frames, by Viterbi's algorithm.

    Returns each symbol's centre and peak probability, the path's first frame, and the frame after
    its last, which is 0 if the symbols do not fit.
    """
    frames = probabilities.shape[1]
    # State 0 is the leading margin, state 2i + 1 is symbol i, and the other states are blanks.
    last = 2 * len(rows) - 1
    best = np.zeros(last + 1)
    moves = np.empty((frames, last + 1), np.int64)
    end = 0
    best_ending = 0.0
    for t in range(frames):
        best[0] = lead[t]
        for state in range(last, 0, -1):
            row = rows[state // 2] if state % 2 else 0
            move = int(best[state - 1] > best[state])
            may_skip_blank = row > 0 and state > 1 and row != rows[state // 2 - 1]
            if may_skip_blank and best[state - 2] > best[state - move]:
                move = 2
            moves[t, state] = move
            best[state] = best[state - move] * probabilities[row, t]
        if best[last] * tail[t + 1] > best_ending:
            best_ending = best[last] * tail[t + 1]
            end = t + 1

    # Walk back from the best ending. A symbol's frames lie together, from `t` up to `symbol_end`.
    centres = np.zeros(len(rows))
    peaks = np.zeros(len(rows))
    state = last
    t = symbol_end = end
    while t > 0 and state > 0:
        t -= 1
        if state % 2:
            symbol = state // 2
            centres[symbol] = (t + symbol_end) / 2
            peaks[symbol] = max(peaks[symbol], min(probabilities[rows[symbol], t], 1.0))
        if moves[t, state]:
            state -= moves[t, state]
            symbol_end = t
    return centres, peaks, t, end


@compiled
def expected_symbols(outputs: Floats, counted: Mask, start: int, end: int) -> float:
    """The expected number of `counted` symbols that begin from frame `start` up to `end`."""
    expected = 0.0
    for t in range(start, end):
        for row in range(len(counted)):
            if counted[row]:
                before = outputs[t - 1, row] if t > 0 else 0.0
                expected += outputs[t, row] * (1.0 - before)
    return expected

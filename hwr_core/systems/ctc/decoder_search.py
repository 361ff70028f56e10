"""The decoder's beam search over an automaton, compiled.

It works on plain probabilities in double precision, so that no inner loop takes a logarithm.
A prefix's `forward[0, t]` is the probability that it has been written and that another symbol can
start at frame `t`. `forward[1, t]` is the same for a repeat of its last symbol, which needs a blank
before it.
"""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled, subroutine
from hwr_core.lexicon.automaton import SEPARATOR, Forest, Graph
from hwr_core.systems.ctc.decoder_bounds import Bounds, Emissions

Records = NDArray[Any]

NONE = -1
"""In place of an index."""
_GROWING_COST = 16
"""Growing a prefix takes about this many times as long as weighing a child."""
_HASH_FACTOR = 6364136223846793005
_variable = cast(type[int], np.int64)
"""Given a plain 0 or 1, numba would compile a subroutine once more for that very number."""

# A step completes a text and takes a link. Followed back to NONE, the steps spell an answer.
_STEP = np.dtype([("previous", "i4"), ("text", "i4"), ("link", "i4")])
# `key` is a hash of the prefix's text, `log_prior` is that of the texts that it has completed, and
# `probability` is that of the word's ending with it.
_PREFIX = np.dtype(
    [
        ("position", "i8"),
        ("node", "i8"),
        ("step", "i8"),
        ("key", "i8"),
        ("log_prior", "f8"),
        ("probability", "f8"),
    ]
)
# A prefix with one more symbol. If that needs no step, `text` and `link` are NONE.
_CHILD = np.dtype(
    [
        ("parent", "i8"),
        ("position", "i8"),
        ("node", "i8"),
        ("text", "i8"),
        ("link", "i8"),
        ("log_prior", "f8"),
    ]
)
# An answer is its last step, with the figures of a prefix.
_ANSWER = np.dtype([*_STEP.descr, ("log_prior", "f8"), ("probability", "f8")])
_RANKED = np.dtype([("value", "f8"), ("index", "i8")])


class _Beam(NamedTuple):
    """Prefixes of one length."""

    prefixes: Records
    forward: Floats
    twins: Ints
    """A hash table of the prefixes, which is only needed while they are made."""


class _Best(NamedTuple):
    """The records with the highest values. The heap holds each value and its record's index."""

    heap: Records
    records: Records


@compiled
def beam_search(
    word: Emissions,
    forest: Forest,
    graph: Graph,
    bounds: Bounds,
    width: int,
    room: int,
    floor: float,
) -> tuple[Ints, Floats, float, int]:
    """Grow prefixes a symbol at a time, keeping the `width` with the highest bounds above `floor`.

    Returns up to `room` answers as `_spell` does, the highest bound that the beam had no room for,
    and the work done, in about as many multiplications as it took.
    """
    frames = len(word.lead) - 1
    padded = bounds.suffixes.shape[1]
    twins = np.empty(2 * width, np.int64)
    beam = _Beam(np.empty(width, _PREFIX), np.empty((width, 2, padded)), twins)
    next_beam = _Beam(np.empty(width, _PREFIX), np.empty((width, 2, padded)), twins)
    children = _Best(np.empty(width, _RANKED), np.empty(width, _CHILD))
    answers = _Best(np.empty(room, _RANKED), np.empty(room, _ANSWER))
    steps = np.empty(width * (frames + 1), _STEP)

    # The empty prefix may end at any frame, after what the word's margin passes over.
    empty = beam.prefixes[0]
    empty.position = empty.node = empty.key = 0
    empty.log_prior = empty.probability = 0.0
    empty.step = NONE
    for t in range(padded):
        beam.forward[0, 0, t] = beam.forward[0, 1, t] = word.lead[min(t, frames)]

    _clear(answers.heap, floor)
    live = _variable(1)
    first_step = _variable(0)
    work = 0
    dropped = 0.0
    while live:
        # A prefix that cannot beat the least of the answers is of no use.
        threshold = answers.heap[0].value
        _clear(children.heap, threshold)
        passed_over, count = _weigh(forest, graph, bounds, beam, live, children, answers)
        if passed_over > threshold:
            dropped = max(dropped, passed_over)
        live = _grow(word, forest, graph, beam, children, threshold, next_beam, steps, first_step)
        first_step += live
        work += (count + _GROWING_COST * live) * padded
        beam, next_beam = next_beam, beam
    pieces, figures = _spell(answers, floor, steps, graph)
    return pieces, figures, dropped, work


@subroutine
def _weigh(
    forest: Forest,
    graph: Graph,
    bounds: Bounds,
    beam: _Beam,
    live: int,
    children: _Best,
    answers: _Best,
) -> tuple[float, int]:
    """Offer each way of ending a prefix to `answers`, and each way of going on to `children`.

    Returns the highest bound that `children` does not keep, and how many children were offered.
    """
    symbols, after, first, best_prior, entries, text_prior, _ = forest
    prefixes, forward, _ = beam
    child_heap, child_records = children
    answer_heap, answer_records = answers
    suffixes, rows = bounds
    passed_over = 0.0
    weighed = 0
    for parent in range(live):
        prefix = prefixes[parent]
        first_link = graph.link_start[prefix.position]
        links = graph.link_start[prefix.position + 1] - first_link
        leaves = first[prefix.node + 1] - first[prefix.node]

        # A prefix goes on in its own trie, or by each link from each text that ends at its node.
        for way in range(NONE, leaves * links):
            position = prefix.position
            node = prefix.node
            log_prior = prefix.log_prior
            text = link = NONE
            if way != NONE:
                text = entries[first[node] + way // links]
                link = first_link + way % links
                log_prior += text_prior[text]
                position = graph.link_target[link]
                if position < 0:
                    total = prefix.probability * np.exp(log_prior)
                    if answer_heap[0].value < total < np.inf:
                        answer = answer_records[_admit(answer_heap, total)]
                        answer.previous = prefix.step
                        answer.text = text
                        answer.link = link
                        answer.log_prior = log_prior
                        answer.probability = prefix.probability
                    continue
                node = graph.root[position]
                log_prior += graph.toll[position]

            # Each child of the node competes by the best that it could become.
            child = node + 1
            while child < after[node]:
                repeats = int(symbols[child] == symbols[prefix.node])
                row = rows[position, symbols[child]]
                bound = 0.0
                for t in range(forward.shape[2]):
                    bound += forward[parent, repeats, t] * suffixes[row, t]
                if log_prior + best_prior[child] != 0:
                    bound *= np.exp(log_prior + best_prior[child])
                passed_over = max(passed_over, min(bound, child_heap[0].value))
                if bound > child_heap[0].value:
                    chosen = child_records[_admit(child_heap, bound)]
                    chosen.parent = parent
                    chosen.position = position
                    chosen.node = child
                    chosen.text = text
                    chosen.link = link
                    chosen.log_prior = log_prior
                weighed += 1
                child = after[child]
    return passed_over, weighed


@subroutine
def _grow(
    word: Emissions,
    forest: Forest,
    graph: Graph,
    beam: _Beam,
    children: _Best,
    threshold: float,
    next_beam: _Beam,
    steps: Records,
    first_step: int,
) -> int:
    """Make the children above `threshold` the prefixes of `next_beam`, and return their number."""
    probabilities, gains, _, tail, symbol_count = word
    prefixes, forward, _ = beam
    next_prefixes, next_forward, twins = next_beam
    heap, records = children
    for slot in range(len(twins)):
        twins[slot] = NONE

    live = _variable(0)
    for rank in range(len(heap)):
        if heap[rank].value <= threshold:
            continue
        child = records[heap[rank].index]
        parent = prefixes[child.parent]
        symbol = forest.symbol[child.node]
        row = 1 + symbol + symbol_count * graph.is_free[child.position]
        variant = 0
        if child.link != NONE:
            variant = forest.variant[child.text] + forest.variant[graph.link_text[child.link]]
        key = ((parent.key + variant) * _HASH_FACTOR + row) * _HASH_FACTOR
        key ^= key >> 32

        # An ambiguous pattern reaches one place with one text in several ways. The likeliest stays.
        place = _place_for(next_prefixes, twins, key, child.position, child.node, live)
        grown = next_prefixes[place]
        if place == live:
            live += 1
            entering = forward[child.parent, int(symbol == forest.symbol[parent.node])]
            grown.probability = _extend(
                entering, row, probabilities, gains, tail, next_forward[place]
            )
        elif grown.log_prior >= child.log_prior:
            continue
        grown.position = child.position
        grown.node = child.node
        grown.key = key
        grown.log_prior = child.log_prior
        grown.step = parent.step
        if child.link != NONE:
            grown.step = first_step + place
            steps[grown.step].previous = parent.step
            steps[grown.step].text = child.text
            steps[grown.step].link = child.link
    return live


@compiled
def _spell(answers: _Best, floor: float, steps: Records, graph: Graph) -> tuple[Ints, Floats]:
    """The answers above `floor`, in no order.

    Returns the indices in `Automaton.texts` of their pieces, with `SEPARATOR` after each answer,
    and for each answer a column of its total, probability and log prior.
    """
    heap, records = answers
    count = length = 0
    for rank in range(len(heap)):
        if heap[rank].value > floor:
            count += 1
            length += 3
            step = records[heap[rank].index].previous
            while step != NONE:
                length += 2
                step = steps[step].previous

    # Steps lead backwards, so both arrays are filled from their ends.
    pieces = np.empty(length, np.int64)
    figures = np.empty((3, count))
    for rank in range(len(heap)):
        if heap[rank].value > floor:
            answer = records[heap[rank].index]
            count -= 1
            figures[0, count] = heap[rank].value
            figures[1, count] = answer.probability
            figures[2, count] = answer.log_prior
            length -= 3
            pieces[length] = answer.text
            pieces[length + 1] = graph.link_text[answer.link]
            pieces[length + 2] = SEPARATOR
            step = answer.previous
            while step != NONE:
                length -= 2
                pieces[length] = steps[step].text
                pieces[length + 1] = graph.link_text[steps[step].link]
                step = steps[step].previous
    return pieces, figures


@subroutine
def _place_for(prefixes: Records, table: Ints, key: int, position: int, node: int, new: int) -> int:
    """The index of the prefix with this key and place, or else `new`, which the table notes."""
    slot = (key + node + position) % len(table)
    while table[slot] != NONE:
        other = prefixes[table[slot]]
        if other.key == key and other.position == position and other.node == node:
            return int(table[slot])
        slot = (slot + 1) % len(table)
    table[slot] = new
    return new


@subroutine
def _clear(heap: Records, floor: float) -> None:
    for index in range(len(heap)):
        heap[index].value = floor
        heap[index].index = index


@subroutine
def _admit(heap: Records, value: float) -> int:
    """Put `value` in place of the least, which is on top. Returns the index that it takes over."""
    freed = heap[0].index
    place = 0
    while 2 * place + 1 < len(heap):
        lesser = 2 * place + 1
        if lesser + 1 < len(heap) and heap[lesser + 1].value < heap[lesser].value:
            lesser += 1
        if heap[lesser].value >= value:
            break
        heap[place].value = heap[lesser].value
        heap[place].index = heap[lesser].index
        place = lesser
    heap[place].value = value
    heap[place].index = freed
    return int(freed)


@subroutine
def _extend(
    entering: Floats, row: int, probabilities: Floats, gains: Floats, tail: Floats, forward: Floats
) -> float:
    """Add the symbol of `row` to a prefix that lets it start at `t` with probability `entering[t]`.

    Fills in the longer prefix's `forward`, and returns the probability that the word ends with it.
    """
    gain = gains[row]
    on_symbol = on_blank = ending = 0.0
    for t in range(probabilities.shape[1], forward.shape[1]):
        forward[0, t] = forward[1, t] = 0.0
    for t in range(probabilities.shape[1]):
        forward[0, t] = on_symbol + on_blank
        forward[1, t] = on_blank
        on_blank = (on_symbol + on_blank) * probabilities[0, t]
        on_symbol = (on_symbol + gain * entering[t]) * probabilities[row, t]
        ending += on_symbol * tail[t + 1]
    return ending

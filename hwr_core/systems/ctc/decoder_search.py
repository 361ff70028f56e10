"""The decoder's compiled loops: the beam search over an automaton, and the score of one text.

They work on plain probabilities in double precision, so that no inner loop takes a logarithm.
A prefix's `forward[0, t]` is the probability that it has been written and that another symbol can
start at frame `t`. `forward[1, t]` is the same for a repeat of its last symbol, which needs a blank
before it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled
from hwr_core.lexicon.automaton import Forest, Graph
from hwr_core.systems.ctc.decoder_bounds import Emissions

Records = NDArray[Any]

NONE = -1
"""In place of an index."""
_HASH_FACTOR = 6364136223846793005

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
# An answer is its last step. `total` is its probability times its prior, or 0 in an unused record.
_ANSWER = np.dtype([*_STEP.descr, ("total", "f8"), ("probability", "f8"), ("log_prior", "f8")])
# An item of a heap that keeps the highest values. `index` is where the value's record is stored.
_RANKED = np.dtype([("value", "f8"), ("index", "i8")])


@compiled
def beam_search(
    word: Emissions,
    forest: Forest,
    graph: Graph,
    bounds: Floats,
    rows: Ints,
    beam: int,
    floor: float,
) -> tuple[Records, Records, float, int]:
    """Grow prefixes a symbol at a time, keeping the `beam` with the highest bounds above `floor`.

    Returns up to `beam` answers in no order, the steps that they refer to, the highest bound that
    the beam had no room for, and the number of children that were weighed.
    """
    probabilities = word.probabilities
    frames = probabilities.shape[1]
    prefixes = np.empty(beam, _PREFIX)
    next_prefixes = np.empty(beam, _PREFIX)
    forward = np.empty((beam, 2, frames))
    next_forward = np.empty((beam, 2, frames))
    children = np.empty(beam, _CHILD)
    child_heap = np.empty(beam, _RANKED)
    answers = np.empty(beam, _ANSWER)
    answer_heap = np.empty(beam, _RANKED)
    steps = np.empty(beam * frames, _STEP)
    twins = np.empty(2 * beam, np.int64)

    # The empty prefix may end at any frame, after what the word's margin passes over.
    empty = prefixes[0]
    empty.position = empty.node = empty.key = 0
    empty.log_prior = empty.probability = 0.0
    empty.step = NONE
    for t in range(frames):
        forward[0, 0, t] = forward[0, 1, t] = word.lead[t]
    for index in range(beam):
        answers[index].total = 0.0
    _clear(answer_heap, floor)

    live = 1
    step_count = weighed = 0
    dropped = 0.0
    while live:
        floor = answer_heap[0].value
        _clear(child_heap, floor)
        for parent in range(live):
            prefix = prefixes[parent]
            first_leaf = forest.first[prefix.node]
            first_link = graph.link_start[prefix.position]
            leaves = forest.first[prefix.node + 1] - first_leaf
            links = graph.link_start[prefix.position + 1] - first_link

            # A prefix goes on in its own trie, or by each link from each text that ends here.
            for way in range(NONE, leaves * links):
                position = prefix.position
                node = prefix.node
                log_prior = prefix.log_prior
                text = link = NONE
                if way != NONE:
                    text = forest.entries[first_leaf + way // links]
                    link = first_link + way % links
                    log_prior += forest.log_prior[text]
                    position = graph.link_target[link]
                    if position < 0:
                        total = prefix.probability * np.exp(log_prior)
                        if total > answer_heap[0].value:
                            answer = answers[_admit(answer_heap, total)]
                            answer.previous = prefix.step
                            answer.text = text
                            answer.link = link
                            answer.total = total
                            answer.probability = prefix.probability
                            answer.log_prior = log_prior
                        continue
                    node = graph.root[position]
                    log_prior += graph.toll[position]

                # Each child of the node competes for the beam by the best that it could become.
                child = node + 1
                while child < forest.after[node]:
                    symbol = forest.symbol[child]
                    repeats = int(symbol == forest.symbol[prefix.node])
                    row = rows[position, symbol]
                    bound = 0.0
                    for t in range(frames):
                        bound += forward[parent, repeats, t] * bounds[row, t]
                    if log_prior + forest.best_prior[child] != 0:
                        bound *= np.exp(log_prior + forest.best_prior[child])
                    if child_heap[0].value > floor:
                        dropped = max(dropped, min(bound, child_heap[0].value))
                    if bound > child_heap[0].value:
                        chosen = children[_admit(child_heap, bound)]
                        chosen.parent = parent
                        chosen.position = position
                        chosen.node = child
                        chosen.text = text
                        chosen.link = link
                        chosen.log_prior = log_prior
                    weighed += 1
                    child = forest.after[child]

        # The children that won become the next prefixes.
        live = 0
        for index in range(len(twins)):
            twins[index] = NONE
        for rank in range(beam):
            if child_heap[rank].value <= floor:
                continue
            chosen = children[child_heap[rank].index]
            prefix = prefixes[chosen.parent]
            symbol = forest.symbol[chosen.node]
            row = 1 + symbol + word.symbol_count * graph.is_free[chosen.position]
            key = prefix.key
            step = prefix.step
            if chosen.link != NONE:
                variant = forest.variant[chosen.text] + graph.link_variant[chosen.link]
                key += variant * _HASH_FACTOR
                steps[step_count].previous = step
                steps[step_count].text = chosen.text
                steps[step_count].link = chosen.link
                step = step_count
                step_count += 1
            key = (key + row) * _HASH_FACTOR
            key ^= key >> 32

            # An ambiguous pattern reaches one place with one text in several ways: keep the best.
            place = _place_for(next_prefixes, twins, key, chosen.position, chosen.node, live)
            grown = next_prefixes[place]
            if place == live:
                live += 1
                repeats = int(symbol == forest.symbol[prefix.node])
                grown.probability = _extend(
                    forward[chosen.parent, repeats], row, word, next_forward[place]
                )
            elif grown.log_prior >= chosen.log_prior:
                continue
            grown.position = chosen.position
            grown.node = chosen.node
            grown.step = step
            grown.key = key
            grown.log_prior = chosen.log_prior
        prefixes, next_prefixes = next_prefixes, prefixes
        forward, next_forward = next_forward, forward
    return answers, steps, dropped, weighed


@compiled
def _place_for(prefixes: Records, table: Ints, key: int, position: int, node: int, new: int) -> int:
    """The index of the prefix with this key and place. If there is none, the hash table gets `new`."""
    slot = (key + node + position) % len(table)
    while table[slot] != NONE:
        other = prefixes[table[slot]]
        if other.key == key and other.position == position and other.node == node:
            return int(table[slot])
        slot = (slot + 1) % len(table)
    table[slot] = new
    return new


@compiled
def _clear(heap: Records, floor: float) -> None:
    for index in range(len(heap)):
        heap[index].value = floor
        heap[index].index = index


@compiled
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


@compiled
def _extend(entering: Floats, row: int, word: Emissions, forward: Floats) -> float:
    """Add the symbol of `row` to a prefix that lets it start at `t` with probability `entering[t]`.

    Fills in the longer prefix's `forward`, and returns the probability that the word ends with it.
    """
    gain = word.gains[row]
    on_symbol = on_blank = ending = 0.0
    for t in range(len(entering)):
        forward[0, t] = on_symbol + on_blank
        forward[1, t] = on_blank
        on_blank = (on_symbol + on_blank) * word.probabilities[0, t]
        on_symbol = (on_symbol + gain * entering[t]) * word.probabilities[row, t]
        ending += on_symbol * word.tail[t + 1]
    return ending


@compiled
def text_probability(word: Emissions, rows: Ints, swap: float) -> float:
    """The probability of the symbols of `rows`, if each swap of two neighbours costs `swap`."""
    frames = word.probabilities.shape[1]
    # The forward variables after i symbols, with the last two in order and with them swapped.
    in_order = np.empty((len(rows) + 1, 2, frames))
    swapped = np.empty((len(rows) + 1, 2, frames))
    halfway = np.empty((2, frames))
    entering = np.empty(frames)
    for t in range(frames):
        in_order[0, 0, t] = in_order[0, 1, t] = word.lead[t]
        for done in range(len(rows) + 1):
            swapped[done, 0, t] = swapped[done, 1, t] = 0.0

    probability = 0.0
    for done in range(len(rows)):
        row = rows[done]
        _enter(in_order, swapped, rows, done, row, word.symbol_count, 1.0, entering)
        probability = _extend(entering, row, word, in_order[done + 1])
        if swap > 0 and done > 0 and (row - rows[done - 1]) % word.symbol_count != 0:
            _enter(in_order, swapped, rows, done - 1, row, word.symbol_count, swap, entering)
            _extend(entering, row, word, halfway)
            probability += _extend(halfway[0], rows[done - 1], word, swapped[done + 1])
    return probability


@compiled
def _enter(
    in_order: Floats,
    swapped: Floats,
    rows: Ints,
    done: int,
    row: int,
    symbol_count: int,
    factor: float,
    entering: Floats,
) -> None:
    """Fill in the probability that `row` can start at each frame after `done` symbols."""
    repeats = int(done > 0 and (row - rows[done - 1]) % symbol_count == 0)
    repeats_swapped = int(done > 1 and (row - rows[done - 2]) % symbol_count == 0)
    for t in range(len(entering)):
        entering[t] = factor * (in_order[done, repeats, t] + swapped[done, repeats_swapped, t])

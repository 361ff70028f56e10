"""The CTC loss and its gradient, on a ribbon of words.

TensorFlow's kernel needs the words gathered into a padded block, and works in logarithms. This one
reads the ribbon as it is, and works in rescaled probabilities.
"""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled

_LEAST_PROBABILITY = 1e-20


@compiled
def _forward(probabilities: Floats, states: Ints) -> tuple[Floats, float]:
    """The forward pass over a word's `states`, which are its symbols with blanks between.

    Returns the rescaled probability of reaching each state at each frame, before that frame's own
    symbol is counted, and the logarithm of the word's probability.
    """
    reach = np.zeros((len(probabilities), len(states)))
    reach[0, :2] = 1
    log_total = 0.0
    alpha = np.zeros(len(states))
    for t in range(len(probabilities)):
        total = 0.0
        for s in range(len(states)):
            alpha[s] = reach[t, s] * (probabilities[t, states[s]] + _LEAST_PROBABILITY)
            total += alpha[s]
        alpha /= total
        log_total += np.log(total)
        if t + 1 == len(probabilities):
            break
        # A path stays, moves on by one, or skips the blank between two different symbols.
        for s in range(len(states)):
            reach[t + 1, s] = alpha[s]
            if s > 0:
                reach[t + 1, s] += alpha[s - 1]
            if s > 1 and states[s] != states[s - 2]:
                reach[t + 1, s] += alpha[s - 2]
    return reach, log_total + np.log(alpha[-2:].sum())


@compiled
def ctc_loss(probabilities: Floats, spans: Ints, codes: Ints, ends: Ints) -> tuple[float, Floats]:
    """The summed loss of all words, and its gradient by the logits.

    `probabilities` has the shape (frames, 1 + symbols), the blank first. The other arguments are as
    in a `Batch`. A word that cannot be aligned adds nothing.
    """
    gradient = np.zeros(probabilities.shape, np.float32)
    loss = 0.0
    for word in range(len(spans)):
        start, end = spans[word]
        label = codes[ends[word - 1] if word else 0 : ends[word]]
        states = np.zeros(2 * len(label) + 1, np.int64)
        states[1::2] = label + 1
        frames = probabilities[start:end]
        before, log_probability = _forward(frames, states)
        if not np.isfinite(log_probability):
            continue
        loss -= log_probability

        # The backward pass is the forward pass on the word reversed.
        after = _forward(frames[::-1].copy(), states[::-1].copy())[0][::-1, ::-1]
        # The gradient is the network's output less the share of the paths through each symbol.
        for t in range(end - start):
            through = before[t] * after[t] * (frames[t][states] + _LEAST_PROBABILITY)
            total = through.sum()
            if total > 1e-300:
                gradient[start + t] = frames[t]
                for s in range(len(states)):
                    gradient[start + t, states[s]] -= through[s] / total
    return loss, gradient

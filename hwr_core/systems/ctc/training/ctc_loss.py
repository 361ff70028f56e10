"""The CTC loss and its gradient, on a ribbon of words.

TensorFlow's kernel needs the words gathered into a padded block and works in logarithms. This one reads the ribbon
as it is and works in rescaled probabilities.
"""

import numpy as np

from hwr_core.arrays import Floats, Ints
from hwr_core.jit import compiled


@compiled
def _forward(probabilities: Floats, states: Ints) -> tuple[Floats, float]:
    """The chance of reaching each state at each frame, before that frame's own symbol, and the total's logarithm."""
    reach = np.zeros((len(probabilities), len(states)))
    reach[0, :2] = 1
    log_total = 0.0
    alpha = np.zeros(len(states))
    for t in range(len(probabilities)):
        total = 0.0
        for s in range(len(states)):
            alpha[s] = reach[t, s] * (probabilities[t, states[s]] + 1e-20)
            total += alpha[s]
        alpha /= total
        log_total += np.log(total)
        if t + 1 < len(probabilities):
            for s in range(len(states)):
                skips = s > 1 and states[s] != states[s - 2]
                reach[t + 1, s] = (
                    alpha[s] + (alpha[s - 1] if s else 0.0) + (alpha[s - 2] if skips else 0.0)
                )
    return reach, log_total + np.log(alpha[-2:].sum())


@compiled
def ctc_loss(probabilities: Floats, spans: Ints, codes: Ints, ends: Ints) -> tuple[float, Floats]:
    """The summed loss of all words, and its gradient by the logits. A word that cannot be aligned adds nothing.

    `probabilities` is (frames, 1 + symbols) with the blank first; the other arguments are as in a `Batch`.
    """
    gradient = np.zeros(probabilities.shape, np.float32)
    loss = 0.0
    for word in range(len(spans)):
        start, end = spans[word]
        label = codes[ends[word - 1] if word else 0 : ends[word]]
        states = np.zeros(2 * len(label) + 1, np.int64)
        states[1::2] = label + 1
        frames = probabilities[start:end]
        before, log_chance = _forward(frames, states)
        if not np.isfinite(log_chance):
            continue
        after = _forward(frames[::-1].copy(), states[::-1].copy())[0][::-1, ::-1]
        loss -= log_chance
        for t in range(end - start):
            through = before[t] * after[t] * (frames[t][states] + 1e-20)
            total = through.sum()
            if total > 1e-300:
                gradient[start + t] = frames[t]
                for s in range(len(states)):
                    gradient[start + t, states[s]] -= through[s] / total
    return loss, gradient

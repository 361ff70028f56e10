import numpy as np
import pytest

from hwr_core.systems.ctc.training.ctc_loss import ctc_loss
from tests.kit import needs


@needs("tensorflow")
def test_the_loss_and_its_gradient_equal_those_of_tensorflow():
    from hwr_core.training.tensorflow import tf

    logits = tf.Variable(np.random.default_rng(0).normal(0, 2, (2, 9, 5)).astype(np.float32))
    labels = np.array([[0, 0, 3], [2, 1, 2]])
    with tf.GradientTape() as tape:
        losses = tf.nn.ctc_loss(
            labels + 1, logits, [3, 3], [9, 9], logits_time_major=False, blank_index=0
        )
        expected = tf.reduce_sum(losses)
    probabilities = tf.nn.softmax(logits).numpy().reshape(18, 5)
    spans = np.array([[0, 9], [9, 18]])
    loss, gradient = ctc_loss(probabilities, spans, labels.ravel(), np.array([3, 6]))
    assert loss == pytest.approx(float(expected), rel=1e-4)
    expected_gradient = tape.gradient(expected, logits).numpy()
    assert gradient.ravel() == pytest.approx(expected_gradient.ravel(), abs=1e-4)

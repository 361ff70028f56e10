"""The optimizers that train every network. Both can be used inside a `tf.function`."""

from collections.abc import Sequence
from typing import Any

from hwr_core.training.tensorflow import fast_float_type, tf

_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)
"""The coefficients of x, x³ and x⁵ in each step of Muon's iteration."""
_NEWTON_SCHULZ_STEPS = 5


class Adam:
    """Kingma and Ba, 2015. `state` lists the variables that a checkpoint must keep."""

    def __init__(
        self, variables: Sequence[Any], momentum: float = 0.9, power_momentum: float = 0.99
    ) -> None:
        self._variables = variables
        self._momentum = momentum
        self._power_momentum = power_momentum
        self._steps = tf.Variable(0.0)
        self._velocities = [tf.Variable(tf.zeros_like(variable)) for variable in variables]
        self._powers = [tf.Variable(tf.zeros_like(variable)) for variable in variables]
        self.state = [self._steps, *self._velocities, *self._powers]

    def apply(self, gradients: Sequence[Any], rate: Any) -> None:
        steps = self._steps.assign_add(1)
        slots = zip(self._variables, gradients, self._velocities, self._powers, strict=True)
        for variable, gradient, velocity, power in slots:
            velocity.assign_add((1 - self._momentum) * (gradient - velocity))
            power.assign_add((1 - self._power_momentum) * (gradient**2 - power))
            mean = velocity / (1 - self._momentum**steps)
            mean_square = power / (1 - self._power_momentum**steps)
            variable.assign_sub(rate * mean / (tf.sqrt(mean_square) + 1e-8))


class Muon:
    """Jordan et al., 2024: momentum whose step is made orthogonal. It is for hidden kernels."""

    def __init__(
        self, variables: Sequence[Any], momentum: float = 0.93, weight_decay: float = 0.06
    ) -> None:
        self._variables = variables
        self._momentum = momentum
        self._weight_decay = weight_decay
        self._type = fast_float_type()
        self.state = [tf.Variable(tf.zeros_like(variable)) for variable in variables]

    def apply(self, gradients: Sequence[Any], rate: Any) -> None:
        for kernel, gradient, velocity in zip(self._variables, gradients, self.state, strict=True):
            velocity.assign(self._momentum * velocity + gradient)
            matrix = tf.reshape(gradient + self._momentum * velocity, (-1, kernel.shape[-1]))
            direction = tf.reshape(self._orthogonalized(matrix), kernel.shape)
            # This is the size of an Adam step, so that one learning rate serves both.
            size = 0.2 * max(matrix.shape) ** 0.5
            kernel.assign_sub(rate * (size * direction + self._weight_decay * kernel))

    def _orthogonalized(self, matrix: Any) -> Any:
        """`matrix` with all its singular values near 1."""
        linear, cubic, quintic = _NEWTON_SCHULZ
        x = tf.cast(matrix / (tf.norm(matrix) + 1e-9), self._type)
        for _ in range(_NEWTON_SCHULZ_STEPS):
            gram = tf.matmul(x, x, transpose_a=True)
            x = linear * x + x @ (quintic * (gram @ gram) + cubic * gram)
        return tf.cast(x, tf.float32)

"""A network's equation as plain arrays, and the steps at which it can be integrated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._support import _checks
from .._support._checks import Array
from .._support._steps import pieces, refined
from ..compasses._contract import NOISE_INTERVAL

SHORTEST_STEP = 1e-6

# Each rate function and its slope, in the order in which the kernel numbers them.
RATES: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "relu": (lambda h: np.maximum(h, 0), lambda h: np.where(h > 0, 1.0, 0.0)),
    "softplus": (lambda h: np.logaddexp(0, h), lambda h: (1 + np.tanh(h / 2)) / 2),
    "sigmoid": (lambda h: (1 + np.tanh(h / 2)) / 2, lambda h: (1 - np.tanh(h / 2) ** 2) / 4),
    "linear": (np.array, np.ones_like),
}


@dataclass(frozen=True, eq=False)
class Equation:
    """τ dh/dt = −h + (weights + velocity × rotation) @ rate(h) + drive."""

    weights: Array
    rotation: Array
    drive: Array  # (neuron,)
    angles: Array
    tau: float
    rate: str
    pointer: NDArray[np.complex128]  # The needle X + iY is activity @ pointer.
    stiffness: float  # No mode of any set of active neurons is faster than (1 + stiffness) / τ.
    cosine: tuple[float, float] | None = None  # J_E and J_I, if the weights are a Ring's.

    def change(self, h: Array) -> Array:
        """τ dh/dt for (neuron, trial) activities, with no turning."""
        return self.weights @ RATES[self.rate][0](h) + self.drive[:, None] - h

    def fastest_bump(self, velocity: float) -> float:
        """A bound on the speed of the needle, in rad/s, at this speed of turning."""
        if self.cosine:
            return velocity
        return (velocity * self._turning + self._lopsided) / self.tau

    @cached_property
    def _turning(self) -> float:
        return float(np.abs(self.rotation).sum(axis=1).max())

    @cached_property
    def _lopsided(self) -> float:
        return float(np.abs(self.weights - self.weights.T).sum(axis=1).max() / 2)

    def stable_step(self, longest: float = NOISE_INTERVAL) -> float:
        """The longest whole fraction of the noise interval that is safe and at most `longest`.

        Heun's method is stable up to a step of 2 over the fastest rate. 1.5 leaves room for the
        rotation that velocity adds.
        """
        safe = 1.5 * self.tau / (1 + self.stiffness)
        return NOISE_INTERVAL / pieces(NOISE_INTERVAL, min(longest, safe))

    def step(self, step: float | None, share_of_tau: float = 0.01, longest: float = 1e-3) -> float:
        """`step` if it is stable, or if it is None a default that is within the other two."""
        limit = self.stable_step()
        if limit < SHORTEST_STEP:
            raise ValueError(
                f"this ring is too stiff to simulate: weights of size {self.stiffness:.4g} with "
                f"tau {self.tau:g} s need a step of {limit:.2g} s, and the least is "
                f"{SHORTEST_STEP:g} s"
            )
        if step is None:
            return refined(self.stable_step(min(longest, share_of_tau * self.tau)))
        if not SHORTEST_STEP <= _checks.positive("step", step) <= limit * (1 + 1e-12):
            raise ValueError(
                f"step must be from {SHORTEST_STEP:g} to {limit:.6g} s for this ring to be "
                f"integrated stably, got {step:g}"
            )
        return step

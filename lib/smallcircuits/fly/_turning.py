"""How the simulated fly turns: an Ornstein–Uhlenbeck process, or a trace that the user gives."""

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits import compasses
from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits.fly._parameters import Parameters, require_moderate, require_parameters


class Trajectory:
    """Velocities that each hold for `step` seconds, and start again when they run out."""

    def __init__(self, velocity: ArrayLike, step: float) -> None:
        if callable(velocity):
            raise ValueError("velocity must be samples, one every velocity_step s, not a function")
        samples = np.atleast_1d(_checks.array("velocity", velocity))
        if samples.ndim != 1 or samples.size == 0:
            raise ValueError(f"velocity must have the shape (time,), got {samples.shape}")
        require_moderate("velocity", samples)
        self.step = _checks.positive("velocity_step", step)
        self.angles = self.step * np.concatenate([[0], np.cumsum(samples)])

    def on_grid(self, first: int, steps: int, step: float) -> Array:
        """The mean velocity around each of the times ``step * (first ... first + steps)``."""
        position = (first + np.arange(steps + 2) - 0.5) * step / self.step
        whole = np.floor(position).astype(int)
        laps, k = np.divmod(whole, len(self.angles) - 1)
        angle = self.angles[k] + (position - whole) * (self.angles[k + 1] - self.angles[k])
        return (np.diff(angle) + np.diff(laps) * self.angles[-1]) / step


def random_turns(
    duration: float,
    step: float = 0.01,
    seed: _checks.Seed = 0,
    parameters: Parameters | None = None,
) -> tuple[Array, Array]:
    """:func:`smallcircuits.compasses.random_turns`, like those of training with `parameters`.

    The times and velocities are ready for :meth:`Compass.simulate`.
    """
    p = require_parameters(Parameters() if parameters is None else parameters)
    return compasses.random_turns(duration, step, seed, sd=p.velocity_sd, tau=p.velocity_tau)

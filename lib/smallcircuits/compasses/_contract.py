"""What the instruments need of a compass."""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from .._support._checks import Array

FASTEST_TURN = 100.0  # rad/s. A fly's fastest turns are a third of this.
NOISE_INTERVAL = 0.01  # Seconds between independent samples of the noise.


class State(Protocol):
    """A batch of running compasses, one for each animal.

    An animal does the same in a batch as alone, and many short calls equal one long one. If
    there is a ``copy()``, the copy shares nothing with the original.
    """

    @property
    def heading(self) -> Any:
        """What each compass reads, (animal,), in rad. It counts whole turns, and never wraps."""

    def advance(self, duration: float, velocity: Any, /) -> None:
        """Run for `duration` seconds, in place. `velocity`, in rad/s, is a number or (animal,)."""


@runtime_checkable
class Cells(State, Protocol):
    """The state of a compass that is made of cells.

    Its compass may list their preferred headings as ``angles``; otherwise they are evenly spaced.
    Only such a compass can be filmed, has a width, and is known to have lost its bump.
    """

    @property
    def rates(self) -> Any:
        """The firing rates, (animal, cell)."""


class Compass(Protocol):
    """Anything that can be started at given headings.

    Its ``start`` may also take these keywords, with these meanings. `seed` fixes all that is
    random. `step` is the longest step of integration, in s. `noise` is the standard deviation of
    the noise in each cell's input.
    """

    def start(self, heading: Any, /) -> State:
        """A new state at each of the headings, (animal,), in rad."""


def require_possible(
    velocity: Array, fastest: float = FASTEST_TURN, name: str = "velocity"
) -> None:
    """Refuse turns so fast that they were probably meant as degrees."""
    speed = np.abs(velocity).max(initial=0)
    if speed > fastest:
        raise ValueError(
            f"{name} must be within ±{fastest:g} rad/s, got a speed of {speed:g}: is it in degrees?"
        )

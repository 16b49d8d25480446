r"""Path integration: a compass feeds a ring of memory cells, which steer the animal home.

The animal walks at a speed of 1, and its compass reads :math:`\psi`. For eight cells,

.. math::

    \dot m_j &= -m_j/T + \cos(\theta_j - \psi) , \qquad
    L = \tfrac14 \Big|\sum_j m_j e^{i\theta_j}\Big| \\
    A_\pm &= \big\langle [-m_j/L + \cos(\theta_j - \psi \mp 90°)]_+^2 \big\rangle , \qquad
    \dot\phi = K (A_+ - A_-)

Any compass of :mod:`smallcircuits.compasses` will do::

    np.median(homing.trips(ring.Ring(6, 4.0)).miss)
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support import _checks, _progress
from ._support._checks import Array
from ._support._steps import pieces, refined
from .compasses import Compass, Trial, random_turns

__all__ = ["Exact", "Insects", "Trips", "trips", "walks"]

CELLS, STEERING, ARRIVAL, STEP = 8, 3.0, 0.35, 0.01
RECORD = 0.1  # Seconds between the positions that are kept.
MOST_RECORDS = 20_000_000

Steering = Callable[[Array, Array], ArrayLike]

_ANGLES = 2 * np.pi * np.arange(CELLS) / CELLS
_WAVES = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True)
class Exact:
    """A compass with no neurons, which has only the faults that you give it.

    Parameters
    ----------
    gain
        What it reads for each radian turned: a number, or a function of the velocities.
    offset
        A constant error, in rad.
    diffusion
        :math:`D`, in rad²/s: its error gains a variance of :math:`2Dt`.
    """

    gain: float | Callable[[Array], ArrayLike] = 1.0
    offset: float = 0.0
    diffusion: float = 0.0

    def __post_init__(self) -> None:
        if not callable(self.gain):
            _checks.number("gain", self.gain)
        _checks.number("offset", self.offset)
        _checks.non_negative("diffusion", self.diffusion)

    def start(
        self, heading: ArrayLike = 0.0, *, seed: _checks.Seed = 0, step: float | None = None
    ) -> "_Reading":
        """A state with ``advance``, ``heading`` and ``copy()``. It is exact at any `step`."""
        rng = np.random.default_rng([_checks.seed(seed), 1])
        return _Reading(self, _checks.array("heading", heading) + self.offset, rng)


@dataclass(eq=False)
class _Reading:
    compass: Exact
    heading: Any
    rng: np.random.Generator

    def advance(self, duration: float, velocity: ArrayLike = 0.0) -> None:
        duration, turns = (
            _checks.non_negative("duration", duration),
            _checks.array("velocity", velocity),
        )
        gain, spread = self.compass.gain, math.sqrt(2 * self.compass.diffusion * duration)
        factor = _checks.array("gain", gain(turns)) if callable(gain) else gain
        self.heading = self.heading + duration * factor * turns
        if spread:
            self.heading += self.rng.normal(0, spread, np.shape(self.heading))

    def copy(self) -> "_Reading":
        return copy.deepcopy(self)

    __copy__ = copy


class Insects:
    """A batch of animals at their nest, to be driven a step at a time.

    Parameters
    ----------
    compass
        Each animal gets one. `options` go to it, as in :mod:`smallcircuits.compasses`.
    heading : (animal,)
        Where each faces, in rad.
    memory_time
        :math:`T`, in s. None is a memory that does not leak.
    steering
        In place of the two rings of steering cells: a function of the direction of home and the
        compass's reading, both (animal,) in rad, that returns the velocities.

    Attributes
    ----------
    position : (animal, 2)
        Add to it, to carry the animals elsewhere.
    heading : (animal,)
    memory : (animal, 8)
        Scale it, to weaken what they have stored.
    state
        Of their compasses.
    """

    def __init__(
        self,
        compass: Compass,
        heading: ArrayLike,
        memory_time: float | None = None,
        *,
        steering: Steering | None = None,
        **options: Any,
    ) -> None:
        if steering is not None and not callable(steering):
            raise ValueError(f"steering must be a function, got {type(steering).__name__}")
        self.heading = _checks.array("heading", heading, (None,))
        self._trial, self._steering = Trial(compass, self.heading, **options), steering
        self.state, self._looked = self._trial.state, 0.0
        perfect = memory_time is None or memory_time == math.inf
        self._leak = 0.0 if perfect else 1 / _checks.positive("memory_time", memory_time)
        self.position = np.zeros((len(self.heading), 2))
        self.memory = np.zeros((len(self.heading), CELLS))

    def __copy__(self) -> "Insects":
        return copy.deepcopy(self)

    @property
    def stored(self) -> Array:
        """Where each believes that it is, (animal, 2). Home is in the opposite direction."""
        return self.memory @ _WAVES.T * (2 / CELLS)

    def walk(self, duration: float, velocity: ArrayLike = 0.0, speed: ArrayLike = 1.0) -> None:
        """Turn at `velocity` for one short step, and go forward. Each is a number or (animal,)."""
        duration = _checks.positive("duration", duration)
        turns = _checks.per_animal("velocity", velocity, len(self.heading))
        pace = _checks.per_animal("speed", speed, len(self.heading))
        self._trial.advance(duration, turns)
        if self._trial.time > self._looked + RECORD:
            self._trial.require_bump()
            self._looked = self._trial.time
        self.heading = self.heading + duration * turns
        stride = duration * pace[..., None]
        self.position += stride * _unit(self.heading)
        self.memory *= math.exp(-duration * self._leak)
        self.memory += stride * _unit(self._trial.heading) @ _WAVES

    def steering(self) -> Array:
        """The velocity with which each would turn towards home, (animal,), in rad/s."""
        x, y = self.stored.T
        if self._steering is not None:
            turns = self._steering(np.arctan2(-y, -x), self._trial.heading)
            return _checks.array("steering(goal, heading)", turns, x.shape)
        length = np.hypot(x, y)
        goal = -self.memory / np.maximum(length, 1e-12)[:, None]
        left = _unit(self.state.heading + np.pi / 2) @ _WAVES
        sides = np.maximum(goal + left, 0) ** 2 - np.maximum(goal - left, 0) ** 2
        return np.asarray(STEERING / CELLS * sides.sum(axis=1))


def _unit(angles: Array) -> Array:
    return np.array([np.cos(angles), np.sin(angles)]).T


@dataclass(frozen=True, eq=False)
class Trips:
    """The result of :func:`trips`.

    Attributes
    ----------
    time : (time,)
        Every 0.1 s, until the last animal stops.
    position : (time, trial, 2)
        The nest is at zero.
    turned : int
        The index in `time` at which the return began.
    arrived : (trial,)
        Whether the animal stopped because it believed that it was home.
    heading, error : (time, trial)
        Where it faced, and its compass's reading minus that, in rad.
    stored : (time, trial, 2)
        Where it believed that it was.
    """

    time: Array
    position: Array
    turned: int
    arrived: Any
    heading: Any = None
    error: Any = None
    stored: Any = None

    @property
    def miss(self) -> Array:
        """The final distance from home, over that at which the return began: (trial,)."""
        return np.asarray(np.hypot(*self.position[-1].T) / np.hypot(*self.position[self.turned].T))


def walks(trials: int = 200, seed: _checks.Seed = 0, wander: float = 20.0) -> tuple[Array, Array]:
    """The outward walks of :func:`trips`.

    Returns
    -------
    heading : (trial,)
        At the nest, in rad.
    velocity : (step, trial)
        In rad/s, each for 10 ms. The standard deviation is 1 and the time constant 0.5 s.
    """
    trials, rng = _checks.integer("trials", trials, 1), np.random.default_rng(_checks.seed(seed))
    if trials * _checks.positive("wander", wander) / RECORD > MOST_RECORDS:
        raise ValueError(f"{trials:,} walks of {wander:g} s are too many: ask for less")
    drawn = [
        (rng.uniform(0, 2 * np.pi), random_turns(wander, STEP, rng, sd=1.0, tau=0.5)[1][:-1])
        for _ in range(trials)
    ]
    headings, turns = (np.array(part) for part in zip(*drawn, strict=True))
    return headings, turns.T


def trips(
    compass: Compass,
    trials: int = 200,
    seed: _checks.Seed = 0,
    *,
    memory_time: float | None = None,
    wander: float = 20.0,
    turning: float = 1.0,
    patience: float = 60.0,
    abrupt: bool = False,
    hold: float = 0.0,
    step: float | None = None,
    **options: Any,
) -> Trips:
    """Let animals wander from their nest, and then steer until their memory says L ≤ 0.35.

    Parameters
    ----------
    compass, memory_time, **options
        As for :class:`Insects`, `steering` included.
    trials, seed
        A seed gives the same outward walks to every compass, and fewer trials are the first ones.
    wander, patience
        The time of the outward walk and the longest return, in s, rounded up to 0.1 s.
    turning
        The standard deviation of the outward velocity in rad/s. Its time constant is 0.5 s.
    abrupt
        Whether every turn of the return is at the full 3 rad/s, to the side that is the more
        active. Unless they are held, such turns reverse some 30 times a second: too soon for a
        bump to leave the place where it rests, so that the body turns unnoticed.
    hold
        How long each steering decision lasts, in s. By default there is one at every step.
    step
        The longest step in s, of the animal (10 ms by default) and of its compass.
    """
    trials, seed = _checks.integer("trials", trials, 1, 100_000), _checks.seed(seed)
    out = pieces(_checks.positive("wander", wander), RECORD)
    back = pieces(_checks.positive("patience", patience), RECORD)
    if (out + back) * max(trials, 100) > MOST_RECORDS:
        raise ValueError(f"{trials:,} trips of {wander + patience:g} s are too many: ask for less")
    turning, hold = _checks.non_negative("turning", turning), _checks.non_negative("hold", hold)
    longest = refined(STEP) if step is None else min(STEP, _checks.positive("step", step))
    steps = pieces(STEP, longest) * round(RECORD / STEP)
    if (out + back) * steps > MOST_RECORDS:
        raise ValueError(f"trips of {wander + patience:g} s take too many steps of {longest:g} s")
    headings, outward = walks(trials, seed, out * RECORD)
    insects = Insects(compass, headings, memory_time, seed=seed, step=step, **options)

    def noted() -> tuple[Array, ...]:
        error = insects._trial.heading - insects.heading
        return insects.position.copy(), insects.heading, error, insects.stored

    notes, moving, undecided = [noted()], np.ones(trials, dtype=bool), out * RECORD
    for record in _progress.over(range(out + back), "Trips"):
        for count in range(record * steps, (record + 1) * steps):
            now = (count + 0.5) * RECORD / steps
            if record < out:
                velocity = turning * outward[int(now / STEP)]
            else:
                moving &= np.hypot(*insects.stored.T) > ARRIVAL
                if now > undecided:
                    velocity, undecided = insects.steering(), undecided + hold
                    velocity = STEERING * np.sign(velocity) if abrupt else velocity
                velocity = velocity * moving
            insects.walk(RECORD / steps, velocity, moving)
        notes.append(noted())
        if not moving.any():
            break
    insects._trial.require_bump(last=True)
    position, *rest = map(np.array, zip(*notes, strict=True))
    return Trips(np.arange(len(notes), dtype=float) * RECORD, position, out, ~moving, *rest)

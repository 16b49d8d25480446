"""A running network, or a batch of them: the one place where time moves on."""

import copy
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks, _progress
from .._support._checks import Array
from .._support._gaussian import places, quantiles, tabled
from .._support._inputs import Sampler, sampler
from .._support._steps import pieces
from ..compasses._bump import NoBump
from ..compasses._contract import NOISE_INTERVAL, require_possible
from ._equation import RATES, Equation

MOST_WORK = 1e12  # Neurons × steps × trials: tens of minutes.
BATCH = 64  # Trials that the processor runs side by side at about the cost of one.


class Inputs(NamedTuple):
    """What a network is given. The samplers take the time since the start of the call."""

    velocity: Sampler  # To (time, animal or 1).
    stimulus: Sampler | None = None  # To (time, animal or 1, neuron).
    alive: Array | None = None  # (animal or 1, neuron): 0 for a silenced cell.


def check_work(equation: Equation, duration: float, step: float, trials: int) -> None:
    """Refuse a call that would take more than tens of minutes."""
    size = len(equation.angles)
    work = size * duration / step * max(trials, BATCH) * (1 if equation.cosine else 1 + size / 64)
    if work > MOST_WORK:
        raise ValueError(
            f"{trials:,} trial(s) of {duration:g} s in steps of {step:.2g} s is "
            f"{work / MOST_WORK:.3g} times the most work allowed in one call: ask for less"
        )


class State:
    """One running network, or a batch. :meth:`Network.start` makes it.

    Attributes
    ----------
    time
        Seconds since the start.
    """

    def __init__(
        self,
        equation: Equation,
        activity: Array,
        heading: Array | float,
        size: float,
        noise: float,
        rng: np.random.Generator,
        step: float,
        from_table: bool = False,
    ) -> None:
        self.time = 0.0
        self._equation, self._size, self._step = equation, size, step
        self._noise, self._rng, self._from_table = noise, rng, from_table
        self._single = activity.ndim == 1
        self._h = np.ascontiguousarray(np.atleast_2d(activity).T)  # (neuron, animal)
        self._alive: Array | None = None
        self._samples, self._first = np.empty((0, *self._h.shape)), 0  # Noise, from this sample.
        with np.errstate(over="ignore"):  # The first step will say that the activity ran away.
            needle = equation.pointer @ self._h
            self._length = np.abs(needle) / size
        self._heading = heading + np.angle(needle * np.exp(-1j * heading))

    @property
    def heading(self) -> Any:
        """The direction of the needle in rad, unwrapped: a number, or (animal,)."""
        if self._length.min() <= 1e-9:
            raise NoBump(f"there is no bump, and so no heading, at t = {self.time:.3g} s")
        return float(self._heading[0]) if self._single else self._heading.copy()

    @property
    def activity(self) -> Array:
        """The activities h: (neuron,) or (animal, neuron)."""
        return self._h[:, 0].copy() if self._single else self._h.T.copy()

    @property
    def rates(self) -> Array:
        """The firing rates, zero in cells that the last call silenced. Shaped as `activity`."""
        rates = RATES[self._equation.rate][0](self.activity)
        return rates if self._alive is None else (rates * self._alive).reshape(rates.shape)

    def copy(self) -> "State":
        """A separate state that has the same future, noise included, given the same inputs."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _rng=copy.deepcopy(self._rng))
        return other

    __copy__ = copy

    def advance(
        self,
        duration: float,
        velocity: ArrayLike = 0.0,
        *,
        stimulus: ArrayLike | None = None,
        silence: ArrayLike | None = None,
    ) -> None:
        """Run for `duration` seconds, in place. Every input lasts for this call only.

        Many short calls equal one long one: to rounding if each is a whole number of steps, and
        otherwise to the accuracy of a step.

        Parameters
        ----------
        velocity : float or (animal,)
            Turning, in rad/s.
        stimulus : (neuron,) or (animal, neuron)
            Added to the drive.
        silence : indices, or a mask of shape (neuron,) or (animal, neuron)
            Cells that cannot fire.
        """
        duration = _checks.non_negative("duration", duration)
        size, animals = self._h.shape
        turns = _checks.per_animal("velocity", velocity, animals)
        extra = None if stimulus is None else _checks.cells("stimulus", stimulus, size, animals)
        inputs = Inputs(
            lambda times: turns.reshape(1, -1).repeat(len(times), axis=0),
            None if extra is None else lambda times: extra[None],
            None if silence is None else _checks.alive("silence", silence, size, animals),
        )
        check_work(self._equation, duration, self._step, animals)
        # Whole intervals first, so that the steps are the same however time is cut into calls.
        whole = int(duration / NOISE_INTERVAL + 1e-9)
        rest = duration - whole * NOISE_INTERVAL
        for span, records in (whole * NOISE_INTERVAL, whole), (rest, 1):
            if span > 1e-12:
                for _ in self._run(span, records, inputs):
                    pass

    def follow(self, velocity: Array, step: float) -> tuple[Array, Array]:
        """The heading and rates after each of the (time, animal) velocities, held for `step`."""
        turns = _checks.array("velocity", velocity, (None, self._h.shape[1]))
        duration, stride = _checks.positive("step", step) * len(turns), pieces(step, NOISE_INTERVAL)
        inputs = Inputs(sampler("velocity", turns, step, duration, turns.shape[1:]))
        check_work(self._equation, duration, self._step, turns.shape[1])
        blocks = self._run(duration, stride * len(turns), inputs, quiet=True)
        h, heading, _ = (np.concatenate(x)[stride - 1 :: stride] for x in zip(*blocks, strict=True))
        return heading, RATES[self._equation.rate][0](h.transpose(0, 2, 1))

    def _run(
        self, duration: float, records: int, inputs: Inputs, quiet: bool = False
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Move on, and yield blocks of the evenly spaced `records`.

        A block is the activity (record, neuron, animal), the heading (record, animal) and the
        needle's length as a share of its resting one (record, animal).
        """
        steps = pieces(duration / records, self._step)
        step, begun = duration / records / steps, self.time
        per_record = steps if inputs.stimulus else max(1, steps * step / NOISE_INTERVAL)
        block = max(1, int(min(50_000 / (self._h.size * per_record), 50_000 / steps)))
        firsts: Any = range(0, records, block)
        if records > block and not quiet:
            firsts = _progress.over(firsts, "Simulating the ring")
        for first in firsts:
            last = min(first + block, records)
            times = (np.arange(first * steps, last * steps) + 0.5) * step
            turning = inputs.velocity(times)
            # A needle that could turn far between records is followed at every step.
            swift = self._equation.fastest_bump(np.abs(turning).max()) * step * steps > 2
            looks = steps if swift else 1
            states = self._integrate(times, turning, looks * (last - first), step, inputs)
            pointer = self._equation.pointer
            with np.errstate(over="ignore", invalid="ignore"):
                x, y = pointer.real @ states, pointer.imag @ states
                length = np.sqrt(x * x + y * y) / self._size
            if not (length.max() < 1e6 and abs(states[-1]).max() < 1e12):
                raise ValueError(
                    "the activity ran away, or started, above a million times the bump's size"
                )
            raw = np.arctan2(y, x)
            laps = (np.concatenate([self._heading[None], raw[:-1]]) - raw) / (2 * np.pi)
            heading = raw + 2 * np.pi * laps.round().cumsum(axis=0)
            self._h, self._heading, self._length = states[-1], heading[-1], length[-1]
            self._alive, self.time = inputs.alive, begun + duration * last / records
            yield (
                states[looks - 1 :: looks],
                heading[looks - 1 :: looks],
                length[looks - 1 :: looks],
            )

    def _integrate(
        self, times: Array, turning: Array, records: int, step: float, inputs: Inputs
    ) -> Array:
        from ._kernel import advance_any, advance_cosine

        e, fastest = self._equation, np.abs(turning).max()
        require_possible(turning)
        if not e.cosine and fastest and not e.rotation.any():
            raise ValueError("this network was given no rotation, so it cannot follow a turn")
        if not e.cosine and step * fastest * np.abs(e.rotation).sum(axis=1).max() > e.tau / 2:
            raise ValueError(
                f"a step of {step:g} s is too long for this rotation at {fastest:g} rad/s: "
                "give a shorter step"
            )
        pace, position = step / NOISE_INTERVAL, self.time / NOISE_INTERVAL
        noise = self._noise_until(position, position + len(times) * pace)
        turning = np.ascontiguousarray(turning).reshape(records, len(times) // records, -1)
        shared = (step / e.tau, turning, noise, position - self._first, pace)
        if e.cosine and inputs.stimulus is None and inputs.alive is None:
            ring = (np.cos(e.angles), np.sin(e.angles), *e.cosine, e.cosine[0] * e.tau, e.drive[0])
            return np.asarray(advance_cosine(self._h, ring, *shared))
        ones = np.ones_like(self._h)
        drive = e.drive + (inputs.stimulus(times) if inputs.stimulus else np.zeros((1, 1, 1)))
        network = (
            np.concatenate([e.weights, e.rotation]),
            list(RATES).index(e.rate),
            np.ascontiguousarray(drive.transpose(0, 2, 1) * ones),
            ones if inputs.alive is None else np.ascontiguousarray(inputs.alive.T * ones),
        )
        return np.asarray(advance_any(self._h, network, *shared))

    def _noise_until(self, begin: float, end: float) -> Array:
        """The samples that span these positions, drawn in order and each only once."""
        from .._support._compiled import COMPILED
        from ._kernel import gaussian, looked_up

        first = int(begin + 1e-6)
        kept = self._samples[first - self._first :]
        missing = math.ceil(end + 1e-6) + 1 - first - len(kept)
        samples = np.empty((len(kept) + max(0, missing), *self._h.shape))
        samples[: len(kept)] = kept
        fresh = samples[len(kept) :].reshape(-1, self._h.size)
        if not self._noise:
            fresh[...] = 0
        elif self._from_table and COMPILED:
            looked_up(quantiles(), places(self._rng, *fresh.shape), self._noise, fresh)
        elif self._from_table:
            np.multiply(tabled(self._rng, *fresh.shape), self._noise, out=fresh)
        elif COMPILED:
            gaussian(self._rng, self._noise, fresh.reshape(-1))
        else:
            fresh[...] = self._rng.normal(0, self._noise, fresh.shape)
        self._samples, self._first = samples, first
        return samples

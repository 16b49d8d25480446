"""A compass made from one function."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks, _progress
from .._support._checks import Array
from .._support._steps import pieces, refined
from ._bump import NoBump, checked_angles, pointer_for, wrap
from ._contract import NOISE_INTERVAL, require_possible

MOST_STEPS = 10**8  # In one call: about an hour.
MOST_VARIABLES = 8  # Times the number of cells, when their number must be guessed.
_DOUBTS = 3  # Steps in a row that look too long, before the step is blamed.
_LONG = 0.1  # s. One doubt about a step as long as this is enough, since a run may have no more.


def _rectified(h: Array) -> Array:
    return np.maximum(h, 0)


@dataclass(frozen=True, eq=False)
class Model:
    r"""The compass that obeys :math:`\dot h` = ``slope(h, velocity)``, by Heun's method.

    Parameters
    ----------
    slope
        Takes `h`, (variable, trial), and `velocity`, (trial,), and returns dh/dt in the shape of
        `h`. Keywords given to ``advance``, or to an instrument, are passed on to it.
    angles : (cell,)
        The first ``len(angles)`` variables are the compass cells, with these preferred headings in
        rad. Their population vector is the heading.
    initial
        Takes the headings, (trial,), and returns `h`. By default the compass cells hold
        ``cos(angles - heading)`` and the other variables zero. Their number is then the smallest
        that `slope` accepts.
    step
        The longest step, in s. One that is too long for the equation is refused when it runs.
    rate
        Turns the compass cells' variables into firing rates, which films show and in which the
        bump is sought. By default it is ``max(h, 0)``.
    tau
        Only scales the `noise` of :meth:`start`, so that it means what it does for a ring.
    """

    slope: Callable[..., ArrayLike]
    angles: Any = field(repr=False)
    initial: Callable[[Array], ArrayLike] | None = None
    step: float = 0.01
    _: KW_ONLY
    rate: Callable[[Array], ArrayLike] = field(default=_rectified, repr=False)
    tau: float = 0.1

    def __post_init__(self) -> None:
        for name in "slope", "initial", "rate":
            value = getattr(self, name)
            if not callable(value) and (value is not None or name != "initial"):
                raise ValueError(f"{name} must be a function, got {type(value).__name__}")
        object.__setattr__(self, "angles", checked_angles(self.angles))
        if math.isclose(abs(self.angles[-1] - self.angles[0]), 2 * math.pi):
            raise ValueError(
                "the first and last of the angles are the same heading: give np.linspace "
                "endpoint=False"
            )
        _checks.positive("step", self.step)
        _checks.positive("tau", self.tau)

    def start(
        self,
        heading: ArrayLike = 0.0,
        *,
        noise: float = 0.0,
        seed: _checks.Seed = 0,
        step: float | None = None,
    ) -> "Running":
        """One running compass, or a batch if `heading` is a list.

        The state has ``advance(duration, velocity)``, ``heading``, ``rates``, ``activity`` (all
        the variables), ``time`` and ``copy()``. With `noise`, every variable's slope gains a
        Gaussian sample of SD ``noise / tau`` every 10 ms, linearly interpolated.
        """
        headings = _checks.array("heading", heading)
        if headings.ndim > 1 or headings.size == 0:
            raise ValueError(f"heading must be a number or a list, got shape {headings.shape}")
        step = refined(self.step) if step is None else _checks.positive("step", step)
        kick = _checks.non_negative("noise", noise) / self.tau
        step = NOISE_INTERVAL / pieces(NOISE_INTERVAL, step) if kick else step
        rng = np.random.default_rng(_checks.seed(seed))
        return Running(self, self._first(np.atleast_1d(headings)), headings, step, kick, rng)

    def _first(self, headings: Array) -> Array:
        cells = len(self.angles)
        if self.initial is None:
            h = np.zeros((self._variables(), len(headings)))
            h[:cells] = np.cos(self.angles[:, None] - headings)
            return h
        h = _checks.array("initial(headings)", self.initial(headings.copy()))
        if h.ndim != 2 or len(h) < cells or h.shape[1] != len(headings):
            raise ValueError(
                f"initial(headings) must have the shape (variable, trial), with {cells} variables "
                f"or more and here {len(headings)} trial(s); got {h.shape}"
            )
        return h

    def _variables(self) -> int:
        """The fewest variables for which `slope` returns the shape that it is given."""
        cells, faults = len(self.angles), {}
        most = MOST_VARIABLES * cells
        trials = 2 if cells > 3 else most + 1  # No number of variables can be mistaken for it.
        counts = range(cells, most + 1)
        for count in sorted(counts, key=lambda count: (count % cells > 0, count)):
            try:
                with np.errstate(all="ignore"):
                    shape = np.shape(self.slope(np.zeros((count, trials)), np.zeros(trials)))
            except (ValueError, IndexError) as error:
                faults[count] = f"failed: {error}"
                continue
            if shape == (count, trials):
                return count
            faults[count] = f"returned the shape {shape}"
        tried = {faults[count]: count for count in range(4 * cells, 0, -cells)}
        raise ValueError(
            "slope(h, velocity) must return the shape of h, (variable, trial), and does so for no "
            f"number of variables up to {most}. Look below for the number that you meant; if it "
            "is larger, give initial."
            + "".join(
                f"\nGiven h of shape {(count, trials)} it {fault}"
                for fault, count in sorted(tried.items(), key=lambda each: each[1])
            )
        )


class Running:
    """The state of a :class:`Model`."""

    def __init__(
        self,
        model: Model,
        h: Array,
        heading: Array,
        step: float,
        kick: float,
        rng: np.random.Generator,
    ) -> None:
        self.time = 0.0
        self._model, self._h, self._step = model, h, step
        self._single, self._pointer = heading.ndim == 0, pointer_for(model.angles)
        self._heading = heading + wrap(np.angle(self._needle()) - heading)
        self._kick, self._rng, self._sample = kick, rng, 0
        self._noise = (self._drawn(), self._drawn()) if kick else (h, h)
        self._doubts = np.zeros(h.shape[1], int)

    def _needle(self) -> Any:
        return self._pointer @ self._h[: len(self._pointer)]

    @property
    def heading(self) -> Any:
        """The direction of the population vector in rad, unwrapped: a number, or (animal,)."""
        if np.any(np.abs(self._needle()) <= 1e-9 * np.abs(self._h[: len(self._pointer)]).max(0)):
            raise NoBump(f"there is no bump, and so no heading, at t = {self.time:.3g} s")
        return float(self._heading[0]) if self._single else self._heading.copy()

    @property
    def activity(self) -> Array:
        """All the variables: (variable,) or (animal, variable)."""
        return self._each(self._h)

    @property
    def rates(self) -> Array:
        """The compass cells' rates: (cell,) or (animal, cell)."""
        cells = self._h[: len(self._pointer)].copy()
        return self._each(_checks.array("rate(h)", self._model.rate(cells), cells.shape))

    def _each(self, values: Array) -> Array:
        return values[:, 0].copy() if self._single else values.T.copy()

    def copy(self) -> "Running":
        """A separate state that has the same future, noise included, given the same inputs."""
        other = object.__new__(Running)
        vars(other).update(vars(self), _rng=copy.deepcopy(self._rng))
        return other

    __copy__ = copy

    def advance(self, duration: float, velocity: ArrayLike = 0.0, **conditions: Any) -> None:
        """Run for `duration` seconds, in place. `conditions` go to the slope, for this call."""
        duration, trials = _checks.non_negative("duration", duration), self._h.shape[1]
        turns = np.full(trials, _checks.per_animal("velocity", velocity, trials))
        require_possible(turns)
        whole = int(duration / self._step + 1e-9)
        if whole > MOST_STEPS:
            raise ValueError(f"{duration:g} s is {whole:.2g} steps; the limit is {MOST_STEPS:.0e}")

        def slope(h: Array, time: float) -> Array:
            # Copies, since a slope may write into its arguments, or refill one array of its own.
            try:
                result = np.array(self._model.slope(h.copy(), turns.copy(), **conditions), float)
            except (ValueError, IndexError) as error:
                source = ", as initial returned it" * (self._model.initial is not None)
                error.add_note(f"slope was given h of shape {h.shape}{source}.")
                raise
            if result.shape != h.shape:
                raise ValueError(f"slope must return the shape {h.shape} of h, got {result.shape}")
            return result + self._noise_at(time) if self._kick else result

        blocks: Any = range(0, whole, 500)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for first in _progress.over(blocks, "Simulating") if len(blocks) > 1 else blocks:
                self._take(slope, [self._step] * min(500, whole - first))
            if (rest := duration - whole * self._step) > 1e-12:
                self._take(slope, [rest])

    def _take(self, slope: Callable[[Array, float], Array], steps: Sequence[float]) -> None:
        for step in steps:
            h, before = self._h, self._needle()
            first = slope(h, self.time)
            second = slope(h + step * first, self.time + step)
            after = h + step / 2 * (first + second)
            if not np.abs(after).max() < 1e12:
                raise ValueError(
                    f"the activity ran away, or is not a number, at t = {self.time:.3g} s: the "
                    f"model needs more inhibition, or a shorter step than {self._step:g} s"
                )
            self._h, self.time = after, self.time + step
            needle = self._needle()
            turned = np.angle(needle * before.conj())
            self._heading = self._heading + turned
            # Heun's method is unstable where a step changes the slope by more than twice itself.
            size = np.abs(first).max(axis=0) + 1e-9 * np.abs(h).max(axis=0) / step
            unstable = np.abs(second - first).max(axis=0) > 2 * size + 10 * self._kick
            hurried = (np.abs(turned) > 0.3) & (np.abs(needle) > 1e-6 * np.abs(after).max(axis=0))
            doubt = _DOUBTS if step >= _LONG else 1
            self._doubts = np.where(unstable | hurried, self._doubts + doubt, 0)
            if self._doubts.max() >= _DOUBTS:
                raise ValueError(
                    f"a step of {self._step:g} s is too long for this model, whose variables "
                    f"change too much within it at t = {self.time:.3g} s: give a shorter step, "
                    "and check that it is in seconds and the velocity in rad/s"
                )

    def _drawn(self) -> Array:
        return self._rng.normal(0, self._kick, self._h.shape)

    def _noise_at(self, time: float) -> Array:
        position = time / NOISE_INTERVAL
        while math.floor(position - 1e-6) > self._sample:
            self._noise, self._sample = (self._noise[1], self._drawn()), self._sample + 1
        early, late = self._noise
        return early + (position - self._sample) * (late - early)

"""A whole run of any compass, as numbers or under a simulated microscope."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import _checks, _progress
from .._support._checks import Array
from .._support._inputs import Input, sampler
from .._support._steps import pieces
from ._bump import NoBump
from ._contract import Compass
from ._trial import Trial

if TYPE_CHECKING:
    from ..recordings import Recording

MOST_VALUES = 100_000_000  # In one run's rates: 800 MB.
_MICROSCOPE = ("rois", "frame_rate", "decay", "noise")


@dataclass(frozen=True, eq=False)
class Run:
    """The result of :func:`record`, which ``plot.bump`` draws. A batch has an axis after time.

    Attributes
    ----------
    time : (time,)
        Evenly spaced from 0 to the duration, in s.
    true_heading : (time,)
        The starting heading plus the integral of the velocity.
    rates : (time, cell)
        None for a compass without cells.
    angles : (cell,)
    has_bump : (time,)
    """

    time: Array
    true_heading: Array
    rates: Any
    angles: Array | None
    has_bump: NDArray[np.bool_]
    _heading: Array = field(repr=False)

    @property
    def heading(self) -> Array:
        """What the compass read, unwrapped, (time,). It is refused if the bump was ever lost."""
        kept = self.has_bump.reshape(len(self.time), -1).all(axis=1)
        if not kept.all():
            raise NoBump(
                f"there is no bump, and so no heading, at t = {self.time[kept.argmin()]:.3g} s. "
                "The run's rates can be drawn with plot.bump(run, heading=False)"
            )
        return self._heading


def _follow(trial: Trial, turns: Array, step: float) -> tuple[Array, Array | None]:
    """As :meth:`Trial.follow`, from the present moment and with a progress bar."""
    cells = trial.angles is not None
    if turns.size * (1 if trial.angles is None else len(trial.angles)) > MOST_VALUES:
        raise ValueError(f"this run would hold more than {MOST_VALUES:,} rates: ask for less")
    parts = [(trial.heading[None], trial.rates[None] if cells else None)]
    for first in _progress.over(range(0, len(turns), 2_000), "Recording"):
        parts.append(trial.follow(turns[first : first + 2_000], step))
    headings, rates = zip(*parts, strict=True)
    return np.concatenate(headings), np.concatenate(rates) if cells else None


def record(
    compass: Compass,
    duration: float,
    heading: ArrayLike = 0.0,
    velocity: Input = 0.0,
    *,
    velocity_step: float | None = None,
    interval: float = 0.01,
    **options: Any,
) -> Run:
    """Run any compass, and keep its heading and rates. The arguments are a ring's ``simulate``'s.

    Parameters
    ----------
    duration
        In s.
    heading
        Where it starts, in rad: a number, or one for each animal of a batch.
    velocity
        In rad/s: a constant, a function of the time, or samples that each last `velocity_step`.
        It is read every 10 ms, or at every sample or `interval` if that is shorter.
    interval
        The time between the records, in s. It is shortened if need be, to divide `duration`.
    """
    duration, starts = _checks.positive("duration", duration), _checks.array("heading", heading)
    read = sampler("velocity", velocity, velocity_step, duration, starts.shape)
    kept = pieces(duration, _checks.positive("interval", interval))
    stride = pieces(duration / kept, min(0.01, velocity_step or 0.01))
    if kept * stride * starts.size > MOST_VALUES:
        raise ValueError(f"a run of {duration:g} s would be too large to hold: ask for less")
    step = duration / kept / stride
    turns = read(step * (np.arange(kept * stride) + 0.5)).reshape(kept * stride, -1)
    trial = Trial(compass, np.atleast_1d(starts), **options)
    seen, rates = _follow(trial, turns, step)
    if np.all(np.abs(seen) <= 2 * np.pi):  # The compass may wrap its heading.
        seen = np.unwrap(seen, axis=0)
    true = starts + step * np.cumsum(np.r_[np.zeros_like(turns[:1]), turns], axis=0)
    has_bump = np.ones(seen.shape, bool) if rates is None else trial.has_bump(rates)
    which = np.s_[::stride, 0] if starts.ndim == 0 else np.s_[::stride]
    return Run(
        np.linspace(0, duration, kept + 1),
        true[which],
        None if rates is None else rates[which],
        trial.angles,
        has_bump[which],
        seen[which],
    )


def film(
    compass: Compass,
    velocity: ArrayLike,
    *,
    velocity_step: float = 0.01,
    stray: ArrayLike | None = None,
    neural_noise: float = 0.0,
    seed: _checks.Seed = 0,
    **options: Any,
) -> "Recording":
    """Simulated calcium imaging of a fly that turns in the dark, with this compass in its head.

    Parameters
    ----------
    compass
        Any compass whose state has ``rates``.
    velocity : (time,)
        The turning in rad/s, with a sample every `velocity_step` seconds.
    stray : (time,)
        More turning, which reaches the compass but is not recorded.
    neural_noise
        The compass's own ``noise``.
    **options
        `rois`, `frame_rate`, `decay` and `noise` are the microscope's, as in
        :func:`smallcircuits.recordings.simulate_imaging`. The rest go to the compass. The
        indicator hides all that is fast, so `step` is by default its ``coarse_step``, if any.
    """
    from ..recordings import simulate_imaging

    turning = _checks.array("velocity", velocity, (None,))
    if turning.size == 0:
        raise ValueError("velocity must hold at least one sample")
    held = _checks.positive("velocity_step", velocity_step)
    felt = turning if stray is None else turning + _checks.array("stray", stray, turning.shape)
    brain, camera = map(int, np.random.default_rng(_checks.seed(seed)).integers(2**32, size=2))
    microscope = {name: options.pop(name) for name in _MICROSCOPE if name in options}
    options.setdefault("step", getattr(compass, "coarse_step", None))
    trial = Trial(compass, [0.0], noise=neural_noise, seed=brain, **options)
    _ = trial.rates  # A compass without cells is refused before it is run.
    rates = np.asarray(_follow(trial, felt[:, None], held)[1])[:, 0]
    time, heading = held * np.arange(len(rates), dtype=float), np.r_[0, held * np.cumsum(turning)]
    light = rates - min(0, rates.min())
    return simulate_imaging(time, heading, light, angles=trial.angles, seed=camera, **microscope)

"""Whole runs: trials in full, or the statistics of many."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._support import _checks, _progress
from .._support._checks import Array
from .._support._parallel import thread_map
from .._support._steps import pieces
from ..compasses._bump import NoBump
from ..compasses._contract import NOISE_INTERVAL
from ._driving import BATCH, Inputs, State, check_work
from ._equation import RATES, Equation

MOST_VALUES = 100_000_000  # In one run's activity: 800 MB.


@dataclass(frozen=True, eq=False)
class Run:
    """The result of :meth:`Network.simulate`. A batch has an axis of animals after that of time.

    Attributes
    ----------
    time : ndarray, shape (time,)
        Evenly spaced from 0 to the duration, in s.
    activity : ndarray, shape (time, neuron)
        The input activities :math:`h_j`, which are negative outside the bump.
    heading : ndarray, shape (time,)
        The direction of :meth:`Network.needle`, unwrapped, in rad.
    angles, rate, alive
        The network's preferred headings and rate function, and 0 for each silenced cell.
    """

    time: Array
    activity: Array
    heading: Array
    angles: Array | None = None
    rate: str = "relu"
    alive: Array | float = 1.0

    @property
    def rates(self) -> Array:
        """The firing rates, shaped as `activity`."""
        return RATES[self.rate][0](self.activity) * self.alive


@dataclass(frozen=True, eq=False)
class Spread:
    r"""How far noise carries the heading, from :meth:`Network.spread`.

    Attributes
    ----------
    time : ndarray, shape (time,)
        In s.
    variance : ndarray, shape (time,)
        The mean over trials of :math:`(\psi - \psi_0)^2`, in rad².
    slope : float
        :math:`2D`, the least-squares slope of the variance over the second half, in rad²/s.
    slope_error : float
        The standard error of the slope, from the differences between trials.
    """

    time: Array
    variance: Array
    slope: float
    slope_error: float


def _present(length: Array) -> NDArray[np.bool_]:
    """Where a bump gives the heading a meaning, from the needle's (record, trial) lengths."""
    # A faint start may grow into a bump, but a bump that has formed must not fade.
    formed = np.maximum.accumulate(length, axis=0) > 0.5
    return length > np.where(formed, 0.02, 1e-9)


def simulate(state: State, duration: float, interval: float, inputs: Inputs) -> Run:
    """Record a fresh `state`; see :meth:`Network.simulate`."""
    # Unwrapping needs frequent records, however few the caller keeps.
    kept = pieces(duration, _checks.positive("interval", interval))
    stride = pieces(duration / kept, NOISE_INTERVAL)
    records, equation = kept * stride, state._equation
    if records * state._h.size > MOST_VALUES:
        raise ValueError(
            f"a run of {duration:g} s would hold more than {MOST_VALUES:,} activities: shorten "
            "it, or continue it in parts with initial=run.activity[-1]"
        )
    check_work(equation, duration, state._step, state._h.shape[1])
    blocks = [(state._h[None], state._heading[None], state._length[None])]
    blocks += state._run(duration, records, inputs)
    activity, heading, length = map(np.concatenate, zip(*blocks, strict=True))
    present = _present(length).all(axis=1)
    if not present.all():
        lost = present.argmin() * duration / records
        raise NoBump(
            f"there is no bump, and so no heading, at t = {lost:.3g} s: the initial activity is "
            "flat, or the noise or input is too strong for this ring"
        )
    which = 0 if state._single else slice(None)
    return Run(
        np.linspace(0, duration, kept + 1),
        np.ascontiguousarray(activity[::stride].transpose(0, 2, 1)[:, which]),
        heading[::stride, which],
        equation.angles,
        equation.rate,
        1.0 if inputs.alive is None else inputs.alive[which],
    )


def spread(
    equation: Equation,
    start: Callable[[int, np.random.Generator], State],
    noise: float,
    trials: int,
    seed: _checks.Seed,
    duration: float,
    step: float,
) -> Spread:
    """The growth of the heading's error in batches made by `start`; see :meth:`Network.spread`."""
    trials = _checks.integer("trials", trials, least=2, most=10**9)
    seed = _checks.seed(seed)
    duration = _checks.number("duration", duration)
    if not 1 <= duration <= 1000:
        raise ValueError(f"duration must be from 1 to 1,000 s, got {duration:g}")
    check_work(equation, duration, step, trials)
    records = pieces(duration, min(0.1, max(equation.tau, NOISE_INTERVAL)))
    time = np.linspace(0, duration, records + 1)
    late = time[records // 2 :] - time[records // 2 :].mean()
    to_slope = late / (late @ late)
    still = Inputs(lambda times: np.zeros((len(times), 1)))

    def batch(first: int) -> tuple[Array, Array, int]:
        state = start(min(BATCH, trials - first), np.random.default_rng([seed, first]))
        blocks = [(state._heading[None], state._length[None])]
        blocks += (block[1:] for block in state._run(duration, records, still, quiet=True))
        heading, length = map(np.concatenate, zip(*blocks, strict=True))
        squares = (heading - heading[0]) ** 2
        lost = int(np.sum(~_present(length).all(axis=0)))
        return squares.sum(axis=1), to_slope @ squares[records // 2 :], lost

    variance, slope, slope_square, lost = np.zeros_like(time), 0.0, 0.0, 0
    with _progress.bar(trials, "Noisy trials", unit="trial") as bar:
        for squares, slopes, without_bump in thread_map(batch, range(0, trials, BATCH)):
            variance += squares / trials
            slope += float(slopes.sum()) / trials
            slope_square += float(slopes @ slopes) / trials
            lost += without_bump
            if lost > trials / 100:
                raise ValueError(
                    f"noise {noise:g} wipes out the bump in more than 1% of trials, so the "
                    "heading has no diffusion to measure"
                )
            bar.update(len(slopes))
    return Spread(time, variance, slope, math.sqrt(max(slope_square - slope**2, 0) / (trials - 1)))

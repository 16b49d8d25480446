"""The Lotka–Volterra rate model and the record of one run."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import _checks, _inputs, _progress, _steps
from .._support._checks import Array

LARGEST = 1000.0  # Of any weight, growth rate, drive or initial rate; the model's own scale is 1.
MOST_VALUES = 50_000_000  # In one run: 400 MB.
MOST_WORK = 1e11  # Weights × steps: several minutes.


def _within(name: str, values: Array, signed: bool = False) -> Array:
    """Return `values` read-only, if none is too large or, unless `signed`, negative."""
    if not signed and values.min() < 0:
        where = np.argwhere(values < 0)[0].tolist()
        raise ValueError(f"{name} must not be negative, got {values[tuple(where)]:g} at {where}")
    if np.abs(values).max() > LARGEST:
        raise ValueError(f"{name} must be at most {LARGEST:g} in size, got {abs(values).max():g}")
    values.flags.writeable = False
    return values


def _each(name: str, value: ArrayLike, n_neurons: int, signed: bool = False) -> Array:
    """One value for each neuron, from one number or from `n_neurons` of them."""
    values = _checks.array(name, value)
    if values.shape not in ((), (n_neurons,)):
        raise ValueError(
            f"{name} must be one number or one for each of the {n_neurons} neurons, "
            f"got shape {values.shape}"
        )
    return _within(name, np.full(n_neurons, values), signed)


@dataclass(frozen=True, eq=False)
class Run:
    r"""One trial, from :meth:`CompetitiveNetwork.simulate`.

    A stimulated neuron *takes over* when it comes to lead every other by :math:`\sigma_i / 2`,
    half the rate that it would have alone. The margin keeps noise from counting as a change.

    Attributes
    ----------
    time : ndarray, shape (time,)
        Evenly spaced, one entry a step.
    log_rates : ndarray, shape (time, neuron)
        :math:`\ln r_i`, which stays finite where the rate is too small for a float. It is
        ``-inf`` only for a neuron that starts at exactly zero and receives nothing.
    sequence : ndarray of int, shape (visit,)
        The neurons in the order in which they take over.
    onsets : ndarray, shape (visit,)
        When each takes over, interpolated between steps.
    """

    time: Array
    log_rates: Array
    sequence: NDArray[np.intp]
    onsets: Array

    @property
    def rates(self) -> Array:
        """The firing rates :math:`r_i`, shape (time, neuron)."""
        with np.errstate(under="ignore"):
            return np.exp(self.log_rates)

    @property
    def dwell_times(self) -> Array:
        """How long each visit lasts, leaving out the last, which the end of the run cuts short."""
        return np.diff(self.onsets)

    def follows(self, cycle: Iterable[int]) -> bool:
        """Whether the run ends with one whole lap of `cycle`, joined at any of its neurons."""
        order = list(cycle)
        lap = self.sequence[-len(order) - 1 :].tolist()
        return any(lap == order[k:] + order[: k + 1] for k in range(len(order)))


def _visits(time: Array, log_rates: Array, growth: Array) -> tuple[NDArray[np.intp], Array]:
    """Which neurons take over, and when; see :class:`Run`."""

    def margin(rows: NDArray[np.intp], neurons: NDArray[np.intp]) -> Array:
        with np.errstate(under="ignore"):
            rates = np.exp(log_rates[rows])
        own = rates[np.arange(len(rows)), neurons]
        rates[np.arange(len(rows)), neurons] = 0
        return own - rates.max(axis=1) - growth[neurons] / 2

    leader = log_rates.argmax(axis=1)
    rows = np.flatnonzero((margin(np.arange(len(time)), leader) > 0) & (growth[leader] > 0))
    rows = rows[np.diff(leader[rows], prepend=-1) != 0]
    earlier = np.maximum(rows - 1, 0)
    before, after = margin(earlier, leader[rows]), margin(rows, leader[rows])
    back = after / np.where(rows > 0, after - before, 1)
    return leader[rows], time[rows] - back * (time[rows] - time[earlier])


@dataclass(frozen=True, eq=False, init=False)
class CompetitiveNetwork:
    r"""Neurons that inhibit one another: equation 2 of Rabinovich et al. (2001).

    .. math:: \frac{dr_i}{dt} = r_i \Bigl[\sigma_i - \sum_j \rho_{ij} r_j\Bigr] + S_i

    Rates and time are dimensionless.

    Parameters
    ----------
    inhibition : array_like, shape (neuron, neuron)
        :math:`\rho_{ij} \ge 0`, how strongly neuron j inhibits neuron i: (post, pre). The
        diagonal is 1.
    growth : float or array_like, shape (neuron,)
        :math:`\sigma_i`: in the paper +1 for a stimulated neuron and −1 for the others.
    """

    inhibition: Array
    growth: Array

    def __init__(self, inhibition: ArrayLike, growth: ArrayLike = 1.0) -> None:
        weights = _within("inhibition", _checks.square("inhibition", inhibition))
        if not np.allclose(weights.diagonal(), 1, rtol=0, atol=1e-12):
            raise ValueError(
                "inhibition must have 1 on its diagonal, where each neuron limits itself, "
                f"got {np.array2string(weights.diagonal(), threshold=10)}"
            )
        object.__setattr__(self, "inhibition", weights)
        object.__setattr__(self, "growth", _each("growth", growth, len(weights), signed=True))

    @property
    def n_neurons(self) -> int:
        """The number of neurons, N."""
        return len(self.inhibition)

    def saddle_eigenvalues(self, neuron: int) -> Array:
        r"""The eigenvalues at the fixed point where `neuron` alone is active, without drive.

        Returns
        -------
        ndarray, shape (neuron,)
            Entry j is :math:`\sigma_j - \rho_{ji} \sigma_i`, the rate at which a trace of
            neuron j grows there. Entry i, for the active neuron itself, is :math:`-\sigma_i`.
        """
        i = _checks.integer("neuron", neuron, most=self.n_neurons - 1)
        if self.growth[i] <= 0:
            raise ValueError(
                f"neuron {i} cannot be active alone: its growth is {self.growth[i]:g}, not positive"
            )
        values = self.growth - self.inhibition[:, i] * self.growth[i]
        values[i] = -self.growth[i]
        return values

    def simulate(
        self,
        duration: float,
        initial: ArrayLike | Run,
        *,
        drive: _inputs.Input = 0.0,
        noise: float = 0.0,
        seed: _checks.Seed = 0,
        step: float = 0.05,
        drive_step: float | None = None,
    ) -> Run:
        r"""Integrate the rates, on a log scale so that they never underflow.

        A step of length h adds :math:`S h / 2` to the rates, advances :math:`\ln a` by the
        classical Runge–Kutta method, adds :math:`S h / 2` again, and then replaces each rate by
        :math:`|r_i + \eta \sqrt{h}\, \xi_i|`, with :math:`\xi_i` standard normal.

        Parameters
        ----------
        duration : float
            How long to run.
        initial : float, array_like of shape (neuron,), or Run
            The rates at the start, none negative. An earlier run, of this network or another
            of its size, is continued from its last time and state: that is how a stimulus changes.
        drive : float, array_like or callable
            The input :math:`S_i \ge 0`: one number or one a neuron, a function that returns those,
            or samples of shape (sample,) or (sample, neuron). Its time counts from the start of
            this call, and it is read in the middle of each step.
        noise : float
            :math:`\eta`, from 0 to 1: the strength of white noise, reflected at zero.
        seed : int or Generator
            Seeds the noise. Give each part of a continued run its own.
        step : float
            The longest step, at most 1. It is shortened to divide `duration` evenly.
        drive_step : float, optional
            How long each sample of `drive` lasts. No step is longer.
        """
        n = self.n_neurons
        duration = _checks.positive("duration", duration)
        inputs = _inputs.sampler("drive", drive, drive_step, duration, (n,))
        strongest = (
            1.0 if callable(drive) else _within("drive", _checks.array("drive", drive)).max()
        )
        rng = np.random.default_rng(_checks.seed(seed))
        noise, step = _checks.non_negative("noise", noise), _checks.positive("step", step)
        for name, value in (("noise", noise), ("step", step)):
            if value > 1:
                raise ValueError(f"{name} must be at most 1, got {value:g}")
        step = min(step, drive_step or step)
        if isinstance(initial, Run):
            begin, start = initial.time[-1], initial.log_rates[-1]
            if len(start) != n:
                raise ValueError(f"initial is a run of {len(start)} neurons, not of {n}")
        else:
            with np.errstate(divide="ignore"):
                begin, start = 0.0, np.log(_each("initial rates", initial, n))

        # Strong inhibition makes the kernel split its steps; this is about how finely.
        highest = np.abs(self.growth).max() + math.sqrt(strongest)
        splits = max(1.0, 2 * step * highest * self.inhibition.max())
        if duration / step * n > MOST_VALUES or duration / step * splits * (n + 8) ** 2 > MOST_WORK:
            raise ValueError(
                f"duration {duration:g} in steps of {step:g} is too long for one run of this "
                "network: shorten it, or continue it in parts with initial=run"
            )
        finer = round(step / _steps.refined(step))
        steps = finer * _steps.pieces(duration, step)
        step = duration / steps

        from ._kernel import advance

        logs = np.empty((steps + 1, n))
        logs[0] = start
        block = max(1, int(1e7 / (splits * (n + 8) ** 2)))
        with _progress.bar(steps, "Simulating the competition", unit="step") as bar:
            for done in range(0, steps, block):
                shape = (min(block, steps - done), n)
                kicks = rng.normal(0, noise * math.sqrt(step), shape) if noise else np.zeros(shape)
                now = _within("drive", inputs(step * (done + 0.5 + np.arange(len(kicks)))))
                logs[done + 1 : done + 1 + block] = advance(
                    logs[done], self.inhibition, self.growth, now, kicks, step
                )
                bar.update(len(kicks))
        time, logs = begin + np.linspace(0, duration, steps // finer + 1), logs[::finer]
        return Run(time, logs, *_visits(time, logs, self.growth))

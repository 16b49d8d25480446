"""The linear rate network and its modes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smallcircuits._support import _checks, _inputs, _progress
from smallcircuits._support._checks import Array
from smallcircuits._support._steps import refined
from smallcircuits.linear import _steps

Drive = ArrayLike | Callable[[float], ArrayLike]

# An eigenvalue this close to 1 is 1: with τ = 0.1 s it means a time constant of 3,000 years.
_MARGINAL = 1e-12
_MAX_VALUES = 200_000_000
_MAX_STEPS = 10_000_000


class NoSteadyState(ValueError):
    """The network does not settle at one state. The message says why."""


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes of a network, from the largest real part of the eigenvalue down.

    Attributes
    ----------
    eigenvalues
        λ, shape (mode,). All arrays but `time_constants` are complex if any eigenvalue is.
    vectors
        The right eigenvectors as columns of unit length, shape (neuron, mode).
    left
        The left eigenvectors as rows: ``left @ r`` is the amount of each mode in r.
    gains
        1/(1 − λ); infinite for an integrator.
    time_constants
        τ/(1 − Re λ) in seconds; infinite for an integrator, negative for a mode that grows.
    """

    eigenvalues: NDArray[Any]
    vectors: NDArray[Any]
    left: NDArray[Any]
    gains: NDArray[Any]
    time_constants: Array


class LinearNetwork:
    """The network τ dr/dt = −r + W r + I.

    Parameters
    ----------
    weights
        W, shape (neuron, neuron): ``weights[i, j]`` is from j onto i. One number is an autapse.
    tau
        τ, the time constant of a neuron alone, in seconds.

    Examples
    --------
    >>> LinearNetwork([[0, 0.5], [0.5, 0]]).steady_state([3, 0])
    array([4., 2.])
    """

    def __init__(self, weights: ArrayLike, tau: float = 0.1) -> None:
        matrix = _checks.array("weights", weights)
        self.weights = _checks.square("weights", matrix if matrix.ndim else matrix.reshape(1, 1))
        self.tau = _checks.positive("tau", tau)

    def __repr__(self) -> str:
        return f"<LinearNetwork of {self.n_neurons} neurons, tau={self.tau:g} s>"

    @property
    def n_neurons(self) -> int:
        """The number of neurons."""
        return len(self.weights)

    @property
    def eigenvalues(self) -> NDArray[Any]:
        """The eigenvalues of W, largest real part first. Every matrix has them."""
        return np.sort(np.real_if_close(np.linalg.eigvals(self.weights)))[::-1]

    @property
    def _leak(self) -> Array:
        return np.eye(self.n_neurons) - self.weights

    def _per_neuron(self, name: str, value: ArrayLike) -> Array:
        values = _checks.array(name, value)
        if values.shape not in ((), (self.n_neurons,)):
            raise ValueError(
                f"{name} must be one number or have shape ({self.n_neurons},), got {values.shape}"
            )
        return np.full(self.n_neurons, values)

    def _times(self, time: ArrayLike, trials: int = 1) -> Array:
        times = _checks.array("time", time, (None,))
        if times.size == 0 or (np.diff(times) < 0).any():
            raise ValueError("time must hold one time or more, in increasing order")
        if trials * times.size * self.n_neurons > _MAX_VALUES:
            raise ValueError(f"trials × time × neurons must be at most {_MAX_VALUES:,}")
        return times

    def modes(self) -> Modes:
        """The eigenmodes. A defective matrix, which has too few, raises ValueError."""
        values, vectors = np.linalg.eig(self.weights)
        if not values.imag.any():  # Newer versions of NumPy give complex numbers regardless.
            values, vectors = values.real, vectors.real
        if np.allclose(self.weights, self.weights.T, rtol=0, atol=1e-14):
            values, vectors = np.linalg.eigh(self.weights)
        order = np.argsort(values)[::-1]
        values, vectors = values[order], vectors[:, order]
        if np.linalg.cond(vectors) > 1e7:
            raise ValueError(
                "weights is defective, or nearly so: its eigenvectors do not form a basis. "
                "simulate() and steady_state() do not need one"
            )
        # The sign of an eigenvector is free: make its first large entry positive.
        leading = vectors[(np.abs(vectors) > 1e-6).argmax(axis=0), np.arange(len(values))]
        vectors = vectors * np.abs(leading) / leading

        def reciprocal(leak: NDArray[Any]) -> NDArray[Any]:
            return np.divide(1, leak, out=np.full_like(leak, np.inf), where=abs(leak) > _MARGINAL)

        gains, slowing = reciprocal(1 - values), reciprocal(1 - values.real)
        return Modes(values, vectors, np.linalg.inv(vectors), gains, self.tau * slowing)

    def simulate(
        self,
        time: ArrayLike,
        initial: ArrayLike = 0.0,
        drive: Drive = 0.0,
        *,
        max_step: float | None = None,
        drive_step: float | None = None,
    ) -> Array:
        """The rates at each `time`, shape (time, neuron).

        The spacing of `time` does not affect the answer. It is exact for a constant or sampled
        drive, and good to about nine digits for a function of time, jumps included.

        Parameters
        ----------
        time
            Increasing times in seconds.
        initial
            The rates at ``time[0]``: one for each neuron, or one for all.
        drive
            I, given in the same way, or a function of time that returns it, or samples of shape
            (time,) or (time, neuron). Each sample holds from its `time` until the next.
        max_step
            The longest step over a varying drive, τ/10 by default. A pulse shorter than a fifth
            of it can be missed.
        drive_step
            How long each sample of `drive` lasts, from ``time[0]`` on, if not one for each `time`.
        """
        times = self._times(time)
        a = -self._leak / self.tau
        longest = self.tau / 10 if max_step is None else _checks.positive("max_step", max_step)
        if callable(drive):
            if drive_step is not None:
                raise ValueError("drive_step goes with an array of samples only")
            if (times[-1] - times[0]) / longest > _MAX_STEPS:
                raise ValueError(f"time spans more than {_MAX_STEPS:,} steps: raise max_step")

            def inputs(at: Array) -> Array:
                return np.array([self._per_neuron("drive", drive(t)) for t in at]) / self.tau

            step = _steps.varying_input(a, inputs, refined(longest))
        else:
            held = _inputs.held("drive", drive, drive_step, times, self.n_neurons)
            step = _steps.held_input(a, held._replace(values=held.values / self.tau))
        return self._run(times, self._per_neuron("initial", initial), step)

    def sample(
        self,
        time: ArrayLike,
        initial: ArrayLike = 0.0,
        drive: Drive = 0.0,
        *,
        noise: float,
        trials: int = 1,
        seed: _checks.Seed = 0,
        drive_step: float | None = None,
    ) -> Array:
        """Noisy runs, shape (trial, time, neuron), with the exact distribution at each `time`.

        Each neuron's input gains independent white noise, whose integral over a time t has
        variance ``noise**2 * t``. The other arguments are those of `simulate`.
        """
        trials = _checks.integer("trials", trials, 1)
        strength = _checks.non_negative("noise", noise) / self.tau
        times = self._times(time, trials)
        rng = np.random.default_rng(_checks.seed(seed))
        a = -self._leak / self.tau
        mean = self.simulate(times, initial, drive, drive_step=drive_step)
        for_step = _steps.propagators(a, 0)

        @lru_cache(maxsize=16)
        def spread(h: float) -> Array:
            covariance = _steps.noise_covariance(a, h)
            if not np.isfinite(covariance).all():
                return covariance
            variances, axes = np.linalg.eigh(covariance)
            return strength * axes * np.sqrt(np.maximum(variances, 0))

        def step(r: Array, t: float, h: float) -> Array:
            return r @ for_step(h)[0].T + rng.standard_normal(r.shape) @ spread(h).T

        deviation = self._run(times, np.zeros((trials, self.n_neurons)), step)
        deviation += mean[:, None]
        return deviation.swapaxes(0, 1)

    def _run(self, times: Array, r: Array, step: Callable[[Array, float, float], Array]) -> Array:
        rates = np.empty((len(times), *r.shape))
        rates[0] = r
        bar = _progress.bar(len(times) - 1, "simulating", "step")
        with bar, np.errstate(over="ignore", invalid="ignore"):
            for k, h in enumerate(np.diff(times)):
                rates[k + 1] = r = step(r, times[k], h)
                if not np.isfinite(r).all():
                    raise OverflowError(
                        f"the rates overflow by t = {times[k + 1]:g} s: the leading eigenvalue "
                        f"of weights is {self.eigenvalues[0]:.4g}"
                    )
                bar.update()
        return rates

    def steady_state(self, drive: ArrayLike, initial: ArrayLike | None = None) -> Array:
        """The rates at which the network settles under a constant `drive`, shape (neuron,).

        An integrator remembers where it began, so it needs `initial` too.

        Raises
        ------
        NoSteadyState
            If activity grows, ramps or circles for ever, or depends on an `initial` not given.
        """
        inputs = self._per_neuron("drive", drive)
        start = None if initial is None else self._per_neuron("initial", initial)
        values = self.eigenvalues
        lasting = values[values.real > 1 - _MARGINAL]
        if lasting.size == 0:
            return np.linalg.solve(self._leak, inputs).astype(float)
        # A defective eigenvalue of 1 is computed to half the digits, hence the wider margin.
        if lasting[0].real > 1 + 1e-7:
            raise NoSteadyState(
                f"no steady state: weights has the eigenvalue {lasting[0]:.8g}, whose real part "
                "is above 1, so the network is unstable and activity grows without bound"
            )
        if np.abs(lasting.imag).max() > 1e-7:
            raise NoSteadyState(
                "no steady state: weights has complex eigenvalues with real part 1, so activity "
                "oscillates for ever"
            )
        u, singular, vt = np.linalg.svd(self._leak)
        null = singular <= _MARGINAL * max(1.0, singular[0])
        left, right = u[:, null].T, vt[null].T
        if null.sum() < lasting.size or np.linalg.svd(left @ right)[1].min() < 1e-7:
            raise NoSteadyState(
                "no steady state: an eigenvalue of weights is just above 1, or is 1 and defective "
                "(one integrator feeds another), so activity grows without bound"
            )
        if np.abs(left @ inputs).max() > 1e-10 * np.abs(inputs).max():
            raise NoSteadyState(
                "no steady state: weights has the eigenvalue 1, an integrator, and drive pushes "
                "along it, so activity ramps for ever"
            )
        if start is None:
            raise NoSteadyState(
                "no unique steady state: weights has the eigenvalue 1, an integrator, so where "
                "activity settles depends on where it starts. Give initial"
            )
        # The integrating modes keep what they start with, and the others settle.
        keep = right @ np.linalg.solve(left @ right, left)
        return np.linalg.solve(self._leak + keep, inputs + keep @ start)

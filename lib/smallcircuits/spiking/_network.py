"""The network of FitzHugh–Nagumo neurons: its graph, single runs and batches of trials."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import _checks, _inputs, _progress
from .._support._checks import Array
from .._support._parallel import thread_map
from .._support._steps import refined

# "j inhibits i", counted from 1, from the caption of Fig. 2 of the paper.
PUBLISHED_PAIRS = (15, 52, 21, 24, 45, 65, 26, 36, 53, 74, 57, 84, 58, 86, 89, 95)
PUBLISHED_START = (-1.2, -0.62, 0.0)
#: The two stimuli of the paper's Fig. 2: the currents, and the ``tau2`` that goes with them.
PUBLISHED_STIMULI = {
    "A": ((0.1, 0.15, 0, 0, 0.15, 0.1, 0, 0, 0), 3.1),
    "B": ((0.01, 0.03, 0.05, 0.04, 0.06, 0.02, 0.03, 0.05, 0.04), 4.1),
}
LARGEST = 100.0  # Of any stimulus, state or constant; the model's own scale is 1.
MOST_VALUES = 100_000_000  # Returned by one call.
MOST_WORK = 1e11  # Neurons × steps × trials: tens of minutes.
BLOCK_WORK = 2e6  # The same, between updates of the progress bar.
BLOCK_RECORDS = 1_000_000  # Neurons × times × trials held at once.
BATCH = 64  # Trials that run side by side.

# A stimulus that changes: its values at given times, and how long each is held.
Varying = tuple[_inputs.Sampler, float] | None


def _bounded(name: str, value: ArrayLike) -> Array:
    values = _checks.array(name, value)
    if (size := np.abs(values).max(initial=0)) > LARGEST:
        raise ValueError(f"{name} must be at most {LARGEST:g} in size, got {size:g}")
    return values


def connect(pairs: Iterable[tuple[int, int]], n_neurons: int, strength: float = 2.0) -> Array:
    """The inhibition matrix of a graph, shape (post, pre).

    Parameters
    ----------
    pairs : iterable of (int, int)
        ``(j, i)`` means that neuron j inhibits neuron i, both counted from 0. A pair listed
        twice counts once, and no pairs at all give an uncoupled network.
    n_neurons : int
        The size of the network, up to 10,000.
    strength : float
        :math:`g` of every connection; 2 in the paper.
    """
    n = _checks.integer("n_neurons", n_neurons, least=1, most=10_000)
    strength = _checks.non_negative("strength", strength)
    inhibition = np.zeros((n, n))
    if not isinstance(pairs, Iterable) or isinstance(pairs, str):
        raise ValueError(f"pairs must list (from, to) pairs, such as [(0, 1)], got {pairs!r}")
    for pair in np.atleast_1d(np.asarray(pairs)) if hasattr(pairs, "__array__") else pairs:
        if np.asarray(pair, dtype=object).shape != (2,):
            raise ValueError(f"each of the pairs must be (from, to), got {pair!r}")
        pre, post = (_checks.integer("each neuron of a pair", i, most=n - 1) for i in pair)
        inhibition[post, pre] = strength
    return inhibition


@dataclass(frozen=True, eq=False)
class Run:
    """One trial, from :meth:`FitzHughNagumoNetwork.simulate`.

    Attributes
    ----------
    time : ndarray, shape (time,)
        Evenly spaced from 0 to the duration.
    x, y, z : ndarray, shape (time, neuron)
        The membrane potential, the recovery variable and the inhibitory conductance.
    spike_times : list of ndarray
        For each neuron, when its potential rises through zero.
    """

    time: Array
    x: Array
    y: Array
    z: Array
    spike_times: list[Array]


@dataclass(frozen=True, eq=False, init=False)
class FitzHughNagumoNetwork:
    r"""Spiking neurons with slow inhibitory synapses: equation 4 of Rabinovich et al. (2001).

    .. math::

        \tau_1 \dot x_i &= x_i - x_i^3/3 - y_i - z_i (x_i - v) + I_0 + S_i \\
        \dot y_i &= x_i - b y_i + a \\
        \tau_2 \dot z_i &= \sum_j g_{ij} [x_j > 0] - z_i

    Everything is dimensionless, and every default is the paper's. A state has shape
    (3, neuron), with rows x, y and z. The default start, (−1.2, −0.62, 0) for each neuron, is
    at rest only without :math:`I_0`, so a stimulus of zero does not leave the network silent.

    Parameters
    ----------
    inhibition : array_like, shape (neuron, neuron), optional
        :math:`g_{ij} \ge 0`, from neuron j to neuron i: (post, pre), the transpose of the
        paper's order. See :func:`connect`. By default the nine neurons of its Fig. 2.
    tau1, tau2 : float
        :math:`\tau_1` and :math:`\tau_2`, the time constants of the membrane and the synapse.
    a, b : float
        The offset and the leak of the recovery variable, :math:`b \ge 0`.
    reversal : float
        :math:`v`, the potential towards which inhibition pulls.
    bias : float
        :math:`I_0`, the current that every neuron receives.
    step : float, optional
        The longest Runge–Kutta step. The default is an eighth of the shortest time constant,
        0.01 for the paper's values, and the most is a quarter. Steps shorten where the
        equations are stiff, and end wherever a potential crosses zero.
    """

    inhibition: Array
    tau1: float
    tau2: float
    a: float
    b: float
    reversal: float
    bias: float
    step: float | None

    def __init__(
        self,
        inhibition: ArrayLike | None = None,
        *,
        tau1: float = 0.08,
        tau2: float = 3.1,
        a: float = 0.7,
        b: float = 0.8,
        reversal: float = -1.5,
        bias: float = 0.35,
        step: float | None = None,
    ) -> None:
        if inhibition is None:
            inhibition = connect([divmod(pair - 11, 10) for pair in PUBLISHED_PAIRS], 9)
        weights = _checks.square("inhibition", inhibition)
        if weights.min() < 0:
            raise ValueError(f"inhibition must not be negative, got {weights.min():g}")
        weights.flags.writeable = False
        fields = {
            "inhibition": weights,
            "tau1": _checks.positive("tau1", tau1),
            "tau2": _checks.positive("tau2", tau2),
            "a": _checks.number("a", a),
            "b": _checks.non_negative("b", b),
            "reversal": _checks.number("reversal", reversal),
            "bias": _checks.number("bias", bias),
            "step": None if step is None else _checks.positive("step", step),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        for name in ("a", "b", "reversal", "bias"):
            _bounded(name, getattr(self, name))
        if self.step is not None and self.step > self._shortest_time / 4:
            raise ValueError(
                f"step must be at most {self._shortest_time / 4:g}, a quarter of the shortest time "
                f"constant, got {step:g}"
            )

    @property
    def n_neurons(self) -> int:
        """The number of neurons, N."""
        return len(self.inhibition)

    @property
    def _shortest_time(self) -> float:
        return min(self.tau1, self.tau2, 1 / max(self.b, 1))

    def random_starts(self, trials: int, radius: float, seed: _checks.Seed = 0) -> Array:
        """States drawn uniformly from a ball about zero in all 3N dimensions, as in the paper.

        Returns
        -------
        ndarray, shape (trial, 3, neuron)
            Add a state to centre the ball on it.
        """
        dimensions = 3 * self.n_neurons
        trials = _checks.integer("trials", trials, least=1, most=MOST_VALUES // dimensions)
        radius = _checks.non_negative("radius", radius)
        rng = np.random.default_rng(_checks.seed(seed))
        points = rng.standard_normal((trials, dimensions))
        lengths = radius * rng.random(trials) ** (1 / dimensions)
        points *= (lengths / np.linalg.norm(points, axis=1))[:, None]
        return points.reshape(trials, 3, -1)

    def simulate(
        self,
        stimulus: _inputs.Input,
        duration: float,
        *,
        initial: ArrayLike | None = None,
        interval: float = 0.02,
        stimulus_step: float | None = None,
    ) -> Run:
        """Run one trial and keep its traces.

        Parameters
        ----------
        stimulus : array_like or callable
            :math:`S_i`: a constant of shape (neuron,), samples of shape (sample, neuron), or a
            function of time, which is read in the middle of each step.
        duration : float
            How long to run.
        initial : array_like, shape (3, neuron), optional
            The state at time 0.
        interval : float
            The longest time between records. It is shortened to divide `duration` evenly.
        stimulus_step : float, optional
            How long each sample of `stimulus` lasts.
        """
        duration = _checks.positive("duration", duration)
        constant, varying = self._split(stimulus, stimulus_step, duration)
        stimuli, starts = self._trials(constant, initial, batch=False)
        records = duration / _checks.positive("interval", interval)
        if records * starts.size > MOST_VALUES:
            raise ValueError(
                f"duration {duration:g} at an interval of {interval:g} would hold more than "
                f"{MOST_VALUES:,} values: lengthen the interval, or use spike_times"
            )
        time = np.linspace(0, duration, max(1, math.ceil(records * (1 - 1e-12))) + 1)
        steps = self._steps(stimuli, starts, duration, varying)
        blocks, events, reached = [], [], 0.0
        with _progress.bar(100, "Simulating spikes", unit="%") as bar:
            for states, spikes, now in self._integrate(stimuli, starts, time, steps, varying):
                blocks.append(states[0])
                events.append(spikes)
                bar.update(int(100 * now / duration) - int(100 * reached / duration))
                reached = now
        x, y, z = np.concatenate(blocks).transpose(1, 0, 2)
        who, when = np.concatenate(events).T
        return Run(time, x, y, z, [when[who == i] for i in range(self.n_neurons)])

    def spike_times(
        self,
        stimulus: _inputs.Input,
        duration: float,
        *,
        initial: ArrayLike | None = None,
        stimulus_step: float | None = None,
    ) -> list[Array]:
        """When each potential rises through zero: one array a neuron. See :meth:`simulate`."""
        return self.simulate(
            stimulus, duration, initial=initial, interval=duration, stimulus_step=stimulus_step
        ).spike_times

    def words(
        self,
        stimulus: _inputs.Input,
        times: ArrayLike,
        *,
        initial: ArrayLike | None = None,
        stimulus_step: float | None = None,
    ) -> NDArray[np.bool_]:
        """Run many trials, on every core, and read which neurons are above zero at `times`.

        Parameters
        ----------
        stimulus : array_like, shape (neuron,) or (trial, neuron)
            One stimulus for all trials, or one for each. One that changes with time, as in
            :meth:`simulate`, is the same in all trials.
        times : array_like, shape (time,)
            When to read, in increasing order from 0 on.
        initial : array_like, shape (3, neuron) or (trial, 3, neuron), optional
            One start for all trials, or one for each, as from :meth:`random_starts`.

        Returns
        -------
        ndarray of bool, shape (trial, time, neuron)
            The first axis is there even for a single trial.
        """
        when = _checks.array("times", times, (None,))
        if len(when) == 0 or when[0] < 0 or np.any(np.diff(when) <= 0):
            raise ValueError("times must be one or more increasing times, none negative")
        constant, varying = self._split(stimulus, stimulus_step, when[-1])
        stimuli, starts = self._trials(constant, initial, batch=True)
        if stimuli.size * len(when) > MOST_VALUES:
            raise ValueError(
                f"{len(stimuli):,} trials read at {len(when):,} times would be more than "
                f"{MOST_VALUES:,} bits: ask for fewer"
            )
        steps = self._steps(stimuli, starts, when[-1], varying)
        size = max(1, min(BATCH, BLOCK_RECORDS // len(when) // self.n_neurons))

        def batch(first: int) -> NDArray[np.bool_]:
            rows = slice(first, first + size)
            blocks = self._integrate(stimuli[rows], starts[rows], when, steps, varying)
            return np.concatenate([states[:, :, 0] > 0 for states, _, _ in blocks], axis=1)

        done = []
        with _progress.bar(len(stimuli), "Spiking trials", unit="trial") as bar:
            for bits in thread_map(batch, range(0, len(stimuli), size)):
                done.append(bits)
                bar.update(len(bits))
        return np.concatenate(done)

    def _split(
        self, stimulus: _inputs.Input, step: float | None, duration: float
    ) -> tuple[ArrayLike, Varying]:
        """The constant part of a stimulus, and the part that changes."""
        if step is None and not callable(stimulus):
            return stimulus, None
        read = _inputs.sampler("stimulus", stimulus, step, duration, (self.n_neurons,))
        return np.zeros(self.n_neurons), (read, step or self._step)

    def _trials(
        self, stimulus: ArrayLike, initial: ArrayLike | None, batch: bool
    ) -> tuple[Array, Array]:
        """The checked stimuli, (trial, neuron), and starts, (trial, 3, neuron)."""
        n = self.n_neurons
        stimuli = _bounded("stimulus", stimulus)
        if stimuli.shape[-1:] != (n,) or stimuli.ndim > 1 + batch:
            raise ValueError(
                f"stimulus must have length {n}, one value a neuron, got shape {stimuli.shape}"
                + ". Samples over time need stimulus_step" * (stimuli.ndim == 2)
            )
        starts = _bounded(
            "initial", np.outer(PUBLISHED_START, np.ones(n)) if initial is None else initial
        )
        if starts.shape[-2:] != (3, n) or starts.ndim > 2 + batch:
            raise ValueError(
                f"initial must have shape (3, {n}), with rows x, y and z, got {starts.shape}"
            )
        counts = {*stimuli.shape[:-1], *starts.shape[:-2]} or {1}
        if len(counts) > 1 or 0 in counts:
            raise ValueError(
                "stimulus and initial must hold the same number of trials, at least one, "
                f"got shapes {stimuli.shape} and {starts.shape}"
            )
        trials = counts.pop()
        return np.broadcast_to(stimuli, (trials, n)), np.broadcast_to(starts, (trials, 3, n))

    @property
    def _step(self) -> float:
        return refined(self.step or self._shortest_time / 8)

    def _steps(self, stimuli: Array, starts: Array, duration: float, varying: Varying) -> float:
        """About the most steps that a trial can need, unless all the trials are too much work."""
        conductance = max(self.inhibition.sum(axis=1).max(), np.abs(starts[:, 2]).max())
        steps = 1 + duration * max(1 / self._step, float(4 + conductance) / (1.5 * self.tau1))
        steps += duration / varying[1] if varying else 0
        if not steps * stimuli.size <= MOST_WORK:
            raise ValueError(
                f"{len(stimuli):,} trial(s) of duration {duration:g} could take {steps:.2g} steps "
                "each, which is too much work for one call: ask for less, or use longer time "
                "constants or weaker inhibition"
            )
        return steps

    def _integrate(
        self, stimuli: Array, starts: Array, times: Array, steps: float, varying: Varying
    ) -> Iterator[tuple[Array, Array, float]]:
        """Yield the records, the spikes and the time reached, in short blocks."""
        from ._kernel import advance

        constants = (1 / self.tau1, 1 / self.tau2, self.a, self.b, self.reversal)
        currents = (stimuli + self.bias).T.copy()
        outgoing, states = self.inhibition.T.copy(), starts.transpose(1, 2, 0).copy()
        blocks = math.ceil(steps * self.n_neurons / BLOCK_WORK)
        now, first = 0.0, 0
        for end in np.linspace(0, times[-1], blocks + 1)[1:].tolist():
            last = int(np.searchsorted(times, end, side="right"))
            stops = np.append(times[first:last], end)
            wanted, extra = np.arange(len(stops) - 1), np.zeros((len(stops), self.n_neurons))
            if varying:
                read, hold = varying
                stops = np.union1d(stops, hold * np.arange(now // hold + 1, end / hold))
                stops = stops[stops <= end]
                wanted = np.searchsorted(stops, times[first:last])
                extra = _bounded("stimulus", read((np.r_[now, stops[:-1]] + stops) / 2))
            records, spikes = advance(
                states, currents, extra, outgoing, constants, now, stops, self._step
            )
            states, now, first = records[-1].copy(), end, last
            yield records[wanted].transpose(3, 0, 1, 2), spikes.reshape(-1, 2), now

"""A ring with any weights."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks
from .._support._checks import Array
from .._support._inputs import Input, sampler
from ..compasses._bump import checked_angles, evenly, pointer_for
from ..compasses._contract import NOISE_INTERVAL
from . import _resting, _simulation, _theory
from ._driving import Inputs, State
from ._equation import RATES, Equation
from ._resting import FixedPoints
from ._simulation import Run, Spread

MOST_ACTIVITIES = 10_000_000  # In one batch.


class Network:
    r"""Neurons with preferred headings, and any weights between them.

    .. math:: \tau \dot h = -h + (W + \omega R)\, f(h) + c

    Parameters
    ----------
    weights : (post, pre)
        :math:`W`, for 3 to 1,024 neurons.
    rotation : (post, pre)
        :math:`R`, what each rad/s of turning adds to the weights. Without it the network
        cannot follow a turn, and refuses one.
    tau
        :math:`\tau`, in s.
    drive : float or (neuron,)
        :math:`c`, the constant input.
    angles : (neuron,)
        The preferred headings in rad, in any order. Evenly spaced if left out.
    rate
        :math:`f`: "relu" for :math:`\max(h, 0)`, "softplus" for :math:`\ln(1 + e^h)`, "sigmoid"
        for :math:`1/(1 + e^{-h})`, or "linear".
    """

    n_neurons: int
    tau: float
    drive: Any
    rate: str = "relu"
    _weights: Array
    _rotation: Array
    _angles: Array

    def __init__(
        self,
        weights: ArrayLike,
        rotation: ArrayLike | None = None,
        tau: float = 0.1,
        drive: ArrayLike = 1.0,
        angles: ArrayLike | None = None,
        *,
        rate: str = "relu",
    ) -> None:
        weights = _checks.square("weights", weights)
        size = _checks.integer("the number of neurons", len(weights), 3, _theory.MOST_NEURONS)
        if not isinstance(rate, str) or rate not in RATES:
            raise ValueError(f"rate must be one of {', '.join(map(repr, RATES))}; got {rate!r}")
        drive = _checks.array("drive", drive)
        if drive.shape not in ((), (size,)):
            raise ValueError(f"drive must be a number or have shape ({size},), got {drive.shape}")
        angles = checked_angles(evenly(size) if angles is None else angles, size)
        turning = np.zeros_like(weights) if rotation is None else rotation
        vars(self).update(
            n_neurons=size,
            tau=_checks.positive("tau", tau),
            drive=drive if drive.ndim else float(drive),
            rate=rate,
            _weights=weights,
            _rotation=_checks.array("rotation", turning, weights.shape),
            _angles=angles,
        )
        for array in weights, self._rotation, angles, drive:
            array.flags.writeable = False

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.n_neurons} {self.rate} neurons>"

    @property
    def weights(self) -> Array:
        """The weights at rest: (post, pre)."""
        return self._weights

    @property
    def rotation(self) -> Array:
        """What each rad/s of turning adds to the weights: (post, pre)."""
        return self._rotation

    @property
    def angles(self) -> Array:
        """The preferred headings, shape (neuron,), in rad."""
        return self._angles

    @property
    def step(self) -> float:
        """The default step of :meth:`simulate`, in s: 1 ms, or less for a stiff or fast ring."""
        return self._equation().step(None)

    @property
    def longest_step(self) -> float:
        """The longest stable step, in s. It is accurate for slow motion along the ring."""
        return self._equation().step(None, math.inf, math.inf)

    @property
    def coarse_step(self) -> float:
        """The step of a film, in s: five default ones, if that is stable."""
        return min(5 * self.step, self.longest_step)

    def _equation(self) -> Equation:
        size = self.n_neurons
        weights = _checks.array("weights", self.weights, (size, size))
        angles = _checks.array("angles", self.angles, (size,))
        return Equation(
            weights,
            _checks.array("rotation", self.rotation, (size, size)),
            _checks.array("drive", np.full(size, self.drive)),
            angles,
            _checks.positive("tau", self.tau),
            self.rate,
            pointer_for(angles),
            # Thrice the bound, since modes that oscillate need a finer step than ones that decay.
            stiffness=3 * float(np.linalg.norm(weights, 2)),
        )

    def _resting_size(self, equation: Equation) -> float:
        """The needle's length in the smaller of two bumps half a spacing apart."""
        return float(np.abs(self.bump([0, np.pi / self.n_neurons]) @ equation.pointer).min())

    def bump(self, heading: ArrayLike = 0.0) -> Array:
        """The activity, (..., neuron), that settles while the needle is held at `heading`.

        Every simulation starts here. Weights that hold no bump are refused.
        """
        return _resting.held_bump(self._equation(), _checks.array("heading", heading))

    def needle(self, activity: ArrayLike) -> Any:
        r"""The population vector :math:`X + iY` of activities of shape (..., neuron).

        It is from the least-squares fit of :math:`\bar h + X\cos\theta_j + Y\sin\theta_j`, so
        the preferred headings need not be evenly spaced.
        """
        h = _checks.array("activity", activity)
        if h.shape[-1:] != (self.n_neurons,):
            raise ValueError(f"activity must have shape (..., {self.n_neurons}), got {h.shape}")
        return h @ pointer_for(self.angles)

    def fixed_points(self, velocity: float = 0.0) -> FixedPoints:
        """The fixed points that have a bump, and their stability, in a steady turn.

        For up to ten "relu" neurons every set of active ones is tried, so none is missed.
        Otherwise, for up to 256 neurons, Newton's method starts from bumps all round the ring.
        """
        velocity = _checks.number("velocity", velocity)
        return _resting.fixed_points(self._equation(), velocity, self.bump)

    def start(
        self,
        heading: ArrayLike = 0.0,
        *,
        noise: float = 0.0,
        seed: _checks.Seed = 0,
        initial: ArrayLike | None = None,
        step: float | None = None,
    ) -> State:
        """A network with its bump in place, to be driven by :meth:`State.advance`.

        The arguments are those of :meth:`simulate`. With `initial`, the weights need hold no bump.
        """
        equation, headings = self._equation(), _checks.array("heading", heading)
        step = equation.step(step)
        if headings.ndim > 1 or not 0 < headings.size * self.n_neurons <= MOST_ACTIVITIES:
            raise ValueError(
                "heading must be a number, or one for each of 1 to "
                f"{MOST_ACTIVITIES // self.n_neurons:,} animals; got shape {headings.shape}"
            )
        if initial is None:
            activity = self.bump(headings)
        else:
            batch = np.ndim(initial) == 2 or headings.ndim
            animals = (len(headings) if headings.ndim else None,) if batch else ()
            activity = _checks.array("initial", initial, (*animals, self.n_neurons))
        if equation.cosine:
            size = self._resting_size(equation)
        elif initial is None:
            size = float(np.abs(activity @ equation.pointer).min())
        else:
            size = float(max(np.abs(activity).max(), 0.1 * np.abs(equation.drive).max())) or 1.0
        noise = _checked_noise(equation, size, noise)
        rng = np.random.default_rng(_checks.seed(seed))
        return State(equation, activity, headings, size, noise, rng, step)

    def simulate(
        self,
        duration: float,
        heading: ArrayLike = 0.0,
        velocity: Input = 0.0,
        *,
        velocity_step: float | None = None,
        noise: float = 0.0,
        seed: _checks.Seed = 0,
        initial: ArrayLike | None = None,
        interval: float = 0.01,
        step: float | None = None,
        stimulus: Input | None = None,
        stimulus_step: float | None = None,
        silence: ArrayLike | None = None,
    ) -> Run:
        r"""Run one trial or a batch, with Heun's method at a fixed step.

        Parameters
        ----------
        duration
            In s.
        heading
            Where the bump starts, in rad: a number, or one for each animal of a batch.
        velocity
            :math:`\omega`, within ±100 rad/s. A constant, a function of one time in s, or samples.
            At any time it is a number, or one for each animal. It is read in mid-step.
        velocity_step
            For samples only: ``velocity[i]`` holds from ``i * velocity_step`` until
            ``(i + 1) * velocity_step``, in s.
        noise
            :math:`\sigma`. Each neuron's input gains an independent Gaussian sample of this
            standard deviation every 10 ms, linearly interpolated. Noise strong enough to drown
            the bump is refused.
        seed
            Of the noise. The same seed gives the same noise at any `step` and `interval`.
        initial
            Activities, (neuron,) or (animal, neuron), in place of ``bump(heading)``. The
            result's heading then begins on the turn nearest to `heading`.
        interval
            The time between the samples returned, in s. It is shortened if need be, to divide
            `duration`.
        step
            The integration step in s, :attr:`step` by default. It is shortened if need be, to
            divide `interval`. A step too long to be stable is refused.
        stimulus, stimulus_step
            Added to the drive, in any of the forms of `velocity`. At any time it is (neuron,).
        silence
            Cells that cannot fire: indices, or a mask.

        Raises
        ------
        ValueError
            If the bump vanishes or runs away, so that there is no heading to return.
        """
        duration, size = _checks.positive("duration", duration), self.n_neurons
        state = self.start(heading, noise=noise, seed=seed, initial=initial, step=step)
        batch = state.activity.shape[:-1]
        turns = sampler("velocity", velocity, velocity_step, duration, batch)
        inputs = Inputs(lambda times: turns(times).reshape(len(times), -1))
        if stimulus is not None:
            extra = sampler("stimulus", stimulus, stimulus_step, duration, (size,))
            inputs = inputs._replace(stimulus=lambda times: extra(times)[:, None])
        if silence is not None:
            inputs = inputs._replace(alive=_checks.alive("silence", silence, size, *batch))
        return _simulation.simulate(state, duration, interval, inputs)

    def spread(
        self,
        noise: float,
        trials: int = 10_000,
        seed: _checks.Seed = 0,
        *,
        duration: float = 20.0,
        step: float | None = None,
    ) -> Spread:
        r"""Measure how the heading's error grows under noise, from a start at zero.

        Trials run in batches on every core, and only their sums are kept. The result does not
        depend on the number of cores.

        Parameters
        ----------
        noise
            :math:`\sigma`, as in :meth:`simulate`. Noorman et al. (2024) use :math:`A/6`.
        trials
            At least 2. The relative error of the slope is about :math:`3/\sqrt{\text{trials}}`.
        seed
            Of the noise.
        duration
            Of each trial, from 1 to 1,000 s.
        step
            The integration step in s. By default :math:`\tau/40`, or less if the ring is stiff.

        Raises
        ------
        ValueError
            If the noise wipes out the bump in more than 1% of trials.
        """
        equation, start = self._equation(), self.bump(0.0)
        size = self._resting_size(equation)
        noise, step = _checked_noise(equation, size, noise), equation.step(step, 1 / 40, math.inf)

        def batch(count: int, rng: np.random.Generator) -> State:
            activity = np.tile(start, (count, 1))
            return State(equation, activity, 0.0, size, noise, rng, step, from_table=True)

        return _simulation.spread(equation, batch, noise, trials, seed, duration, step)

    def diffusion(self, noise: float, trials: int = 10_000, seed: _checks.Seed = 0) -> float:
        r"""The slope :math:`2D` of the heading's error variance over 10 to 20 s, in rad²/s.

        This is ``spread(noise, trials, seed).slope``; see :meth:`spread`.
        """
        return self.spread(noise, trials, seed).slope


def _checked_noise(equation: Equation, size: float, noise: float) -> float:
    """Refuse noise whose own needle is more than a third as long as the bump's `size`."""
    smoothing = min(1, math.sqrt(NOISE_INTERVAL / (2 * equation.tau)))
    limit = size / 3 / smoothing * math.sqrt(len(equation.angles) / 2)
    if _checks.non_negative("noise", noise) > limit:
        raise ValueError(
            f"noise {noise:g} would drown the bump and leave no heading to read: for this ring "
            f"it must be below {limit:.3g}"
        )
    return float(noise)

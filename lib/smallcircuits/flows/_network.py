"""A network of sigmoid neurons with low-rank weights."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks
from .._support._checks import Array
from ._integration import Control, schedule, setting, solve, times


def sigmoid(activity: Array) -> Array:
    """The logistic function, in a form that cannot overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * activity)


@dataclass(frozen=True, eq=False)
class Run:
    r"""One simulation of a :class:`Network`.

    Attributes
    ----------
    time : array of shape (time,)
        In time constants.
    activity : array of shape (time, neuron)
        The activities :math:`q`.
    state : array of shape (time, dimension)
        The order parameters :math:`\xi = B^\dagger (q - I_0)`, read out of the activities.
    """

    time: Array
    activity: Array
    state: Array

    @property
    def rates(self) -> Array:
        """The firing rates :math:`S(q)`, from 0 to 1, shape ``(time, neuron)``."""
        return sigmoid(self.activity)


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    r"""Sigmoid neurons whose fixed weights carry a flow. Build one with :func:`embed`.

    .. math::

        \dot q = -q + W\,S(q) + I_0 + U c, \qquad W = B D, \qquad S(q) = 1 / (1 + e^{-q})

    The plane :math:`q = B\xi + I_0 + Uc` is invariant and attracting, and on it
    :math:`\dot\xi = -\xi + D\,S(q)`. The control :math:`c` moves each neuron's baseline
    excitability and nothing else.

    Attributes
    ----------
    projection : array of shape (neuron, dimension)
        :math:`B`, from order parameters to activities.
    decoder : array of shape (dimension, neuron)
        :math:`D`, the only part that is fitted.
    baseline : array of shape (neuron,)
        :math:`I_0`.
    control_weights : array of shape (neuron, control)
        :math:`U`, orthogonal to :math:`B`. It has no columns if the field has no control.
    error : float
        Root-mean-square error of the fitted field relative to that of the target, at states that
        the fit never saw. It describes the weights before any noise.
    weight_noise : array of shape (neuron, neuron), or None
        What :meth:`perturbed` has added to :math:`W`.
    """

    projection: Array
    decoder: Array
    baseline: Array
    control_weights: Array
    error: float
    weight_noise: Array | None = None

    def __post_init__(self) -> None:
        n, dimension = _checks.array("projection", self.projection, (None, None)).shape
        shapes: dict[str, tuple[int | None, ...]] = {
            "projection": (n, dimension),
            "decoder": (dimension, n),
            "baseline": (n,),
            "control_weights": (n, None),
        }
        if self.weight_noise is not None:
            shapes["weight_noise"] = (n, n)
        for name, shape in shapes.items():
            value = _checks.array(name, getattr(self, name), shape)
            value.flags.writeable = False
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        n, dimension = self.projection.shape
        noisy = "" if self.weight_noise is None else " before weight noise"
        return f"<Network: {n} neurons, {dimension} dimensions, fit error {self.error:.2g}{noisy}>"

    @property
    def weights(self) -> Array:
        """The matrix :math:`W`, indexed (post, pre), noise included."""
        exact = self.projection @ self.decoder
        return exact if self.weight_noise is None else exact + self.weight_noise

    @property
    def adjoint(self) -> Array:
        r"""The pseudoinverse :math:`B^\dagger`, for which :math:`B^\dagger B` is the identity."""
        return np.linalg.pinv(self.projection).astype(float)

    def field(self, state: ArrayLike, control: ArrayLike = ()) -> Array:
        r""":math:`\dot\xi` on the network's plane, for a state of shape ``(dimension, ...)``.

        Weight noise moves the activity off the plane, so a perturbed network has no such field:
        simulate it.
        """
        if self.weight_noise is not None:
            raise ValueError("a perturbed network leaves its plane and has no field: simulate it")
        xi = _checks.array("state", state)
        if xi.shape[:1] != self.decoder.shape[:1]:
            raise ValueError(f"state must have {len(self.decoder)} components, got {xi.shape}")
        drive = self._drive(setting(control, self.control_weights.shape[1]))
        return (sigmoid(xi.T @ self.projection.T + drive) @ self.decoder.T).T - xi

    def _drive(self, control: Array) -> Array:
        return self.baseline + self.control_weights @ control

    def simulate(
        self,
        time: ArrayLike,
        initial: ArrayLike,
        control: Control = (),
        kick: ArrayLike | None = None,
        *,
        control_step: float | None = None,
    ) -> Run:
        r"""Integrate the equation of every neuron.

        Parameters
        ----------
        time : array of shape (time,)
            Increasing times at which to report. The run starts at the first.
        initial : array of shape (dimension,)
            The starting order parameters :math:`\xi`.
        control : array or callable
            The control :math:`c`, if the network was fitted with controls: a constant, a sample for
            each `time`, held until the next, or a function of time. In a function, a pulse
            shorter than half a time unit can be missed.
        kick : array of shape (neuron,), optional
            Added to the starting activity, to start off the plane.
        control_step : float, optional
            How long each sample of `control` lasts, if they do not go with `time`.
        """
        (n, dimension), t = self.projection.shape, times(time)
        at = schedule(control, control_step, t, self.control_weights.shape[1])
        start = self.projection @ _checks.array("initial", initial, (dimension,))
        start += self._drive(at(t[0]))
        if kick is not None:
            start += _checks.array("kick", kick, (n,))

        def change(now: float, activity: Array) -> Array:
            rates = sigmoid(activity)
            recurrent = self.projection @ (self.decoder @ rates)  # W S(q), in O(N) operations.
            if self.weight_noise is not None:
                recurrent += self.weight_noise @ rates
            return recurrent - activity + self._drive(at(now))

        # The solver's error is then a thousandth of that of a good fit.
        activity = solve(change, t, start, "the network", 1e-6, at)
        return Run(t, activity, (activity - self.baseline) @ self.adjoint.T)

    def perturbed(self, noise: float, seed: _checks.Seed = 0) -> "Network":
        r"""A copy with each weight multiplied by :math:`1 + \sigma\eta_{ij}`.

        Parameters
        ----------
        noise : float
            The relative standard deviation :math:`\sigma`.
        seed : int or Generator
            Seed of the independent standard normal :math:`\eta_{ij}`.
        """
        noise = _checks.non_negative("noise", noise)
        # A stream of its own: `embed`, given the same seed, must not have drawn the same numbers.
        rng = np.random.default_rng([_checks.seed(seed), 1])
        weights = self.weights
        added = noise * weights * rng.standard_normal(weights.shape)
        earlier = 0.0 if self.weight_noise is None else self.weight_noise
        return replace(self, weight_noise=earlier + added)

"""The cosine ring: its parameters, its bumps and their energy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks
from .._support._checks import Array, read_only
from ..compasses._bump import evenly, pointer_for
from ..compasses._contract import NOISE_INTERVAL
from . import _theory
from ._equation import Equation
from ._network import Network
from ._theory import Mistuning


@dataclass(frozen=True, init=False)
class Ring(Network):
    r"""Threshold-linear neurons on a ring, with cosine weights.

    .. math::

        \tau \dot h_j = -h_j + \frac{1}{N} \sum_k \left[J_I + J_E \cos(\theta_j - \theta_k)
        + v_\text{in} \sin(\theta_j - \theta_k)\right] \max(h_k, 0) + c

    Neuron :math:`j` prefers the heading :math:`\theta_j = 2\pi j/N`. This is equation 1 of
    Noorman et al. (2024), and the defaults are theirs. A ring that cannot hold a bump is refused.
    A subclass may override `weights`, `rotation` or `angles`, and is simulated with its own.

    Parameters
    ----------
    n_neurons
        :math:`N`, from 4 to 1,024.
    excitation
        :math:`J_E`, above 2. See :func:`optimal_excitation`.
    inhibition
        :math:`J_I`, below :func:`inhibition_limit`. If left out, it is chosen to give
        `amplitude`, and the attribute holds the value chosen.
    tau
        :math:`\tau`, in s.
    drive
        :math:`c`, the constant input to every neuron.
    amplitude
        :math:`A`, the greatest height over all headings of the cosine through the activities.
        0.2 if left out. Give this or `inhibition`, not both.
    """

    n_neurons: int
    excitation: float
    inhibition: float
    tau: float
    drive: float

    def __init__(
        self,
        n_neurons: int = 6,
        excitation: float = 4.0,
        inhibition: float | None = None,
        *,
        tau: float = 0.1,
        drive: float = 1.0,
        amplitude: float | None = None,
    ) -> None:
        n_neurons = _theory.checked_size(n_neurons)
        excitation = _theory.checked_excitation(excitation)
        tau, drive = _checks.positive("tau", tau), _checks.positive("drive", drive)
        if inhibition is None:
            height = 0.2 if amplitude is None else _checks.positive("amplitude", amplitude)
            inhibition = _theory.inhibition_for(n_neurons, excitation, drive / height)
        elif amplitude is not None:
            raise ValueError("give inhibition or amplitude, not both: each sets the other")
        else:
            limit = _theory.inhibition_limit(n_neurons, excitation)
            if _checks.number("inhibition", inhibition) >= limit - 1e-9:
                raise ValueError(
                    f"inhibition {inhibition:g} lets the activity run away: with {n_neurons} "
                    f"neurons and excitation {excitation:g} it must be below {limit:.6g}"
                )
        vars(self).update(
            n_neurons=n_neurons,
            excitation=excitation,
            inhibition=float(inhibition),
            tau=tau,
            drive=drive,
        )

    @property
    def angles(self) -> Array:
        r"""The preferred headings :math:`\theta_j`, shape (neuron,), in rad."""
        return read_only(evenly(self.n_neurons))

    @property
    def weights(self) -> Array:
        r"""The weights at rest, :math:`[J_I + J_E\cos(\theta_j - \theta_k)]/N`: (post, pre)."""
        difference = self.angles[:, None] - self.angles
        return read_only((self.inhibition + self.excitation * np.cos(difference)) / self.n_neurons)

    @property
    def rotation(self) -> Array:
        r"""What each rad/s adds to the weights, so that :math:`v_\text{in} = \omega J_E \tau`."""
        difference = self.angles[:, None] - self.angles
        return read_only(self.excitation * self.tau * np.sin(difference) / self.n_neurons)

    @property
    def stable_heading(self) -> float:
        """The first heading at which the bump rests, 0 or π/N. In an optimal ring, mid-side."""
        return np.pi / self.n_neurons * (self.mistuning().n_active % 2 == 0)

    def _is_cosine(self) -> bool:
        shape = ("weights", "rotation", "angles", "rate")
        return all(getattr(type(self), name) is getattr(Ring, name) for name in shape)

    def _equation(self) -> Equation:
        if not self._is_cosine():
            return super()._equation()
        return Equation(
            self.weights,
            self.rotation,
            np.full(self.n_neurons, self.drive),
            self.angles,
            self.tau,
            self.rate,
            pointer_for(self.angles),
            stiffness=max(abs(self.inhibition), self.excitation / 2),
            cosine=(self.excitation, self.inhibition),
        )

    def _cosines(self, heading: ArrayLike) -> Array:
        return np.cos(self.angles - _checks.array("heading", heading)[..., None])

    def half_width(self, heading: ArrayLike) -> Array:
        r"""The angle :math:`\theta_c` from the centre of the bump at `heading` to its edge, in rad.

        It solves :math:`J_E f_\text{even} = 1`; see :meth:`bump`. The shape is that of `heading`.
        """
        return np.arccos(_theory.edge_cosine(self._cosines(heading), self.excitation))

    def bump(self, heading: ArrayLike = 0.0, half_width: ArrayLike | None = None) -> Array:
        r"""The activity of the bump centred on `heading`, where every simulation starts.

        .. math:: h_j = \frac{-c}{\cos\theta_c + J_I f_0}\,[\cos(\theta_j - \psi) - \cos\theta_c]

        With :math:`d_j = \max(\cos(\theta_j - \psi) - \cos\theta_c, 0)`, :math:`f_0` is the mean
        of :math:`d_j` and :math:`f_\text{even}` the mean of :math:`d_j\cos(\theta_j - \psi)`.
        In an optimal ring the bump is a fixed point at every heading.

        Parameters
        ----------
        heading
            :math:`\psi`, in rad; a number or an array.
        half_width
            :math:`\theta_c`, in rad, broadcast against `heading`. By default, the width that the
            excitation sustains. Other widths serve to draw the energy landscape.

        Returns
        -------
        ndarray, shape (..., neuron)
        """
        if half_width is None and not self._is_cosine():
            return super().bump(heading)
        cosines = self._cosines(heading)
        if half_width is None:
            edge = _theory.edge_cosine(cosines, self.excitation)[..., None]
        else:
            edge = np.cos(_checks.array("half_width", half_width))[..., None]
        shape = cosines - edge
        balance = edge + self.inhibition * np.maximum(shape, 0).mean(axis=-1, keepdims=True)
        if np.any(balance >= 0):
            raise ValueError("half_width is too narrow: the inhibition cannot balance such a bump")
        return -self.drive / balance * shape

    def energy(self, activity: ArrayLike) -> Array:
        r"""The energy, which never rises while there is no velocity and no noise.

        .. math:: E = \tfrac12 r^\top r - \tfrac12 r^\top W r - c \sum_j r_j,
                  \qquad r_j = \max(h_j, 0)

        `activity` has shape (..., neuron) and the result has shape (...). The energy along the
        ring is ``compass.energy(compass.bump(headings))``.
        """
        h = _checks.array("activity", activity)
        if h.shape[-1:] != (self.n_neurons,):
            raise ValueError(f"activity must have shape (..., {self.n_neurons}), got {h.shape}")
        rates = np.maximum(h, 0)
        return np.sum(rates * ((rates - rates @ self.weights) / 2 - self.drive), axis=-1)

    def mistuning(self) -> Mistuning:
        """The theory's rates, widths, drift, threshold velocity and linearity for this ring."""
        if not self._is_cosine():
            raise ValueError("the theory is for cosine weights: use fixed_points() or measure")
        return _theory.mistuning(self.n_neurons, self.excitation, self.tau)

    def predicted_diffusion(self, noise: float) -> float:
        r"""Chapter 5's formula for the slope :math:`2D` of an optimal ring, in rad²/s.

        .. math:: 2D = \frac{\sigma^2 \delta}{\tau^2} \frac{J_E}{N}
                  \left(\frac{\pi/N}{R\tan(\pi/N)}\right)^2

        :math:`R` is the needle's length at mid-side, and :math:`\delta` is 10 ms.
        """
        half, sigma = np.pi / self.n_neurons, _checks.non_negative("noise", noise)
        length = abs(self.needle(self.bump(self.stable_heading)))
        along_side = (sigma / self.tau) ** 2 * NOISE_INTERVAL * self.excitation / self.n_neurons
        return float(along_side * (half / np.tan(half) / length) ** 2)

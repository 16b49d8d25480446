"""What can be said about the ring without simulating it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks
from .._support._checks import Array
from ..compasses._bump import evenly

MOST_NEURONS = 1024


def checked_size(n_neurons: object) -> int:
    """Return `n_neurons`, if a cosine ring of that size can be a ring attractor."""
    return _checks.integer("n_neurons", n_neurons, least=4, most=MOST_NEURONS)


def checked_excitation(excitation: object) -> float:
    """Return `excitation`, if it is strong enough to raise a bump."""
    value = _checks.number("excitation", excitation)
    if value <= 2:
        raise ValueError(
            f"excitation {value:g} is too weak for a bump: it must be above 2, or the activity "
            "spreads evenly round the ring and has no heading"
        )
    return value


def _odd_gain(n_neurons: int, n_active: Array) -> Array:
    """1/J*: the eigenvalue, for unit excitation, of the mode that shifts the bump."""
    spacing = 2 * np.pi / n_neurons
    return (n_active - np.sin(n_active * spacing) / np.sin(spacing)) / (2 * n_neurons)


def optimal_excitation(n_neurons: int) -> Array:
    r"""The excitations at which a ring holds every heading.

    With :math:`n = 2, \dots, N - 2` neurons active and :math:`\Delta\theta = 2\pi/N`,

    .. math:: \frac{1}{J^*_n} = \frac{1}{2N}\left(n - \frac{\sin n\Delta\theta}{\sin\Delta\theta}
              \right).

    Parameters
    ----------
    n_neurons
        :math:`N`, from 4 to 1,024.

    Returns
    -------
    ndarray, shape (N - 3,)
        Largest first, so entry ``i`` belongs to a bump of ``i + 2`` active neurons.
    """
    size = checked_size(n_neurons)
    return 1 / _odd_gain(size, np.arange(2.0, size - 1))


def edge_cosine(cosines: Array, excitation: float) -> Array:
    """cos θ_c that solves J_E f_even = 1, given cos(θ_j − ψ) along the last axis.

    f_even is piecewise linear in cos θ_c, with a corner wherever a neuron joins the bump. So the
    root is exact: count the neurons that have joined, then solve that linear piece.
    """
    ranked = -np.sort(-cosines, axis=-1)
    first, second = np.cumsum(ranked, axis=-1), np.cumsum(ranked**2, axis=-1)
    target = cosines.shape[-1] / excitation
    joined = (second - ranked * first < target)[..., :-1]
    last = np.maximum(joined.sum(axis=-1, keepdims=True) - 1, 0)
    edge = (np.take_along_axis(second, last, -1) - target) / np.take_along_axis(first, last, -1)
    return edge[..., 0]


@lru_cache(4096)
def inhibition_for(n_neurons: int, excitation: float, drive_per_amplitude: float) -> float:
    """The weakest inhibition that keeps the bump's amplitude at or below A, given c/A."""
    angles = evenly(n_neurons)
    low, high = 0.0, np.pi / n_neurons  # By symmetry, half a spacing holds every shape of bump.
    for _ in range(6):
        headings = np.linspace(low, high, 65)
        cosines = np.cos(angles - headings[:, None])
        edge = edge_cosine(cosines, excitation)
        mean_rate = np.maximum(cosines - edge[:, None], 0).mean(axis=1)
        needed = (drive_per_amplitude * (edge - 1) - edge) / mean_rate
        best = int(needed.argmin())
        low, high = headings[max(best - 1, 0)], headings[min(best + 1, 64)]
    return float(needed[best])


def inhibition_limit(n_neurons: int, excitation: float) -> float:
    r"""The value that :math:`J_I` must stay below, or the bump grows without bound.

    It is the least value over all headings of :math:`-\cos\theta_c / f_0`, in the notation of
    :meth:`Ring.bump`.

    Parameters
    ----------
    n_neurons
        :math:`N`, from 4 to 1,024.
    excitation
        :math:`J_E`, above 2.
    """
    return inhibition_for(checked_size(n_neurons), checked_excitation(excitation), 0.0)


@dataclass(frozen=True)
class Mistuning:
    r"""The predictions of Noorman et al. (2024) for :math:`J^*_{n+1} < J_E \le J^*_n`.

    :meth:`Ring.mistuning` makes one. The two rates are exact. The rest treats the heading as
    the bump's only coordinate, and is an approximation. Beyond the optimal values the same
    formulas are used with :math:`J^*_1 = \infty` and :math:`J^*_{N-1} = 2`.

    Attributes
    ----------
    n_active : int
        :math:`n`, the neurons active in the stable regime. The unstable regime has one more.
    stable_rate : float
        :math:`\lambda_s = (J_E/J^*_n - 1)/\tau`, in 1/s. Zero for an optimal ring.
    unstable_rate : float
        :math:`\lambda_u = (J_E/J^*_{n+1} - 1)/\tau`, in 1/s.
    stable_width : float
        :math:`\Delta\theta_s = \Delta\theta / (1 + |\lambda_s|/\lambda_u)`, in rad.
    unstable_width : float
        :math:`\Delta\theta_u = \Delta\theta - \Delta\theta_s`, in rad.
    """

    n_active: int
    stable_rate: float
    unstable_rate: float
    stable_width: float
    unstable_width: float

    @property
    def threshold(self) -> float:
        r"""The slowest turn that the bump follows, :math:`|\lambda_s|\Delta\theta_s/2` rad/s."""
        return abs(self.stable_rate) * self.stable_width / 2

    @property
    def drift(self) -> float:
        r"""The net drift speed, :math:`(1 - 1/e)` times the threshold, in rad/s."""
        return (1 - 1 / math.e) * self.threshold

    def speed(self, offset: ArrayLike) -> Array:
        """The bump's velocity at rest, in rad/s, at each `offset` from a stable heading."""
        spacing = self.stable_width + self.unstable_width
        x = (_checks.array("offset", offset) + spacing / 2) % spacing - spacing / 2
        beyond = self.unstable_rate * (x - np.sign(x) * spacing / 2)
        return np.where(abs(x) <= self.stable_width / 2, self.stable_rate * x, beyond)

    def linearity(self, velocity: float) -> float:
        r"""The bump's slowest speed over its fastest, in a steady turn at `velocity` rad/s.

        It is :math:`(|\omega| - \omega_\text{thresh})/(|\omega| + \omega_\text{thresh})`, or
        zero for a turn too slow to follow.
        """
        speed = abs(_checks.number("velocity", velocity))
        if speed <= self.threshold:
            return 0.0
        return (speed - self.threshold) / (speed + self.threshold)


def mistuning(n_neurons: int, excitation: float, tau: float) -> Mistuning:
    """Find the two optimal values on either side of `excitation`, and what follows from them."""
    eigenvalues = excitation * _odd_gain(n_neurons, np.arange(1.0, n_neurons)) - 1
    eigenvalues[:-1][np.abs(eigenvalues[:-1]) < 1e-10] = 0  # Optimal, but for rounding.
    n_active = int(np.sum(eigenvalues[:-1] <= 0))
    stable, unstable = (float(value) / tau for value in eigenvalues[n_active - 1 : n_active + 1])
    spacing = 2 * math.pi / n_neurons
    width = spacing * unstable / (unstable - stable)
    return Mistuning(n_active, stable, unstable, width, spacing - width)

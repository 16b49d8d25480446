"""The excitator on its circle, and two excitators in competition."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks
from .._support._checks import Array


def _components(name: str, value: ArrayLike, count: int) -> Array:
    try:
        result = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    if result.shape[:1] != (count,):
        raise ValueError(f"{name} must have {count} components, got shape {result.shape}")
    return result


@dataclass(frozen=True)
class Excitator:
    r"""A slow FitzHugh-Nagumo flow on a fast, attracting circle (after Pillai, 2008).

    .. math::

        \dot\xi_1 &= (1 - R)\,\xi_1 + \mu\tau\,(\xi_2 + \xi_1 - \xi_1^3/3) \\
        \dot\xi_2 &= (1 - R)\,\xi_2 - \mu\,(\xi_1 - a - I + b\,\xi_2)/\tau

    with :math:`R = \xi_1^2 + \xi_2^2`. Call it with a state of shape ``(2, ...)`` to get the rate
    of change, in the same shape. Everything is dimensionless. The defaults are the book's
    :data:`LIMIT_CYCLE`; :data:`BISTABLE` has ``b=2.5`` and :data:`MONOSTABLE` has ``a=1``.

    Parameters
    ----------
    a : float
        Offset :math:`a` of the recovery variable :math:`\xi_2`.
    b : float
        Decay :math:`b` of the recovery variable.
    mu : float
        Strength :math:`\mu` of the flow, relative to the pull of the circle.
    tau : float
        Speed :math:`\tau` of the first variable, and slowness of the second.
    drive : float
        Constant input :math:`I`.
    """

    a: float = 0.1
    b: float = 0.5
    mu: float = 0.2
    tau: float = 1.0
    drive: float = 0.0

    def __post_init__(self) -> None:
        for name in ("a", "b", "drive"):
            _checks.number(name, getattr(self, name))
        _checks.non_negative("mu", self.mu)
        _checks.positive("tau", self.tau)

    def __call__(self, state: ArrayLike) -> Array:
        xi = _components("state", state, 2)
        return (1 - xi[0] ** 2 - xi[1] ** 2) * xi + self._flow(xi[0], xi[1])

    def _flow(self, x: Array, y: Array) -> tuple[Array, Array]:
        return (
            self.mu * self.tau * (y + x - x**3 / 3),
            -self.mu * (x - self.a - self.drive + self.b * y) / self.tau,
        )


#: The excitator that circles for ever.
LIMIT_CYCLE = Excitator()
#: The excitator with two resting states.
BISTABLE = Excitator(b=2.5)
#: The excitator with one resting state.
MONOSTABLE = Excitator(a=1.0)


@dataclass(frozen=True)
class Rivalry:
    r"""Two excitators that compete for one sphere in four dimensions (after Pillai, 2008).

    Each pair of variables follows its :class:`Excitator`, except that :math:`R` sums the squares
    of all four and pair :math:`j` has the extra term :math:`-c_j R\,\xi`. The pair with the lower
    :math:`c_j` wins. Call it with a state of shape ``(4,)`` and the control :math:`(c_1, c_2)`.

    Keep :math:`a + I \ne 0` in both: otherwise the loser decays to zero, and the longer it has
    been losing, the longer it takes to come back.

    Parameters
    ----------
    first, second : Excitator
        The flows of :math:`(\xi_1, \xi_2)` and :math:`(\xi_3, \xi_4)`.
    """

    first: Excitator = LIMIT_CYCLE
    second: Excitator = BISTABLE

    def __post_init__(self) -> None:
        for name in ("first", "second"):
            if not isinstance(getattr(self, name), Excitator):
                raise ValueError(f"{name} must be an Excitator, got {getattr(self, name)!r}")

    def __call__(self, state: ArrayLike, control: ArrayLike) -> Array:
        xi = _components("state", state, 4)
        inhibition = _components("control", control, 2).repeat(2)
        flow = self.first._flow(xi[0], xi[1]) + self.second._flow(xi[2], xi[3])
        return (1 - (1 + inhibition) * (xi @ xi)) * xi + flow

"""What a field does: its trajectories, their period and its fixed points."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import _checks
from .._support._checks import Array
from ._fields import Field, evaluate, lattice, name_of
from ._integration import Control, schedule, solve, times


def trajectory(
    field: Field,
    time: ArrayLike,
    initial: ArrayLike,
    control: Control | None = None,
    *,
    control_step: float | None = None,
) -> Array:
    r"""Solve :math:`\dot\xi = V(\xi)`, or :math:`\dot\xi = V(\xi, c)` if there is a control.

    Parameters
    ----------
    field : callable
        ``field(state)`` or ``field(state, control)``.
    time : array of shape (time,)
        Increasing times at which to report. The run starts at the first.
    initial : array of shape (dimension,)
        The starting state.
    control : array or callable, optional
        The control :math:`c`: a constant of up to eight values, a sample for each `time`, held
        until the next, or a function of time. In a function, a pulse shorter than half a time unit
        can be missed.
    control_step : float, optional
        How long each sample of `control` lasts, if they do not go with `time`.

    Returns
    -------
    array of shape (time, dimension)
    """
    what, start = name_of(field), _checks.array("initial", initial, (None,))
    t = times(time)
    at = (lambda now: None) if control is None else schedule(control, control_step, t)
    return solve(lambda now, state: evaluate(field, state, at(now)), t, start, what, 1e-9, at)


def period(time: ArrayLike, signal: ArrayLike) -> float | None:
    """The period of a sustained oscillation, or None if `signal` does not end in one.

    The period is the mean of the last two intervals between upward crossings of the middle of the
    signal's final range. The two cycles must agree within 2% in length and in height, and the next
    crossing must not be overdue. So a dying spiral, or a cycle that has stopped, gives None, as
    does a record with fewer than three crossings: allow four periods. A waveform that rises
    through its middle more than once a cycle is not recognised.

    Parameters
    ----------
    time, signal : arrays of shape (time,)
        The sample times, increasing, and one variable.
    """
    t = times(time)
    x = _checks.array("signal", signal, t.shape)
    late = x[t >= (t[0] + t[-1]) / 2]
    if np.ptp(late) <= 1e-5 * np.abs(x).max():  # At rest, but for the solver's own ripple.
        return None
    x = x - (late.max() + late.min()) / 2
    before = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0))[-3:]
    if len(before) < 3:
        return None
    crossings = t[before] - x[before] * (t[before + 1] - t[before]) / (x[before + 1] - x[before])
    lengths = np.diff(crossings)
    heights = [np.ptp(cycle) for cycle in np.split(x, before)[1:3]]
    steady = all(abs(second / first - 1) < 0.02 for first, second in (lengths, heights))
    return float(lengths.mean()) if steady and t[-1] - crossings[-1] < 1.1 * lengths[1] else None


def period_error(time: ArrayLike, signal: ArrayLike, target: float) -> float:
    """The gap from the :func:`period` of `signal` to `target`, in per cent; inf if it has none."""
    target, found = _checks.positive("target", target), period(time, signal)
    return np.inf if found is None else 100 * abs(found / target - 1)


def fixed_points(
    field: Field, dimension: int = 2, extent: float = 2.0
) -> tuple[Array, NDArray[np.bool_]]:
    """Search a box for the isolated states at which `field` vanishes.

    A root finder starts from a lattice of about a hundred states, so a field with fine structure
    can have fixed points that are missed.

    Parameters
    ----------
    field : callable
        ``field(state)``. It is also called outside the box.
    dimension : int
        Number of variables, at most 6.
    extent : float
        Each variable runs from ``-extent`` to ``extent``.

    Returns
    -------
    points : array of shape (point, dimension)
        In order of the first variable.
    stable : boolean array of shape (point,)
        Whether every eigenvalue of the Jacobian there has a negative real part.
    """
    from scipy.optimize import root

    name_of(field)
    dimension = _checks.integer("dimension", dimension, 1, 6)
    extent = _checks.positive("extent", extent)
    side = max(3, round(100 ** (1 / dimension))) | 1  # Odd, so that the origin is a start.
    found: list[Array] = []
    for start in lattice(np.linspace(-extent, extent, side), dimension):
        result = root(lambda state: evaluate(field, state), start, tol=1e-12)
        new = all(np.linalg.norm(result.x - point) > 1e-4 * extent for point in found)
        if new and np.abs(result.fun).max() < 1e-8 and np.abs(result.x).max() <= extent:
            found.append(result.x)
    points = np.array(sorted(found, key=tuple)).reshape(-1, dimension)

    def growth(point: Array) -> float:
        step = 1e-5 * extent
        change = [
            evaluate(field, point + nudge) - evaluate(field, point - nudge)
            for nudge in step * np.eye(dimension)
        ]
        return np.linalg.eigvals(change).real.max() / (2 * step)

    return points, np.array([growth(point) < -1e-7 for point in points], dtype=bool)

"""The solver that fields and networks share."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks, _inputs, _progress
from .._support._checks import Array
from .._support._steps import refined

Control = ArrayLike | Callable[[float], ArrayLike]

MOST_CONTROLS = 8  # A field is given a longer list as samples over time, if it can be that.
MOST_VALUES = 50_000_000
MOST_DURATION = 100_000
# The flows here take tens of evaluations a time unit. Far more means a stiff or chattering field.
MOST_EVALUATIONS_A_UNIT = 20_000


def setting(control: ArrayLike, count: int | None = None) -> Array:
    """The control at one moment, as `count` finite numbers."""
    result = _checks.array("control", np.atleast_1d(control), (None,))
    if count not in (None, len(result)):
        raise ValueError(f"this network takes {count} control values, got {len(result)}")
    return result


def schedule(
    control: Control, step: float | None, time: Array, count: int | None = None
) -> Callable[[float], Array] | _inputs.Held:
    """`control` as a function of time that returns `count` finite numbers."""
    if callable(control):
        if step is not None:
            raise ValueError("control_step goes with an array of samples only")
        return lambda t: setting(control(t), count)
    values = _checks.array("control", control)
    series = values.shape == time.shape and (count == 1 or len(time) > MOST_CONTROLS)
    if step is None and values.ndim < 2 and not series:
        constant = setting(values, count)
        return lambda t: constant
    if count is None:
        count = values.shape[1] if values.ndim > 1 else 1
    return _inputs.held("control", values, step, time, count)


def times(time: ArrayLike) -> Array:
    """`time` as an array, if it increases and spans no more than the limit."""
    result = _checks.array("time", time, (None,))
    if len(result) < 2 or (np.diff(result) <= 0).any():
        raise ValueError("time must hold at least two values, in increasing order")
    if result[-1] - result[0] > MOST_DURATION:
        raise ValueError(f"time must span at most {MOST_DURATION:,} units")
    return result


def solve(
    rate: Callable[[float, Array], Array],
    time: Array,
    start: Array,
    what: str,
    tolerance: float,
    control: object,
) -> Array:
    """The solution of ``dy/dt = rate(t, y)`` at each time, shape ``(time, variable)``.

    If `control` is made of samples, the solver starts afresh at each of its jumps.
    """
    from scipy.integrate import solve_ivp

    if len(time) * len(start) > MOST_VALUES:
        raise ValueError(
            f"{len(time):,} times of {len(start):,} variables are more than the limit of "
            f"{MOST_VALUES:,} values: ask for fewer times"
        )
    reached, evaluations = time[0], 0
    with _progress.bar(time[-1] - time[0], "Simulating", "unit") as bar, np.errstate(all="ignore"):

        def watched(t: float, y: Array) -> Array:
            nonlocal reached, evaluations
            evaluations += 1
            if t >= reached + 1:
                bar.update(int(t - reached))
                reached, evaluations = reached + int(t - reached), 0
            if evaluations > MOST_EVALUATIONS_A_UNIT:
                raise ValueError(f"{what} changes too fast to follow near time {t:.4g}")
            return rate(min(t, math.nextafter(end, -math.inf)), y)

        # The error of a step goes as the fifth power of its length. The step limit keeps a system
        # at rest from stepping over a change of control.
        longest, path = refined(1.0), np.empty((len(time), len(start)))
        limits = {
            "rtol": tolerance * longest**5,
            "atol": tolerance * longest**5,
            "max_step": longest,
        }
        ends = time[0], time[-1]
        for begin, end in pairwise(
            control.cuts(*ends) if isinstance(control, _inputs.Held) else ends
        ):
            rows, evaluations = slice(*np.searchsorted(time, [begin, end])), 0
            result = solve_ivp(
                watched, (begin, end), start, t_eval=np.r_[time[rows], end], **limits
            )
            if not result.success:
                raise ValueError(f"the solution for {what} blows up soon after time {reached:.4g}")
            path[rows], start = result.y.T[:-1], result.y[:, -1]
    path[-1] = start
    return path

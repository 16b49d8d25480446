"""Random turning: an Ornstein–Uhlenbeck process."""

import math

import numpy as np

from .._support import _checks
from .._support._checks import Array

MAX_SAMPLES = 50_000_000
FLY_SD, FLY_TAU = math.radians(225), 0.5  # Those of Vafidis et al. (2022).
_ROW = 32  # Samples that one matrix product filters.


def _accumulated(kicks: Array, memory: float) -> Array:
    """Along the last axis, each kick plus `memory` times the result before it."""
    count = kicks.shape[-1]
    rows = np.zeros((len(kicks), -(-count // _ROW), _ROW))
    rows.reshape(len(kicks), -1)[:, :count] = kicks
    lag = np.arange(_ROW) - np.arange(_ROW)[:, None]
    decay = np.triu(memory ** np.abs(lag))
    if count > _ROW:  # What each row inherits obeys the same rule, a row at a time.
        rows[:, 1:, 0] += memory * _accumulated(rows[:, :-1] @ decay[:, -1], memory**_ROW)
    # Small products, because a large one would wake the threads of BLAS.
    for first in range(0, rows.shape[1], 128):
        rows[:, first : first + 128] = rows[:, first : first + 128] @ decay
    return rows.reshape(len(kicks), -1)[:, :count]


def continue_turning(
    start: Array, steps: int, step: float, sd: float, tau: float, rng: np.random.Generator
) -> Array:
    """`start`, one velocity a trial, followed by `steps` exact samples `step` seconds apart."""
    memory = math.exp(-step / tau)
    kicks = rng.standard_normal((len(start), steps + 1))
    kicks *= sd * math.sqrt(1 - memory**2)
    kicks[:, 0] = start
    return _accumulated(kicks, memory)


def random_turns(
    duration: float,
    step: float = 0.01,
    seed: _checks.Seed = 0,
    *,
    sd: float = FLY_SD,
    tau: float = FLY_TAU,
) -> tuple[Array, Array]:
    """Random turning, τ dv = −v dt + SD √(2τ) dB, from its stationary state.

    Parameters
    ----------
    duration, step
        The length of the trace and the time between samples, in s.
    sd, tau
        The velocity's standard deviation in rad/s, and its time constant in s. The defaults,
        225°/s and 0.5 s, are those with which a fly is trained.

    Returns
    -------
    time, velocity
        In s and rad/s, from 0 to `duration`.
    """
    steps = _checks.positive("duration", duration) / _checks.positive("step", step)
    if not 1 <= steps <= MAX_SAMPLES:
        raise ValueError(f"duration / step must be from 1 to {MAX_SAMPLES:,}, got {steps:g}")
    sd, tau = _checks.non_negative("sd", sd), _checks.positive("tau", tau)
    rng = np.random.default_rng(_checks.seed(seed))
    velocity = continue_turning(rng.normal(0, sd, 1), round(steps), step, sd, tau, rng)[0]
    return np.arange(len(velocity), dtype=float) * step, velocity

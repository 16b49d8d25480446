"""The compiled integrator of the rate model; docs/competition.md states the scheme."""

import math

import numpy as np

from .._support._checks import Array
from .._support._compiled import kernel


@kernel()
def _slope(logs: Array, inhibition: Array, growth: Array, rates: Array, out: Array) -> None:
    """Write d(ln a)/dt = σ − ρa to `out`, with `rates` as scratch space."""
    for j in range(len(logs)):
        rates[j] = math.exp(logs[j])
    for i in range(len(logs)):
        total = 0.0
        for j in range(len(logs)):
            total += inhibition[i, j] * rates[j]
        out[i] = growth[i] - total


@kernel()
def _add(logs: Array, amounts: Array, share: float) -> None:
    """Replace a by |a + share × amount|. A rate with nothing to add never leaves the log scale."""
    for i in range(len(logs)):
        if amounts[i] * share != 0:
            logs[i] = np.log(abs(math.exp(logs[i]) + amounts[i] * share))


@kernel(portable=True)
def advance(
    start: Array, inhibition: Array, growth: Array, drive: Array, kicks: Array, step: float
) -> Array:
    """The log rates after each step, one for every row of `drive` and `kicks`."""
    out, logs = np.empty(kicks.shape), start.copy()
    n = len(logs)
    slopes, probe, rates = np.empty((4, n)), np.empty(n), np.empty(n)
    for row in range(len(kicks)):
        _add(logs, drive[row], step / 2)
        left = step
        while left > 0:
            _slope(logs, inhibition, growth, rates, slopes[0])
            fastest = 0.0
            for i in range(n):
                fastest = max(fastest, abs(growth[i]), growth[i] - slopes[0, i])
            h = left if fastest * left <= 0.5 else 0.5 / fastest
            for stage in range(1, 4):
                reach = h if stage == 3 else h / 2
                for i in range(n):
                    probe[i] = logs[i] + reach * slopes[stage - 1, i]
                _slope(probe, inhibition, growth, rates, slopes[stage])
            for i in range(n):
                logs[i] += h / 6 * (slopes[0, i] + 2 * (slopes[1, i] + slopes[2, i]) + slopes[3, i])
            left -= h
        _add(logs, drive[row], step / 2)
        _add(logs, kicks[row], 1.0)
        for i in range(n):
            out[row, i] = logs[i]
    return out

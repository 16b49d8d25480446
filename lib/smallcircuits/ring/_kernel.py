"""The network's equation and its integrator, compiled.

Trials lie along the last axis of every array. Each inner loop runs over them and touches few
arrays, which is what lets the compiler work on several trials in one instruction.
"""

import math
from typing import Any

import numpy as np

from .._support._checks import Array
from .._support._compiled import inlined, kernel


@kernel()
def gaussian(rng: np.random.Generator, deviation: float, out: Array) -> None:
    """Fill a flat array with NumPy's own stream of normal samples, scaled as they are drawn."""
    for i in range(len(out)):
        out[i] = deviation * rng.standard_normal()


@kernel()
def looked_up(table: Any, places: Any, deviation: float, out: Array) -> None:
    """Fill `out` with the `table`'s samples at `places`, scaled as they are read."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = deviation * table[places[i, j]]


# Fused multiply-add only: infinities and NaN keep their meaning, so that a runaway is seen.
_inlined = inlined(fastmath={"contract"})


@_inlined
def _among(noise: Array, now: float) -> tuple[int, float]:
    """The sample of noise before the place `now`, and how far it is on the way to the next."""
    sample = max(0, min(int(now), len(noise) - 2))
    return sample, now - sample


@_inlined
def _slope(h: float, heard: float, early: float, late: float, blend: float) -> float:
    """τ dh/dt. A neuron has `heard` its drive and the others, and noise between two samples."""
    return heard - h + ((1 - blend) * early + blend * late)


@_inlined
def _heun(h: Array, before: Array, states: Array, record: int) -> None:
    """Heun's step is the mean of the state `before` and the result of two Euler steps from it."""
    for j in range(h.shape[0]):
        for b in range(h.shape[1]):
            h[j, b] = before[j, b] = states[record, j, b] = (h[j, b] + before[j, b]) / 2


@kernel(portable=True, fastmath={"contract"})
def advance_cosine(
    start: Array,
    ring: tuple[Array, Array, float, float, float, float],
    ratio: float,
    turning: Array,
    noise: Array,
    position: float,
    pace: float,
) -> Array:
    """Take a step of Heun's method for each velocity in `turning`: (record, step, trial or 1).

    `start` is (neuron, trial) and `noise` is (sample, neuron, trial). `ratio` is the step over τ.
    Time starts at `position` in the noise samples and moves on by `pace` at each step. Returns
    the state after each record: (record, neuron, trial).
    """
    cos, sin, excitation, inhibition, gain, drive = ring
    size, trials = start.shape
    records, steps, columns = turning.shape
    own = int(columns > 1)
    states = np.empty((records, size, trials))
    h, before = start.copy(), start.copy()
    total, along_cos, along_sin = np.zeros(trials), np.zeros(trials), np.zeros(trials)
    uniform, tuned, turned = inhibition / size, excitation / size, gain / size
    for record in range(records):
        for step in range(steps):
            count = record * steps + step
            for stage in range(2):
                # The weights have rank 3, so three sums stand in for the matrix product.
                for b in range(trials):
                    total[b] = along_cos[b] = along_sin[b] = 0.0
                for j in range(size):
                    c, s = cos[j], sin[j]
                    for b in range(trials):
                        rate = h[j, b] if h[j, b] > 0.0 else 0.0
                        total[b] += rate
                        along_cos[b] += rate * c
                        along_sin[b] += rate * s
                for b in range(trials):
                    v_in, x, y = turned * turning[record, step, b * own], along_cos[b], along_sin[b]
                    total[b] = uniform * total[b] + drive
                    along_cos[b] = tuned * x - v_in * y
                    along_sin[b] = tuned * y + v_in * x
                k, blend = _among(noise, position + (count + stage) * pace)
                for j in range(size):
                    c, s = cos[j], sin[j]
                    for b in range(trials):
                        heard = total[b] + c * along_cos[b] + s * along_sin[b]
                        early, late = noise[k, j, b], noise[k + 1, j, b]
                        h[j, b] += ratio * _slope(h[j, b], heard, early, late, blend)
            _heun(h, before, states, record)
    return states


@kernel()
def rates_of(h: Array, rate: int, alive: Array, out: Array) -> None:
    """Fill `out` with the rates of (neuron, trial) activities. `rate` is a place in RATES."""
    for j in range(h.shape[0]):
        for b in range(h.shape[1]):
            x = h[j, b]
            if rate == 0:
                x = max(x, 0.0)
            elif rate == 1:
                x = max(x, 0.0) + math.log1p(math.exp(-abs(x)))
            elif rate == 2:
                x = (1 + math.tanh(x / 2)) / 2
            out[j, b] = x * alive[j, b]


@kernel(portable=True)
def advance_any(
    start: Array,
    network: tuple[Array, int, Array, Array],
    ratio: float,
    turning: Array,
    noise: Array,
    position: float,
    pace: float,
) -> Array:
    """As :func:`advance_cosine`, for any weights.

    `network` holds the weights above the rotation, (2 × neuron, neuron); the rate function; the
    input at every step, (step, neuron, trial); and 0 for each silenced cell, (neuron, trial).
    """
    stacked, rate, drive, alive = network
    size, trials = start.shape
    records, steps, columns = turning.shape
    own = int(columns > 1)
    states = np.empty((records, size, trials))
    h, before = start.copy(), start.copy()
    rates, sums = np.empty((size, trials)), np.empty((2 * size, trials))
    for record in range(records):
        for step in range(steps):
            count = record * steps + step
            given = drive[min(count, len(drive) - 1)]
            for stage in range(2):
                rates_of(h, rate, alive, rates)
                np.dot(stacked, rates, sums)
                k, blend = _among(noise, position + (count + stage) * pace)
                for j in range(size):
                    for b in range(trials):
                        heard = sums[j, b] + turning[record, step, b * own] * sums[size + j, b]
                        heard += given[j, b]
                        early, late = noise[k, j, b], noise[k + 1, j, b]
                        h[j, b] += ratio * _slope(h[j, b], heard, early, late, blend)
            _heun(h, before, states, record)
    return states

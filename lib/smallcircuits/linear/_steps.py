"""Exact steps of dr/dt = A r + u(t).

They use the matrix exponential, which exists for every A. An eigenbasis or an inverse may not.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import expm

from smallcircuits._support._checks import Array
from smallcircuits._support._inputs import Held

# A varying input is replaced, step by step, by the polynomial through six Gauss points, which is
# tested at three more. The outer two lie just inside the step, since inputs often jump at its ends.
_ORDER = 6
_NODES = (np.polynomial.legendre.leggauss(_ORDER)[0] + 1) / 2
_PROBES = np.array([1e-10, 0.5, 1 - 1e-10])
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))
_PREDICT = np.vander(_PROBES, _ORDER, increasing=True) @ _FIT
_POINTS = np.concatenate([_NODES, _PROBES])
_TOLERANCE = 1e-10
_MAX_SPLITS = 5_000


def propagators(a: Array, degree: int) -> Callable[[float], tuple[Array, Array]]:
    """For a step h, the matrices that carry r, and the coefficients of u in powers of t/h."""
    n = len(a)

    @lru_cache(maxsize=max(4, min(256, 2_000_000 // n**2)))
    def for_step(h: float) -> tuple[Array, Array]:
        # The input and its derivatives join the state, which makes the system autonomous.
        block = np.eye((degree + 2) * n, k=n)
        block[:n, :n] = a * h
        top = expm(block)[:n]
        weights = np.repeat([h * math.factorial(k) for k in range(degree + 1)], n)
        return top[:, :n].copy(), top[:, n:] * weights

    return for_step


def held_input(a: Array, u: Held) -> Callable[[Array, float, float], Array]:
    """The map (r, t, h) → r(t + h) for an input that is constant between jumps."""
    for_step = propagators(a, 0)

    def step(r: Array, t: float, h: float) -> Array:
        cuts = u.cuts(t, t + h)
        for begin, end in pairwise(cuts):
            carry, feed = for_step(h if len(cuts) == 2 else end - begin)
            r = carry @ r + feed @ u(begin)
        return r

    return step


def varying_input(
    a: Array, u: Callable[[Array], Array], max_step: float
) -> Callable[[Array, float, float], Array]:
    """The map (r, t, h) → r(t + h), where `u` maps times to an array (time, neuron)."""
    for_step = propagators(a, _ORDER - 1)

    def piece(r: Array, t: float, h: float) -> Array:
        pending, splits, largest = [(t, h)], 0, 0.0
        while pending:
            start, width = pending.pop()
            values = u(start + width * _POINTS)
            largest = max(largest, np.abs(values).max())
            misfit = np.abs(_PREDICT @ values[:_ORDER] - values[_ORDER:]).max()
            if misfit * width <= _TOLERANCE * largest * h:
                carry, feed = for_step(width)
                r = carry @ r + feed @ (_FIT @ values[:_ORDER]).ravel()
            elif (splits := splits + 1) > _MAX_SPLITS:
                raise ValueError(
                    f"drive is too rough to integrate near t = {t:g} s: it must give the same "
                    "value for the same time. Lower max_step, or use sample() for noise"
                )
            else:
                pending += [(start + width / 2, width / 2), (start, width / 2)]
        return r

    def step(r: Array, t: float, h: float) -> Array:
        count = math.ceil(h / max_step)
        for k in range(count):
            r = piece(r, t + k * h / count, h / count)
        return r

    return step


def noise_covariance(a: Array, h: float) -> Array:
    """The covariance that unit white noise on every neuron builds up in a time `h`."""
    # Van Loan's block exponential holds exp(-a h), so it is taken over a short time and doubled.
    n = len(a)
    doublings = math.ceil(math.log2(max(1.0, np.abs(a).sum(axis=1).max() * h)))
    block = expm(np.block([[-a, np.eye(n)], [np.zeros((n, n)), a.T]]) * (h / 2**doublings))
    carry = block[n:, n:].T
    covariance = carry @ block[:n, n:]
    for _ in range(doublings):
        covariance, carry = covariance + carry @ covariance @ carry.T, carry @ carry
    return covariance

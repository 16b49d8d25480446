"""Input noise for the kernel: drawn for each Euler step, or as its effect over a longer one."""

import math
from functools import cache, lru_cache, partial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import NDArray

from smallcircuits._support._checks import Array
from smallcircuits._support._gaussian import TABLE, quantiles, tabled
from smallcircuits.fly._activation import VOLTAGES, Table
from smallcircuits.fly._equations import rate as usual_rate
from smallcircuits.fly._kernel import LANES, Blur
from smallcircuits.fly._parameters import Parameters


def is_blurred(p: Parameters) -> bool:
    """Whether one step of the kernel stands for several draws of the noise."""
    return p.noise > 0 and p.stride > 1


def blurs(p: Parameters) -> tuple[Blur, Blur]:
    """The kernel's coefficients for the noise in the rates of the HD cells and of the HR cells."""
    memory = 1 - p.dt / p.tau_proximal  # The share of V_a's noise that outlives an Euler step.
    if not is_blurred(p):
        return _blur(0, 0, 1), _blur(0, 0, 1)
    return _blur(p.proximal_noise, memory, p.stride), _blur(p.noise, 0, p.stride)


def _blur(spread: float, memory: float, stride: int) -> Blur:
    """Coefficients that give a long step the mean, and the slow fluctuations, of `stride` draws.

    The rate's response to the noise has an odd part, which is mostly linear, and an even part,
    mostly quadratic. From step to step they are correlated by `memory` and by its square, and a
    correlation c multiplies the variance of a long sum by (1 + c) / (1 − c).
    """
    odd, even = (math.sqrt((1 + c) / (1 - c) / stride) for c in (memory, memory**2))
    return Blur(*map(np.float32, (spread, (even + odd) / 2, (even - odd) / 2)))


def voltages(p: Parameters, rate: Table | None) -> Array:
    """The rows of the kernel's tables. For the usual curve they span its steep part widely."""
    return VOLTAGES if rate else p.threshold + VOLTAGES[::4] / p.slope


@lru_cache(maxsize=8)
def tables(p: Parameters, rate: Table | None) -> NDArray[np.float32]:
    """The kernel's tables, as shares of ``max_rate``. Each row is a value and the rise to the next.

    They hold the rate function, and then for each blur the part of the mean that needs no draw.
    """
    if rate is None and not is_blurred(p):
        return np.zeros((3, 0, 2), np.float32)
    f, at = rate or partial(usual_rate, parameters=p), voltages(p, rate)
    nodes, weights = hermegauss(21)
    curves = [f(at)]
    for blur in blurs(p):
        mean = (f(at[:, None] + blur.spread * nodes) * weights).sum(axis=1) / weights.sum()
        curves.append((1 - blur.drawn - blur.opposite) * mean)
    shares = np.array(curves) / p.max_rate
    return np.stack([shares[:, :-1], np.diff(shares)], axis=-1).astype(np.float32)


def draw(
    p: Parameters, rng: np.random.Generator, shape: tuple[int, ...]
) -> tuple[NDArray[np.float32], NDArray[np.uint32]]:
    """Gaussian numbers, and for each place in `shape` where its run of 64 of them starts.

    For Euler's own steps every number is drawn anew, with the SD of the noise. For longer steps
    only the starts are drawn, in a fixed pool of standard normal numbers.
    """
    if not p.noise:
        return np.zeros(0, np.float32), np.zeros(shape, np.uint32)
    if is_blurred(p):
        return _pool(), rng.integers(TABLE, size=shape, dtype=np.uint32)
    runs = math.prod(shape)
    numbers = tabled(rng, runs, LANES).ravel()
    numbers *= np.float32(p.noise)
    return numbers, LANES * np.arange(runs, dtype=np.uint32).reshape(shape)


@cache
def _pool() -> NDArray[np.float32]:
    """The quantiles shuffled round a circle, so that every lane can meet each of them."""
    return np.resize(np.random.default_rng(0).permutation(quantiles()), TABLE + LANES)

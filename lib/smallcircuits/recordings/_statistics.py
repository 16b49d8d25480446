"""Tests by random changes of sign, in time and memory proportional to the sample."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from smallcircuits._support._checks import Array

PERMUTATIONS = 999
_BATCH = 500_000  # signs in hand at a time


def sign_flip_p(
    observed: float, statistic: Callable[[Array], Array], size: int, rng: np.random.Generator
) -> float:
    """How often random signs give a statistic as large as the `observed` one.

    `statistic` maps signs of shape (permutation, size) to one value for each permutation. Counting
    the observation among the permutations keeps the p-value from being too small.
    """
    batch, as_large = max(1, _BATCH // size), 1
    for done in range(0, PERMUTATIONS, batch):
        signs = 2.0 * rng.integers(0, 2, (min(batch, PERMUTATIONS - done), size), np.int8) - 1
        as_large += int((statistic(signs) >= observed * (1 - 1e-9)).sum())
    return as_large / (PERMUTATIONS + 1)


def paired_watson(first: Array, second: Array, rng: np.random.Generator) -> tuple[float, float]:
    """Watson's two-sample U² for paired angles, and its p-value from swaps within pairs."""
    pairs = len(first)
    angles = np.concatenate([first, second]) % (2 * np.pi)
    order = np.argsort(angles)
    pair, side = order % pairs, np.where(order < pairs, 1.0, -1.0)
    last_of_ties = np.searchsorted(angles[order], angles[order], side="right") - 1

    def u_squared(signs: Array) -> Array:
        gap = np.cumsum(signs[:, pair] * side, axis=1)[:, last_of_ties] / pairs
        return pairs / 2 * gap.var(axis=1)

    observed = float(u_squared(np.ones((1, pairs)))[0])
    return observed, sign_flip_p(observed, u_squared, pairs, rng)


def strongest_ripple(
    position: Array,
    value: Array,
    group: NDArray[np.intp],
    cycles: tuple[int, ...],
    margin: float,
    rng: np.random.Generator,
) -> tuple[int, float, float]:
    """The number of cycles a turn at which `value` most clearly varies with `position`.

    Returns it, the amplitude, and a p-value for the hypothesis that no amplitude exceeds `margin`,
    which allows for having searched all of `cycles`. Samples of one `group` may depend on each
    other, so they change sign together.
    """
    group = np.unique(group, return_inverse=True)[1]
    sums = np.column_stack(
        [
            np.bincount(group, value * wave(n * position))
            for wave in (np.cos, np.sin)
            for n in cycles
        ]
    )

    def by_cycles(parts: Array) -> Array:
        return parts[..., : len(cycles)] + parts[..., len(cycles) :]

    by_chance = np.maximum(by_cycles((sums**2).sum(axis=0)), 1e-300)
    power = by_cycles(sums.sum(axis=0) ** 2)
    best = int(np.argmax(power / by_chance))
    excess = np.maximum(np.sqrt(power) - margin * len(value) / 2, 0)
    p_value = sign_flip_p(
        float((excess**2 / by_chance).max()),
        lambda signs: (by_cycles((signs @ sums) ** 2) / by_chance).max(axis=1),
        len(sums),
        rng,
    )
    return cycles[best], float(2 * np.sqrt(power[best]) / len(value)), p_value

"""Cycles of neurons: building a network for one, listing them and counting them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, permutations

import numpy as np

from .._support import _checks, _progress
from ._network import CompetitiveNetwork

MOST_NEURONS = 5000  # In a designed network: 200 MB of weights.
MOST_COUNTED = 100_000  # The capacity then has 456,569 digits.


def design(
    cycle: Iterable[int],
    n_neurons: int | None = None,
    *,
    unstable: float = 0.5,
    stable: float = 0.8,
) -> CompetitiveNetwork:
    r"""A network whose activity goes round `cycle`, one neuron at a time.

    Each neuron on the cycle inhibits the next by :math:`1 - \lambda_u`, the one before it by
    :math:`1 + \lambda_s`, and all others by :math:`1.7 + \lambda_s`, as do the neurons off the
    cycle. The defaults give 0.5, 1.8 and 2.5. Neurons on the cycle have :math:`\sigma = +1`, and
    the rest −1. The cycle attracts if the saddle value :math:`\nu = \lambda_s / \lambda_u`
    exceeds 1.

    Parameters
    ----------
    cycle : iterable of int
        At least three different neurons, counted from 0. The last hands over to the first.
    n_neurons : int, optional
        The size of the network; by default just large enough to hold the cycle.
    unstable : float
        :math:`\lambda_u`, above 0 and at most 1: how fast the next neuron grows at a saddle.
    stable : float
        :math:`\lambda_s > 0`: how fast the previous neuron fades there.
    """
    if not isinstance(cycle, Iterable) or isinstance(cycle, str | set | frozenset):
        raise ValueError(f"cycle must list neurons in order, such as [0, 2, 1], got {cycle!r}")
    size = MOST_NEURONS
    if n_neurons is not None:
        size = _checks.integer("n_neurons", n_neurons, least=3, most=MOST_NEURONS)
    order = [_checks.integer("each neuron of the cycle", i, most=size - 1) for i in cycle]
    if len(order) < 3:
        raise ValueError(f"cycle is too short: it needs at least 3 neurons, got {order}")
    neuron, count = Counter(order).most_common(1)[0]
    if count > 1:
        raise ValueError(f"cycle repeats neuron {neuron}: list each neuron once, the first too")
    unstable, stable = _checks.positive("unstable", unstable), _checks.positive("stable", stable)
    if unstable > 1:
        raise ValueError(f"unstable above 1 would need negative inhibition, got {unstable:g}")
    if n_neurons is None:
        size = max(order) + 1

    inhibition = np.full((size, size), 1.7 + stable)
    np.fill_diagonal(inhibition, 1)
    inhibition[np.roll(order, -1), order] = 1 - unstable
    inhibition[np.roll(order, 1), order] = 1 + stable
    return CompetitiveNetwork(inhibition, np.where(np.isin(np.arange(size), order), 1, -1))


def cycles(n_neurons: int) -> Iterator[tuple[int, ...]]:
    """Every cycle through three or more of the neurons, once each, as it is needed.

    Shorter cycles come first, and each is written from its lowest neuron.
    """
    n = _checks.integer("n_neurons", n_neurons, least=1, most=MOST_COUNTED)
    return (
        (first, *order)
        for length in range(3, n + 1)
        for first, *rest in combinations(range(n), length)
        for order in permutations(rest)
    )


def capacity(n_neurons: int) -> int:
    r"""The number of cycles, as an exact integer: equation 3 of Rabinovich et al. (2001).

    .. math:: C = \sum_{k=3}^{N} \binom{N}{k} (k - 1)!

    It is 0 below three neurons and approaches :math:`e\,(N - 1)!`. N may be up to 100,000.
    """
    n = _checks.integer("n_neurons", n_neurons, least=1, most=MOST_COUNTED)
    # A neuron added to m others closes one new cycle for each ordered selection of two or more
    # of them. Counting so needs no division, which is what is slow for integers this long.
    total, selections = 0, 1
    with _progress.bar(n - 1, "Counting cycles", unit="neuron") as bar:
        for m in range(1, n):
            selections = m * selections + 1
            total += selections - (m + 1)
            bar.update()
    return total

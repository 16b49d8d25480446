"""Gaussian noise from a table, for work in which drawing it would take most of the time."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

TABLE = 2**16


@cache
def quantiles() -> NDArray[np.float32]:
    """Equally likely values of a standard normal number. They reach ±4.3."""
    from scipy.special import ndtri

    return ndtri((np.arange(TABLE) + 0.5) / TABLE).astype(np.float32)


def places(rng: np.random.Generator, rows: int, columns: int) -> NDArray[np.uint16]:
    """Random places among the quantiles. The rows are the same however calls split them."""
    return rng.bit_generator.random_raw((rows, -(-columns // 4))).view(np.uint16)[:, :columns]


def tabled(rng: np.random.Generator, rows: int, columns: int) -> NDArray[np.float32]:
    """Standard normal numbers."""
    return quantiles().take(places(rng, rows, columns), mode="wrap")

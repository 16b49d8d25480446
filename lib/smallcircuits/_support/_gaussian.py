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


def tabled(rng: np.random.Generator, rows: int, columns: int) -> NDArray[np.float32]:
    """Standard normal numbers. The rows are the same however they are split between calls."""
    words = rng.bit_generator.random_raw((rows, -(-columns // 4)))
    return quantiles().take(words.view(np.uint16)[:, :columns], mode="wrap")

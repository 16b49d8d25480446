"""Reading words when they change, and not at fixed times."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import _checks


def first_changes(words: ArrayLike, length: int) -> NDArray[np.bool_]:
    """The first `length` words of each trial, once immediate repeats are left out.

    `words` has shape (trial, time, neuron), as from :meth:`FitzHughNagumoNetwork.words` at closely
    spaced times. A trial with too few changes repeats its last word.
    """
    bits, length = np.asarray(words), _checks.integer("length", length, least=1)
    if bits.ndim != 3 or bits.dtype != bool or not bits.size:
        raise ValueError(
            f"words must be booleans of shape (trial, time, neuron), got {bits.dtype} {bits.shape}"
        )
    changes = np.cumsum((bits[:, 1:] != bits[:, :-1]).any(axis=2), axis=1)
    moments = [(changes < k).sum(axis=1) + (k > 0) for k in range(length)]
    return bits[np.arange(len(bits))[:, None], np.minimum(moments, bits.shape[1] - 1).T]

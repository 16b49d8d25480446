"""The kernel's values of 64 lanes: vector registers with Numba, and NumPy arrays without.

With NumPy the lanes are the last axis, so one value holds every tile of every trial.
"""

from typing import Any, TypeAlias

import numpy as np

from smallcircuits._support._compiled import COMPILED

LANES = 64
Lanes: TypeAlias = Any

if COMPILED:
    from smallcircuits.fly._vectors import exp, load, looked_up, maximum, minimum, store, tanh
else:
    exp, maximum, minimum, tanh = np.exp, np.maximum, np.minimum, np.tanh

    def load(array: Any, at: int) -> Lanes:
        return array[..., at : at + LANES].copy()

    def store(array: Any, at: int, lanes: Lanes) -> None:
        array[..., at : at + LANES] = lanes

    def looked_up(table: Any, place: Lanes) -> Lanes:
        k = place.clip(0, len(table) - 1).astype(int)
        return table[k, 0] + (place - k).astype(np.float32) * table[k, 1]


__all__ = ["LANES", "Lanes", "exp", "load", "looked_up", "maximum", "minimum", "store", "tanh"]

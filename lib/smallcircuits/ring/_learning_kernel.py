"""The learning rules of chapter 12, compiled. Rings lie along the first axis of every array."""

import math

import numpy as np
from numpy.typing import NDArray

from .._support._checks import Array
from .._support._compiled import inlined, kernel

_FAST = {"contract", "reassoc", "nsz", "arcp"}  # A runaway must still give infinity or NaN.


@inlined(fastmath=_FAST, error_model="numpy")
def _rate(h: Array, teacher: Array, m: int, j: int, x: float, y: float) -> float:
    """The rate of neuron j of ring m: a blend of its dendrite and of the heading (x, y) it sees."""
    vision = teacher[m, 1, j] + teacher[m, 2, j] * x + teacher[m, 3, j] * y
    return max(teacher[m, 0, j] * h[m, j] + vision, 0.0)


@kernel(portable=True, fastmath=_FAST, error_model="numpy")
def shared_rule(
    learned: Array,
    h: Array,
    waves: Array,
    teacher: Array,
    rates: Array,
    felt: Array,
    seen: Array,
    kept: NDArray[np.bool_],
    step: float,
    tau: float,
) -> Array:
    """Advance J_E, J_I and g in `learned` (ring, 3), and `h`, by Euler steps, in place.

    `waves` is the cosine and sine of each preferred heading. `teacher` is (ring, 4, neuron): the
    share of the dendrite, and the constant, cosine and sine parts of vision's share. `rates` is
    (ring, 3): η, the gain's rate, and the slowing squared. `felt` is the velocity and `seen` the
    heading at each step. Returns, for each step that is `kept`, (4, ring): `learned` and the
    number of active neurons.
    """
    rings, size = h.shape
    out, record = np.zeros((kept.sum(), 4, rings)), 0
    for t in range(len(felt)):
        x, y, turn = math.cos(seen[t]), math.sin(seen[t]), felt[t]
        for m in range(rings):
            r0 = r1 = r2 = e0 = e1 = e2 = 0.0
            for j in range(size):
                r, c, s = _rate(h, teacher, m, j, x, y), waves[0, j], waves[1, j]
                e = r - max(h[m, j], 0.0)
                r0, r1, r2 = r0 + r, r1 + r * c, r2 + r * s
                e0, e1, e2 = e0 + e, e1 + e * c, e2 + e * s
            excitation, uniform, push = learned[m, 0], learned[m, 1] * r0, learned[m, 2] * turn
            along_cos, along_sin = excitation * r1 - push * r2, excitation * r2 + push * r1
            for j in range(size):
                heard = uniform + waves[0, j] * along_cos + waves[1, j] * along_sin
                h[m, j] += step / tau * (heard / size + 1 - h[m, j])
            pace = step / size * rates[m, 0] / (1 + rates[m, 2] * turn * turn)
            learned[m, 0] += pace * (e1 * r1 + e2 * r2)
            learned[m, 1] += pace * e0 * r0
            learned[m, 2] += step / size * rates[m, 1] * turn * (e2 * r1 - e1 * r2)
        if kept[t]:
            for m in range(rings):
                for k in range(3):
                    out[record, k, m] = learned[m, k]
                for j in range(size):
                    out[record, 3, m] += h[m, j] > 0
            record += 1
    return out


@kernel(portable=True, fastmath=_FAST, error_model="numpy")
def local_rule(
    weights: Array, h: Array, teacher: Array, rate: Array, seen: Array, step: float, tau: float
) -> None:
    """Advance `weights` (ring, post, pre) and `h` in place, through the headings `seen`."""
    rings, size = h.shape
    r = np.empty(size)
    for t in range(len(seen)):
        x, y = math.cos(seen[t]), math.sin(seen[t])
        for m in range(rings):
            for j in range(size):
                r[j] = _rate(h, teacher, m, j, x, y)
            for j in range(size):
                heard, change = 1.0, step * rate[m] * (r[j] - max(h[m, j], 0.0))
                for k in range(size):
                    heard += weights[m, j, k] * r[k]
                    weights[m, j, k] += change * r[k]
                h[m, j] += step / tau * (heard - h[m, j])

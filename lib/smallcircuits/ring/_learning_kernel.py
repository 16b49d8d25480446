"""The learning rules of chapter 12, compiled. Rings lie along the last axis of every array."""

import math

import numpy as np
from numpy.typing import NDArray

from .._support._checks import Array
from .._support._compiled import kernel

_FAST = {"contract", "reassoc", "nsz", "arcp"}  # A runaway must still give infinity or NaN.


@kernel(portable=True, fastmath=_FAST)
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
    """Advance J_E, J_I and g in `learned` (3, ring), and `h`, by Euler steps, in place.

    `waves` is the cosine and sine of each preferred heading. `teacher` is (4, neuron, ring): the
    share of the dendrite, and the constant, cosine and sine parts of vision's share. `rates` is
    (3, ring): η, the gain's rate, and the slowing squared. `felt` is the velocity and `seen` the
    heading at each step. Returns, for each step that is `kept`, (4, ring): `learned` and the
    number of active neurons.
    """
    size, rings = h.shape
    out, record = np.zeros((kept.sum(), 4, rings)), 0
    r0, r1, r2 = np.zeros(rings), np.zeros(rings), np.zeros(rings)
    e0, e1, e2 = np.zeros(rings), np.zeros(rings), np.zeros(rings)
    for t in range(len(felt)):
        x, y, turn = math.cos(seen[t]), math.sin(seen[t]), felt[t]
        for j in range(size):
            c, s = waves[0, j], waves[1, j]
            for m in range(rings):
                r = teacher[0, j, m] * h[j, m] + teacher[1, j, m]
                r = max(r + teacher[2, j, m] * x + teacher[3, j, m] * y, 0.0)
                e = r - max(h[j, m], 0.0)
                r0[m], r1[m], r2[m] = r0[m] + r, r1[m] + r * c, r2[m] + r * s
                e0[m], e1[m], e2[m] = e0[m] + e, e1[m] + e * c, e2[m] + e * s
        for j in range(size):
            c, s = waves[0, j], waves[1, j]
            for m in range(rings):
                heard = learned[1, m] * r0[m] + learned[0, m] * (c * r1[m] + s * r2[m])
                heard += learned[2, m] * turn * (s * r1[m] - c * r2[m])
                h[j, m] += step / tau * (heard / size + 1 - h[j, m])
        for m in range(rings):
            pace = step / size * rates[0, m] / (1 + rates[2, m] * turn * turn)
            learned[0, m] += pace * (e1[m] * r1[m] + e2[m] * r2[m])
            learned[1, m] += pace * e0[m] * r0[m]
            learned[2, m] += step / size * rates[1, m] * turn * (e2[m] * r1[m] - e1[m] * r2[m])
            r0[m] = r1[m] = r2[m] = e0[m] = e1[m] = e2[m] = 0.0
        if kept[t]:
            for m in range(rings):
                for k in range(3):
                    out[record, k, m] = learned[k, m]
                for j in range(size):
                    out[record, 3, m] += h[j, m] > 0
            record += 1
    return out


@kernel(portable=True, fastmath=_FAST)
def local_rule(
    weights: Array, h: Array, teacher: Array, rate: Array, seen: Array, step: float, tau: float
) -> None:
    """Advance `weights` (post, pre, ring) and `h` in place, through the headings `seen`."""
    size, rings = h.shape
    r, e = np.zeros((size, rings)), np.zeros((size, rings))
    for t in range(len(seen)):
        x, y = math.cos(seen[t]), math.sin(seen[t])
        for j in range(size):
            for m in range(rings):
                blend = teacher[0, j, m] * h[j, m] + teacher[1, j, m]
                r[j, m] = max(blend + teacher[2, j, m] * x + teacher[3, j, m] * y, 0.0)
                e[j, m] = step * rate[m] * (r[j, m] - max(h[j, m], 0.0))
                h[j, m] += step / tau * (1 - h[j, m])
        for j in range(size):
            for k in range(size):
                for m in range(rings):
                    h[j, m] += step / tau * weights[j, k, m] * r[k, m]
                    weights[j, k, m] += e[j, m] * r[k, m]

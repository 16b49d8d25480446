"""The compiled integrator of the spiking network; docs/competition.md states the scheme.

Trials lie along the last axis of the working arrays, so that one instruction serves several.
"""

import numpy as np

from .._support._checks import Array
from .._support._compiled import inlined, kernel

OVERSHOOT = 1e-5  # The part of a full step by which a step may run past a crossing of zero.

_inlined = inlined(fastmath={"contract"}, error_model="numpy")


@_inlined
def _slope(
    x: float, y: float, z: float, current: float, release: float, constants: tuple[float, ...]
) -> tuple[float, float, float]:
    """The equations of one neuron."""
    per_tau1, per_tau2, a, b, reversal = constants
    return (
        (x - x * x * x * (1 / 3) - y - z * (x - reversal) + current) * per_tau1,
        x - b * y + a,
        (release - z) * per_tau2,
    )


@_inlined
def _runge_kutta(
    x: float, y: float, z: float, current: float, release: float, c: tuple[float, ...], h: float
) -> tuple[float, float, float]:
    """One step of one neuron, which needs nothing of the others while `release` is constant."""
    half, sixth = h * 0.5, h * (1 / 6)
    x1, y1, z1 = _slope(x, y, z, current, release, c)
    x2, y2, z2 = _slope(x + half * x1, y + half * y1, z + half * z1, current, release, c)
    x3, y3, z3 = _slope(x + half * x2, y + half * y2, z + half * z2, current, release, c)
    x4, y4, z4 = _slope(x + h * x3, y + h * y3, z + h * z3, current, release, c)
    return (
        x + sixth * (x1 + 2 * (x2 + x3) + x4),
        y + sixth * (y1 + 2 * (y2 + y3) + y4),
        z + sixth * (z1 + 2 * (z2 + z3) + z4),
    )


@kernel()
def _release(x: Array, outgoing: Array, b: int, out: Array) -> None:
    """Sum the weights from the neurons above zero in trial b, afresh, so that equals stay equal."""
    for i in range(len(x)):
        out[i, b] = 0
    for j in range(len(x)):
        if x[j, b] > 0:
            for i in range(len(x)):
                out[i, b] += outgoing[j, i]


@_inlined
def _copy(states: Array, out: Array) -> None:
    for variable in range(3):
        for i in range(states.shape[1]):
            for b in range(states.shape[2]):
                out[variable, i, b] = states[variable, i, b]


@kernel(portable=True, fastmath={"contract"}, error_model="numpy")
def advance(
    states: Array,
    constant: Array,
    varying: Array,
    outgoing: Array,
    constants: tuple[float, ...],
    begin: float,
    times: Array,
    step: float,
) -> tuple[Array, Array]:
    """Run the trials from `begin` through `times`.

    `states` is (variable, neuron, trial) and `outgoing` is (pre, post). The current is
    `constant`, (neuron, trial), plus a row of `varying` up to each time. Returns the states at
    `times`, (time, variable, neuron, trial), and the neuron and time of every spike, in pairs.

    Each trial keeps its own clock, and in each round tries one step. A step that ran past a
    crossing of zero is not kept, and is tried again shorter.
    """
    _, n, trials = states.shape
    records, spikes = np.empty((len(times), 3, n, trials)), [0.0][:0]
    old, new, current = states.copy(), states.copy(), constant.copy()
    release = constant.copy()
    x, y, z, x1, y1, z1 = old[0], old[1], old[2], new[0], new[1], new[2]
    now, h, retry = np.empty(trials), np.empty(trials), np.empty(trials)
    fastest, crossed = np.empty(trials), np.empty(trials)
    slack = OVERSHOOT * step
    for b in range(trials):
        now[b], retry[b] = begin, np.inf
        _release(x, outgoing, b, release)
    for record in range(len(times)):
        until = times[record]
        for i in range(n):
            for b in range(trials):
                current[i, b] = constant[i, b] + varying[record, i]
        going = until > begin
        while going:
            for b in range(trials):
                fastest[b] = crossed[b] = 0.0
            for i in range(n):
                for b in range(trials):  # Bound the decay rate of x, and how fast x moves.
                    speed, _a, _b = _slope(x[i, b], y[i, b], z[i, b], current[i, b], 0.0, constants)
                    stiffness = (x[i, b] * x[i, b] + abs(z[i, b])) * constants[0]
                    fastest[b] = max(fastest[b], stiffness, 2 * abs(speed))
            for b in range(trials):
                h[b] = min(step, until - now[b], 1.5 / fastest[b], retry[b])
            for i in range(n):
                for b in range(trials):
                    x1[i, b], y1[i, b], z1[i, b] = _runge_kutta(
                        x[i, b], y[i, b], z[i, b], current[i, b], release[i, b], constants, h[b]
                    )
                for b in range(trials):
                    crossed[b] += (x[i, b] > 0) != (x1[i, b] > 0)
            going = False
            for b in range(trials):
                retry[b] = np.inf
                if crossed[b]:
                    first = np.inf
                    for i in range(n):
                        if (x[i, b] > 0) != (x1[i, b] > 0):
                            first = min(first, h[b] * x[i, b] / (x[i, b] - x1[i, b]))
                    if h[b] - first > slack:
                        retry[b], h[b] = first + slack / 2, 0.0
                        for i in range(n):
                            x1[i, b], y1[i, b], z1[i, b] = x[i, b], y[i, b], z[i, b]
                    else:
                        _release(x1, outgoing, b, release)
                    for i in range(n):
                        if x[i, b] <= 0 < x1[i, b]:
                            spikes.append(float(i))
                            spikes.append(now[b] + h[b] * x[i, b] / (x[i, b] - x1[i, b]))
                now[b] = until if h[b] == until - now[b] else now[b] + h[b]
                going = True if now[b] < until else going
            _copy(new, old)
        _copy(old, records[record])
    return records, np.array(spikes)

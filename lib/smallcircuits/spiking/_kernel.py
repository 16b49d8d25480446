"""The compiled integrator of the spiking network; docs/competition.md states the scheme."""

import numpy as np

from .._support._checks import Array
from .._support._compiled import kernel

OVERSHOOT = 1e-5  # The part of a full step by which a step may run past a crossing of zero.


@kernel(inline="always")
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


@kernel(inline="always")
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
def _release(x: Array, outgoing: Array, out: Array) -> None:
    """Sum the weights from the neurons above zero, afresh, so that equal inputs stay equal."""
    for i in range(len(x)):
        out[i] = 0
    for j in range(len(x)):
        if x[j] > 0:
            for i in range(len(x)):
                out[i] += outgoing[j, i]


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
    """Run each trial from `begin` through `times`.

    `states` is (trial, variable, neuron) and `outgoing` is (pre, post). The current is
    `constant`, (trial, neuron), plus a row of `varying` up to each time. Returns the states at
    `times`, (trial, time, variable, neuron), and the neuron and time of every spike, in pairs.
    """
    trials, _, n = states.shape
    records = np.empty((trials, len(times), 3, n))
    spikes = [0.0][:0]
    old, new, release = np.empty((3, n)), np.empty((3, n)), np.empty(n)
    current = np.empty(n)
    slack = OVERSHOOT * step
    for trial in range(trials):
        now = begin
        for i in range(n):
            for variable in range(3):
                old[variable, i] = states[trial, variable, i]
        _release(old[0], outgoing, release)
        for record in range(len(times)):
            until = times[record]
            for i in range(n):
                current[i] = constant[trial, i] + varying[record, i]
            while now < until:
                fastest = 0.0  # Bounds the decay rate of x, and how fast x moves.
                for i in range(n):
                    x, y, z = old[0, i], old[1, i], old[2, i]
                    speed = _slope(x, y, z, current[i], 0.0, constants)[0]
                    fastest = max(fastest, (x * x + abs(z)) * constants[0], 2 * abs(speed))
                h = min(step, until - now, 1.5 / fastest)
                while True:
                    for i in range(n):
                        new[0, i], new[1, i], new[2, i] = _runge_kutta(
                            old[0, i], old[1, i], old[2, i], current[i], release[i],
                            constants, h,
                        )  # fmt: skip
                    crossing = np.inf
                    for i in range(n):
                        if (old[0, i] > 0) != (new[0, i] > 0):
                            crossing = min(crossing, h * old[0, i] / (old[0, i] - new[0, i]))
                    if h - crossing <= slack:
                        break
                    h = crossing + slack / 2
                if crossing < np.inf:
                    _release(new[0], outgoing, release)
                    for i in range(n):
                        if old[0, i] <= 0 < new[0, i]:
                            spikes.append(float(i))
                            spikes.append(now + h * old[0, i] / (old[0, i] - new[0, i]))
                for i in range(n):
                    old[0, i], old[1, i], old[2, i] = new[0, i], new[1, i], new[2, i]
                now = until if h == until - now else now + h
            for i in range(n):
                for variable in range(3):
                    records[trial, record, variable, i] = old[variable, i]
    return records, np.array(spikes)


def advance_together(
    states: Array,
    constant: Array,
    varying: Array,
    outgoing: Array,
    constants: tuple[float, ...],
    begin: float,
    times: Array,
    step: float,
) -> tuple[Array, Array]:
    """:func:`advance` with no compiler: the same steps, with all the trials in one array.

    Each trial keeps its own clock, and in each round tries one step. A step that ran past a
    crossing is not kept, and is tried again shorter.
    """
    trials, slack = len(states), OVERSHOOT * step
    records, spikes = np.empty((trials, len(times), *states.shape[1:])), [np.empty((0, 2))]
    old, now = states.transpose(1, 0, 2).copy(), np.full(trials, begin)
    record, retry = np.zeros(trials, int), np.full(trials, np.inf)
    while (going := record < len(times)).any():
        due = record.clip(max=len(times) - 1)
        x, y, z = old
        current, left = constant + varying[due], times[due] - now
        speed = _slope(x, y, z, current, 0.0, constants)[0]
        fastest = np.maximum((x * x + abs(z)) * constants[0], 2 * abs(speed)).max(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            h = np.minimum(np.minimum(retry, left), np.minimum(step, 1.5 / fastest))
            release = (x > 0) @ outgoing
            new = np.array(_runge_kutta(x, y, z, current, release, constants, h[:, None]))
            when = np.where((x > 0) != (new[0] > 0), h[:, None] * x / (x - new[0]), np.inf)
        crossing = when.min(axis=1)
        kept = h - crossing <= slack
        retry = np.where(kept, np.inf, crossing + slack / 2)
        who, cell = np.nonzero(kept[:, None] & (x <= 0) & (new[0] > 0))
        if len(who):
            spikes.append(np.column_stack([cell, now[who] + when[who, cell]]))
        old = np.where(kept[:, None], new, old)
        there = kept & going & (h == left)
        now = np.where(there, times[due], now + h * kept)
        records[there, due[there]] = old[:, there].swapaxes(0, 1)
        record += there
    return records, np.concatenate(spikes)

"""The model in plain NumPy. This is its definition; the compiled kernel is tested against it.

The kernel compiles :func:`activation` and :func:`rule` from this file. They may use arithmetic,
and ``np.exp``, ``np.tanh``, ``np.minimum`` and ``np.maximum``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits.fly._parameters import Parameters, require_parameters

MILLISECOND = 1e-3


@dataclass(frozen=True, eq=False)
class State:
    """Everything that one :func:`step` hands to the next. Begin with :meth:`Compass.state`.

    Arrays of length 2N list the HD cells first and then the HR cells.

    Attributes
    ----------
    weights : (N, 2N)
        W, the plastic weights onto the HD cells: ``w_rec`` beside ``w_hr``.
    w_hd : (N,) or (N, N)
        The fixed weights onto the HR cells, as in :class:`Compass`.
    hd, hr : (N,)
        The rates of the HD and HR cells, in kHz.
    current, distal, proximal : (N,)
        I, V_d and V_a of each HD cell.
    delayed : (N,)
        x, the HD rates as they reach the HR cells.
    trace, potential : (2N,)
        Every rate after the first synaptic filter, and after both (P).
    error : (N,)
        E, the rate of each HD cell minus the rate that its distal compartment predicts.
    change : (N, 2N)
        δ, the smoothed product of error and potential.
    alive : (2N,)
        False for each cell that never fires. None if all can.
    rate
        The compass's own rate function, if it has one.
    """

    weights: Array
    w_hd: Array
    hd: Array
    hr: Array
    current: Array
    distal: Array
    proximal: Array
    delayed: Array
    trace: Array
    potential: Array
    error: Array
    change: Array
    alive: Any = None
    rate: Callable[[Array], Array] | None = None


def activation(voltage: Any, slope: Any, threshold: Any) -> Any:
    """The share of its greatest rate at which a cell fires. The bound prevents overflow."""
    return 1 / (1 + np.exp(np.minimum(slope * (threshold - voltage), 80)))


def rule(rate: Any, predicted: Any) -> Any:
    """E, the receiving cell's factor in the change of a weight."""
    return rate - predicted


def rate(voltage: ArrayLike, parameters: Parameters) -> Array:
    """The activation f(V) = max_rate / (1 + exp(−slope (V − threshold))), in kHz."""
    return _rate(_checks.array("voltage", voltage), require_parameters(parameters))


def visual_input(offset: ArrayLike, parameters: Parameters) -> Array:
    """I_vis = M exp(−sin²(offset / 2) / 2σ²) + baseline, `offset` radians from the cue."""
    p = require_parameters(parameters)
    distance = np.sin(_checks.array("offset", offset) / 2) / p.visual_width
    return p.visual_amplitude * np.exp(-(distance**2) / 2) + p.visual_baseline


def _rate(voltage: Array, p: Parameters) -> Array:
    return np.asarray(p.max_rate * activation(voltage, p.slope, p.threshold))


def step(
    state: State,
    parameters: Parameters,
    velocity: float = 0.0,
    cue: float | None = None,
    rng: np.random.Generator | None = None,
) -> State:
    """Advance the network and its weights by one Euler step. Each line uses the newest values.

    Parameters
    ----------
    state
        The state before the step. It is not changed.
    parameters
        The constants. A ``learning_rate`` of 0 freezes the weights.
    velocity
        How fast the head turns, in rad/s.
    cue
        The heading that vision reports, in radians, or None in the dark.
    rng
        The source of the input noise, needed only if ``parameters.noise`` is above zero.
    """
    s, p, dt = state, require_parameters(parameters), parameters.dt
    vision = 0.0 if cue is None else visual_input(p.directions - _checks.number("cue", cue), p)
    turning = p.wings * p.velocity_weight * _checks.number("velocity", velocity)
    noise = _input_noise(p, rng)
    rates = np.concatenate([s.hd, s.hr])
    f = s.rate or partial(_rate, p=p)
    alive = (1, 1) if s.alive is None else s.alive.reshape(2, -1)

    # Distal compartment: what the rest of the network tells each HD cell.
    current = s.current + dt / p.tau_s * (s.weights @ rates + p.hd_bias + noise[0] - s.current)
    distal = s.distal + dt / p.tau_l * (current - s.distal)
    trace = s.trace + dt / p.tau_s * (rates - s.trace)
    potential = s.potential + dt / p.tau_l * (trace - s.potential)

    # HR cells: a delayed copy of the bump, raised in one wing and lowered in the other.
    delayed = s.delayed + dt / p.tau_x * (s.hd - s.delayed)
    heard = s.w_hd @ delayed if s.w_hd.ndim == 2 else s.w_hd * delayed[p.sources]
    hr = alive[1] * f(heard + turning + p.hr_bias + noise[1])

    # Proximal compartment: vision joins in, and the cell fires.
    inflow = p.g_distal * (distal - s.proximal) - p.g_leak * s.proximal + vision + noise[2]
    proximal = s.proximal + dt / p.capacitance * inflow
    hd = alive[0] * f(proximal)

    # Learning: the rate minus the rate that the distal compartment predicted.
    error = rule(hd, f(p.attenuation * distal))
    change = s.change + dt / p.tau_delta * (np.outer(error, potential) - s.change)
    weights = s.weights + dt / MILLISECOND * p.learning_rate * change

    cells = hd, hr, current, distal, proximal, delayed
    return State(weights, s.w_hd, *cells, trace, potential, error, change, s.alive, s.rate)


def _input_noise(parameters: Parameters, rng: np.random.Generator | None) -> Array:
    if parameters.noise == 0:
        return np.zeros(3)
    if rng is None:
        raise ValueError("rng must be a NumPy Generator when parameters.noise is above zero")
    return rng.normal(0, parameters.noise, (3, parameters.n_cells))

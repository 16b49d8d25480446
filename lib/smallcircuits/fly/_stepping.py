"""The time step that a compass's weights and inputs allow."""

import dataclasses
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from smallcircuits._support import _steps
from smallcircuits._support._checks import Array
from smallcircuits.fly._activation import Table
from smallcircuits.fly._parameters import Parameters

MAX_STEPS = 10**11
MOST_PHASE = 1.0  # Radians of the network's fastest oscillation that one step may cover.
SHORTEST_STEP = 5e-5
MOST_JUMP = 4.0  # Of the exponent of f. That takes a rate from 12% of its range to 88%.
FINE = 0.75  # The step after a larger jump, in proximal time constants.


class Network(Protocol):
    """What a simulation needs to know of a compass."""

    @property
    def weights(self) -> Array: ...
    @property
    def w_hd(self) -> Array: ...
    @property
    def parameters(self) -> Parameters: ...
    @property
    def alive(self) -> NDArray[np.bool_]: ...
    @property
    def rate(self) -> Table | None: ...


def _steepest(compass: Network) -> float:
    p = compass.parameters
    return p.max_rate * p.slope / 4 if compass.rate is None else compass.rate.steepest


def longest_step(compass: Network) -> float:
    """The longest step, in seconds, that resolves the fastest oscillation of these weights.

    A loop of gain G through k filters rings no faster than (G / the product of their time
    constants) to the power 1 / k. G is greatest with every cell on the steepest part of f.
    """
    p, w_hd = compass.parameters, compass.w_hd
    w_rec, w_hr = np.hsplit(compass.weights, 2)
    steepest = _steepest(compass)
    filtered = p.attenuation * steepest / (p.tau_s * p.tau_l)
    through_hr = w_hr @ w_hd if w_hd.ndim == 2 else w_hr * w_hd
    direct = (filtered * np.linalg.norm(w_rec, 2)) ** (1 / 2)
    indirect = (filtered * steepest / p.tau_x * np.linalg.norm(through_hr, 2)) ** (1 / 3)
    return float(MOST_PHASE / max(direct, indirect, 1e-9))


def is_abrupt(compass: Network, p: Parameters, jump: float) -> bool:
    """Whether a sudden change of this size in a proximal input needs a finer step.

    A step longer than the proximal time constant overshoots, in proportion to the change. The
    cells that were driven hardest then pause longest, which can decide a contest between them.
    A `kernel_step` of `dt` asks for Euler's own steps, and gets them.
    """
    coarse = p.kernel_step > p.dt and p.stride * p.dt > FINE * p.tau_proximal
    slope = 4 * _steepest(compass) / p.max_rate
    return coarse and not p.noise and slope * jump / (p.g_leak + p.g_distal) > MOST_JUMP


def stepped(compass: Network, jump: float = 0.0) -> Parameters:
    """The compass's parameters, with the step that the kernel is to take.

    `jump` is the largest sudden change in the input to a proximal compartment.
    """
    p = compass.parameters
    allowed = longest_step(compass)
    # Noise is drawn once in each dt, so a shorter dt would be another model.
    if allowed < (p.dt if p.noise else min(p.dt, SHORTEST_STEP)):
        raise ValueError(
            f"the weights are too strong for the time step dt = {p.dt:g} s: they need a dt "
            f"below {allowed:.2g} s"
        )
    step = min(p.stride * p.dt, allowed)
    if is_abrupt(compass, p, jump):
        step = min(step, p.dt / _steps.pieces(p.dt, FINE * p.tau_proximal))
    dt = p.dt if p.noise else _steps.refined(p.dt / _steps.pieces(p.dt, step))
    return dataclasses.replace(p, dt=dt, kernel_step=_steps.refined(step))


def require_feasible(what: str, steps: float) -> None:
    if steps > MAX_STEPS:
        raise ValueError(f"{what} needs {steps:.2g} steps; the limit is {MAX_STEPS:.0e}")

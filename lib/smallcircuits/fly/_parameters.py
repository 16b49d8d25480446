"""The constants of the learned compass."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array, read_only
from smallcircuits.compasses._turning import FLY_SD, FLY_TAU

MAX_CELLS = 256
MAX_STRIDE = 64
MAX_MAGNITUDE = 1e6  # Of any constant, weight or input. It keeps float32 far from overflow.
MIN_POSITIVE = 1e-6

_SIGNED = {"threshold", "hd_bias", "hr_bias", "velocity_weight", "visual_baseline", "visual_gain"}
_MAY_BE_ZERO = {"learning_rate", "noise", "unevenness", "visual_amplitude", "velocity_sd"}


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Every constant of the model. The defaults are those of Vafidis et al. (2022).

    Times are in seconds and angles in radians. Rates are in kilohertz, as in the paper, which
    sets the scale of the weights. Voltages and currents have no unit. :func:`step` shows where
    each constant enters. Make variants with :func:`dataclasses.replace`.

    Attributes
    ----------
    n_cells
        The number N of head-direction (HD) cells, and of head-rotation (HR) cells. It is even,
        from 4 to 256.
    tau_s, tau_l
        τ_s and τ_l, the time constants of the distal current and the distal voltage.
    tau_x
        τ_x, the delay from an HD cell to its HR cell. The authors' simulator sets it to 65 ms
        but leaves the time step out of its update, so that it acts as 32.5 ms.
    tau_delta
        τ_δ, the time over which weight changes are smoothed.
    learning_rate
        η, per millisecond as in the paper.
    max_rate, slope, threshold
        The activation f(V) = max_rate / (1 + exp(−slope (V − threshold))), unless the compass
        has a `rate` of its own.
    g_leak, g_distal, capacitance
        g_L, g_D and C of the proximal compartment. Its time constant is C / (g_L + g_D).
    hd_bias, hr_bias
        The constant inputs (global inhibition) to the distal compartment and to HR cells.
    hd_to_hr
        The fixed weight from an HD cell to its HR cell.
    unevenness
        Each HD-to-HR weight is drawn uniformly between (1 − unevenness) and 1 times `hd_to_hr`.
    velocity_weight
        The input to an HR cell for each rad/s of turning: 2 at 720°/s.
    visual_amplitude, visual_width, visual_baseline
        M, σ and the floor of the visual input.
    visual_gain
        g, the angle that the scene turns for each radian that the head turns.
    noise
        The SD of Gaussian noise, drawn anew every `dt`, on the input of each compartment.
    velocity_sd, velocity_tau
        The stationary SD (rad/s) and time constant of the fly's random turning.
    dt
        The Euler time step that defines the model.
    kernel_step
        The longest step that the compiled kernel may take; see :attr:`stride`. Set it to `dt`
        to follow :func:`step` step for step. Very strong weights or inputs get a shorter step.
    """

    n_cells: int = 60
    tau_s: float = 0.065
    tau_l: float = 0.010
    tau_x: float = 0.0325
    tau_delta: float = 0.100
    learning_rate: float = 0.05
    max_rate: float = 0.15
    slope: float = 2.5
    threshold: float = 1.0
    g_leak: float = 1.0
    g_distal: float = 2.0
    capacitance: float = 0.001
    hd_bias: float = -1.0
    hr_bias: float = -1.5
    hd_to_hr: float = 2 / 0.15
    unevenness: float = 0.0
    velocity_weight: float = 2 / math.radians(720)
    visual_amplitude: float = 4.0
    visual_width: float = 0.15
    visual_baseline: float = -1.0
    visual_gain: float = 1.0
    noise: float = 0.0
    velocity_sd: float = FLY_SD
    velocity_tau: float = FLY_TAU
    dt: float = 0.0005
    kernel_step: float = 0.004

    def __post_init__(self) -> None:
        for field in fields(self):
            value = _checked(field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, value)
        if self.unevenness > 1:
            raise ValueError(f"unevenness must be at most 1, got {self.unevenness:g}")
        decays = {name: getattr(self, name) for name in ("tau_s", "tau_l", "tau_x", "tau_delta")}
        decays["capacitance / (g_leak + g_distal)"] = self.tau_proximal
        name, shortest = min(decays.items(), key=lambda item: item[1])
        if self.dt >= 2 * shortest:
            raise ValueError(
                f"the time step dt = {self.dt:g} s makes Euler's method unstable: it must be "
                f"below twice the shortest time constant, {name} = {shortest:.3g} s"
            )

    @property
    def tau_proximal(self) -> float:
        """The time constant of the proximal compartment, in seconds."""
        return self.capacitance / (self.g_leak + self.g_distal)

    @property
    def proximal_noise(self) -> float:
        """The SD that `noise` gives the proximal voltage under Euler's method."""
        memory = 1 - self.dt / self.tau_proximal
        return self.noise * self.dt / self.capacitance / math.sqrt(1 - memory**2)

    @property
    def attenuation(self) -> float:
        """The fraction p = g_D / (g_D + g_L) of the distal voltage that reaches the axon."""
        return self.g_distal / (self.g_distal + self.g_leak)

    @cached_property
    def directions(self) -> Array:
        """The heading θ that each HD cell prefers. Cells 2k and 2k + 1 share one."""
        return read_only(4 * np.pi * (np.arange(self.n_cells) // 2) / self.n_cells)

    @cached_property
    def sources(self) -> NDArray[np.int_]:
        """The HD cell that each HR cell listens to: the even ones, then the odd ones."""
        return read_only(np.arange(self.n_cells).reshape(-1, 2).T.ravel())

    @cached_property
    def wings(self) -> Array:
        """The sign s of the turns that excite each HR cell: +1 in the first half, then −1."""
        return read_only(np.repeat([1.0, -1.0], self.n_cells // 2))

    @property
    def stride(self) -> int:
        """How many Euler steps the kernel covers in one of its own.

        It is as many as fit in `kernel_step`, but fewer if a time constant is short or learning
        is very fast. With noise a long step takes the combined effect of its draws. That needs
        `dt` from 1 to 1.6 proximal time constants, and noise in the voltages of at most
        2.5 / `slope`, as in the paper; otherwise the stride is 1.
        """
        strongest = self.slope * max(self.noise, self.proximal_noise)
        if self.noise > 0 and not (1 <= self.dt / self.tau_proximal <= 1.6 and strongest <= 2.5):
            return 1
        longest = min(
            self.kernel_step,
            0.4 * self.tau_l,
            min(self.tau_s, self.tau_x) / 8,
            self.tau_delta / 25,
            0.002 / max(self.learning_rate, MIN_POSITIVE),
        )
        return min(max(1, int(longest / self.dt + 1e-9)), MAX_STRIDE)


def _checked(name: str, value: object) -> float:
    if name == "n_cells":
        count = _checks.integer(name, value, 4, MAX_CELLS)
        if count % 2:
            raise ValueError(f"n_cells must be even, as HD cells come in pairs; got {count} (odd)")
        return count
    if name in _SIGNED:
        number = _checks.number(name, value)
    elif name in _MAY_BE_ZERO:
        number = _checks.non_negative(name, value)
    else:
        number = _checks.positive(name, value)
        if number < MIN_POSITIVE:
            raise ValueError(f"{name} must be at least {MIN_POSITIVE:g}, got {number:g}")
    require_moderate(name, number)
    return number


def require_moderate(name: str, values: Array | float) -> None:
    """Refuse values so large that single precision could overflow."""
    largest = np.abs(values).max(initial=0)
    if largest > MAX_MAGNITUDE:
        raise ValueError(f"{name} must be at most {MAX_MAGNITUDE:g} in size, got {largest:g}")


def require_parameters(value: object) -> Parameters:
    """Refuse a dictionary, or anything else that would fail later and obscurely."""
    if not isinstance(value, Parameters):
        raise ValueError(f"parameters must be a fly.Parameters, got {type(value).__name__}")
    return value

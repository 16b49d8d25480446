"""Whole trials, with the turning read as training reads it: as a line through its samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits._support._parallel import thread_map
from smallcircuits._support._progress import bar
from smallcircuits.compasses._bump import wrap
from smallcircuits.compasses._turning import continue_turning
from smallcircuits.fly._driving import Driven
from smallcircuits.fly._parameters import Parameters, require_moderate
from smallcircuits.fly._stepping import Network, require_feasible, stepped

BATCH = 16
MAX_RATES = 50_000_000


@dataclass(frozen=True, eq=False)
class Run:
    """One trial. Every array has a row for each sample time.

    Attributes
    ----------
    time : (T,)
        Seconds.
    hd, hr : (T, N)
        The rates of the HD and HR cells, in kHz. With noise, each is a mean over one step of the
        kernel; set ``kernel_step`` to ``dt`` for the rates at an instant.
    heading : (T,)
        The compass's estimate, the population vector of the HD rates, in radians. Unwrapped.
    true_heading : (T,)
        The starting heading plus the integral of the velocity.
    """

    time: Array
    hd: Array
    hr: Array
    heading: Array
    true_heading: Array

    @property
    def error(self) -> Array:
        """The estimate minus the true heading, wrapped to ±π."""
        return wrap(self.heading - self.true_heading)


def simulate(
    compass: Network,
    time: ArrayLike,
    velocity: ArrayLike,
    heading: float,
    light: ArrayLike,
    cue: ArrayLike | None,
    seed: _checks.Seed,
) -> Run:
    p = stepped(compass, compass.parameters.visual_amplitude)
    time = _increasing("time", time)
    velocity = _series("velocity", velocity, time)
    heading = _checks.number("heading", heading)
    lit = _series("light", light, time)
    if not np.isin(lit, (0, 1)).all():
        raise ValueError("light must be True or False, or one such value for each sample time")
    cues = None if cue is None else _series("cue", cue, time)
    if len(time) * 2 * p.n_cells > MAX_RATES:
        raise ValueError(
            f"time has {len(time):,} samples; with {p.n_cells} cells the limit is "
            f"{MAX_RATES // (2 * p.n_cells):,}"
        )
    position = (time - time[0]) / (p.stride * p.dt)
    require_feasible("time", position[-1])

    state = Driven(compass, heading, seed, False)
    if cues is None:
        state._require_followable(velocity[lit > 0])
    # A row holds the rates, the estimate and the true heading at one step of the kernel.
    last = np.r_[state.rates, state.hr_rates, state.heading, heading]
    samples = np.tile(last, (len(time), 1))
    steps = int(np.ceil(position[-1]))
    with bar(steps, "Simulating", "step") as progress:
        for start, count in state._chunks(steps):
            grid = np.arange(start, start + count + 1)
            turning, turned = _resample(position, velocity, start, count, p)
            true = last[-1] + turned
            held = np.searchsorted(position, grid[1:] - 0.5) - 1
            seen = heading + p.visual_gain * (true - heading) if cues is None else cues[held]

            wanted = slice(*np.searchsorted(position, grid[[0, -1]], side="right"))
            around = [np.floor(position[wanted]), np.ceil(position[wanted]), grid[[0, -1]]]
            kept = np.unique(np.concatenate(around)).astype(int)
            record = kept[1:] - start - 1
            rates, estimate = state._go(turning[None], record, seen, lit[held])
            rows = np.vstack([last, np.column_stack([rates[0], estimate[0], true[record]])])
            samples[wanted] = _interpolate(position[wanted], kept, rows)
            last = rows[-1]
            progress.update(count)
    n = p.n_cells
    return Run(time, samples[:, :n], samples[:, n:-2], samples[:, -2], samples[:, -1])


def dark_errors(
    compass: Network, times: ArrayLike, trials: int, max_speed: float, seed: _checks.Seed
) -> Array:
    p = stepped(compass, compass.parameters.visual_amplitude)
    times = _increasing("times", times)
    trials = _checks.integer("trials", trials, 1, MAX_RATES // len(times))
    max_speed = _checks.positive("max_speed", max_speed)
    seed = _checks.seed(seed)
    step = p.stride * p.dt
    if times[0] < step:
        raise ValueError(f"times must be at least one step, {step:g} s; got {times[0]:g}")
    require_feasible("trials × times", trials * times[-1] / step)
    ends, order = np.unique(np.rint(times / step).astype(int), return_inverse=True)

    def run_batch(first: int) -> Array:
        size = min(BATCH, trials - first)
        rng = np.random.default_rng([seed, first])
        heading = rng.uniform(-np.pi, np.pi, size)
        velocity = rng.normal(0, p.velocity_sd, (size, 1))
        state = Driven._drawing_from(compass, heading, rng)
        engine = state._engine
        errors = np.empty((size, len(ends)))
        for start, count in state._chunks(ends[-1]):
            velocity = continue_turning(
                velocity[:, -1], count, step, p.velocity_sd, p.velocity_tau, rng
            )
            clipped = velocity.clip(-max_speed, max_speed)
            true = heading[:, None] + engine.turned(clipped)
            wanted = (ends > start) & (ends <= start + count)
            record = ends[wanted] - start - 1
            rates = engine.advance(clipped[:, 1:], 0, False, rng, record)
            errors[:, wanted] = wrap(state._decode(rates) - true[:, record])
            heading = true[:, -1]
        return errors[:, order]

    batches = []
    with bar(trials, "Dark trials", "trial") as progress:
        for errors in thread_map(run_batch, range(0, trials, BATCH)):
            batches.append(errors)
            progress.update(len(errors))
    return np.concatenate(batches)


def _resample(
    position: Array, velocity: Array, start: int, count: int, p: Parameters
) -> tuple[Array, Array]:
    """The velocity, and the angle turned, after each of `count` kernel steps from `start`.

    The velocity is averaged over the neighbouring Euler steps. Sampling it at the kernel's steps
    alone would miss what a finely sampled trace does between them.
    """
    m = p.stride
    fine = np.interp(start + np.arange(1, (count + 1) * m) / m, position, velocity)
    triangle = np.convolve(np.ones(m), np.ones(m)) / m**2
    return np.convolve(fine, triangle, "valid")[::m], p.dt * np.cumsum(fine)[m - 1 :: m]


def _interpolate(wanted: Array, known: NDArray[np.int_], rows: Array) -> Array:
    above = np.searchsorted(known, wanted)
    weight = (known[above] - wanted) / (known[above] - known[above - 1])
    return rows[above] + weight[:, None] * (rows[above - 1] - rows[above])


def _increasing(name: str, values: ArrayLike) -> Array:
    result = _checks.array(name, values, (None,))
    if result.size == 0 or (np.diff(result) <= 0).any():
        raise ValueError(f"{name} must hold at least one value, and increase strictly")
    return result


def _series(name: str, values: ArrayLike, time: Array) -> Array:
    result = _checks.array(name, values)
    if result.shape not in ((), time.shape):
        raise ValueError(
            f"{name} must be one value or have the shape of time, {time.shape}; got {result.shape}"
        )
    require_moderate(name, result)
    return np.broadcast_to(result, time.shape)

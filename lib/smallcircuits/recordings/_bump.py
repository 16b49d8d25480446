"""From fluorescence to the bump, and from the bump to its gain."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from smallcircuits._support._checks import Array
from smallcircuits.recordings._recording import Recording, Source, frame_steps

BASELINE_PERCENTILE = 10
NEAR_ZERO = 0.02  # A baseline, as a share of its ROI's range.
SMOOTHING = 0.45  # s: five frames at 11 Hz
BRIDGE_FRAMES = 5  # At least: the bridge is imaged at half the rate.
GAIN_WINDOW = 1.0  # s
ERROR_BLOCK = 5.0  # s: windows further apart than this are taken to be independent.
LAGS = np.arange(31) / 20  # s
BRIDGE_ROIS = 18  # The glomeruli of the protocerebral bridge.
LONGEST_GAP = 3  # Longer runs of dropped frames split the recording.
_TIE = 1e-4  # So that rounding in the clock cannot change a count of frames.


@dataclass(frozen=True)
class Track:
    """Heading and bump on evenly spaced frames.

    Short gaps are interpolated. A long gap, whatever its length, becomes a few frames that are
    not `valid`, so that memory does not depend on the span of the clock.
    """

    interval: float
    heading: Array
    bump: Array
    strength: Array
    valid: NDArray[np.bool_]
    recorded: NDArray[np.intp]  # Where the recording's own frames are.
    starts: tuple[int, ...] = (0,)  # Where each trial begins.
    least: int = 1  # The fewest frames that are averaged.

    def frames(self, seconds: float) -> int:
        """The whole number of frames, at least one, that is nearest to `seconds`."""
        return max(1, round(seconds / self.interval + _TIE))


def relative_fluorescence(
    fluorescence: Array, rois: NDArray[np.intp] | None = None
) -> tuple[Array, list[str]]:
    """ΔF/F against each ROI's own baseline, and notes on anything unusual in these `rois`."""

    def places(chosen: NDArray[np.bool_]) -> str:
        found = np.flatnonzero(chosen) if rois is None else rois[chosen]
        return f"counting from 1: {', '.join(map(str, found[:10] + 1))}"

    baseline, peak = np.percentile(fluorescence, [BASELINE_PERCENTILE, 99], axis=0)
    flat = np.ptp(fluorescence, axis=0) == 0
    if flat.all():
        raise ValueError("the fluorescence never changes in any ROI, so there is no bump to follow")
    notes = []
    if flat.any():
        notes.append(f"Some ROIs never change ({places(flat)}), which bends the bump.")
    change = fluorescence - baseline
    low = (baseline <= NEAR_ZERO * (peak - baseline)) & ~flat
    if 0 < low.mean() < 0.25:
        notes.append(
            f"Some ROIs have a baseline near or below zero ({places(low)}), so baselines were "
            "subtracted but not divided by. Look at their traces: a faulty one bends the bump."
        )
    elif low.any():
        notes.append(
            "A baseline is near or below zero, as in values that are ΔF/F already, "
            "so baselines were subtracted but not divided by."
        )
    else:
        change /= np.where(flat, 1, baseline)
    return change, notes


def interpolated(dff: Array, angles: Array, places: Array) -> Array:
    """ΔF/F of ROIs at `angles`, interpolated to other `places` round the ring."""
    known, which = np.unique(np.round(angles % (2 * np.pi), 9), return_inverse=True)
    shares = np.array(
        [np.interp(places, known, row, period=2 * np.pi) for row in np.eye(len(known))]
    )
    return dff @ (shares / np.bincount(which)[:, None])[which]


def population_vector(dff: Array, cycles: int = 1) -> NDArray[np.complex128]:
    """Each frame's sum of ΔF/F times exp(i × cycles × the ROI's angle)."""
    angle = cycles * np.linspace(0, 2 * np.pi, dff.shape[1], endpoint=False)
    return dff @ np.cos(angle) + 1j * (dff @ np.sin(angle))


def has_two_bumps(dff: Array) -> bool:
    """Whether activity repeats twice round the ROIs, as it does across the bridge.

    However narrow one bump is, its second harmonic is no stronger than its first.
    """
    if dff.shape[1] < 6 or len(dff) < 20:
        return False
    return bool(np.var(population_vector(dff, 2)) > 3 * np.var(population_vector(dff)))


def is_bridge(dff: Array) -> bool:
    """Whether these are the bridge's 18 glomeruli, or its inner 16, with a bump in each half."""
    if dff.shape[1] != BRIDGE_ROIS or len(dff) < 20:
        return dff.shape[1] == BRIDGE_ROIS - 2 and has_two_bumps(dff)
    return bool(np.var(population_vector(fold_bridge(dff))) > 1.5 * np.var(population_vector(dff)))


def fold_bridge(dff: Array) -> Array:
    """Add the halves of the bridge into one ring of eight, with ROI k of 18 at k × 45°."""
    inner = dff[:, 1:-1] if dff.shape[1] == BRIDGE_ROIS else dff
    return np.roll(inner[:, :8] + inner[:, 8:], 1, axis=1)


def smooth(values: NDArray, interval: float, least: int) -> NDArray:
    """A centred running mean over an odd number of frames, with zeros beyond the ends."""
    width = 2 * int(min(SMOOTHING / interval / 2 + _TIE, len(values))) + 1
    return uniform_filter1d(values, max(width, least), mode="constant")


def low_pass(values: Array, tau: float, interval: float, start: float | None = None) -> Array:
    """τ dy/dt = x − y along the last axis, from `start` or else from the first value."""
    from scipy.signal import lfilter  # It takes a second to load, and few callers need it.

    kept = math.exp(-interval / tau) if tau else 0.0
    first = values[..., :1] if start is None else start
    return first + lfilter([1 - kept], [1, -kept], values - first)


def track(recording: Recording, dff: Array, least: int = 1) -> Track:
    """Follow the bump through a recording."""
    interval, true_steps = frame_steps(recording.time)
    steps = np.minimum(true_steps, LONGEST_GAP + 2).astype(np.intp)
    recorded = np.concatenate([[0], np.cumsum(steps)])
    grid = np.arange(recorded[-1] + 1)
    valid = np.append(np.repeat(steps <= LONGEST_GAP + 1, steps), True)
    valid[recorded] = True

    vector = smooth(np.interp(grid, recorded, population_vector(dff)) * valid, interval, least)
    total = smooth(np.interp(grid, recorded, np.abs(dff).sum(axis=1)) * valid, interval, least)
    strength = np.divide(np.abs(vector), total, out=np.zeros(len(grid)), where=total > 0)
    heading = np.interp(grid, recorded, recording.heading)
    bump = np.unwrap(np.angle(vector))
    return Track(interval, heading, bump, np.minimum(strength, 1), valid, recorded, least=least)


def track_trials(recording: Recording, dff: Array, bridge: bool) -> Track:
    """Follow the bump through each trial alone, and put a frame that is not valid between them."""
    dff, least = (fold_bridge(dff), BRIDGE_FRAMES) if bridge else (dff, 1)
    edges = [*recording.source.starts, len(dff)]
    if len(edges) == 2:
        return track(recording, dff, least)
    time, heading, glow = recording.time, recording.heading, recording.fluorescence
    parts = [
        track(Recording(time[a:b], heading[a:b], glow[a:b], Source("trial")), dff[a:b], least)
        for a, b in pairwise(edges)
    ]
    lengths = [len(part.valid) + 1 for part in parts]
    starts = np.cumsum([0, *lengths[:-1]]).tolist()

    def joined(name: str) -> NDArray:
        return np.concatenate([np.pad(getattr(part, name), (0, 1)) for part in parts])[:-1]

    return Track(
        float(np.average([part.interval for part in parts], weights=lengths)),
        joined("heading"),
        joined("bump"),
        joined("strength"),
        joined("valid"),
        np.concatenate([part.recorded + at for part, at in zip(parts, starts, strict=True)]),
        tuple(starts),
        least,
    )


def all_within(good: NDArray[np.bool_], span: int) -> NDArray[np.bool_]:
    """For each frame i that has a frame i + span, whether all from one to the other are good."""
    faults = np.concatenate([[0], np.cumsum(~good)])
    return faults[span + 1 :] == faults[: max(len(good) - span, 0)]


def increments(path: Track) -> Array:
    """Changes of heading and bump, shape (window, 2), over each unbroken second."""
    span = path.frames(GAIN_WINDOW)
    both = np.column_stack([path.heading, path.bump])
    return (both[span:] - both[:-span])[all_within(path.valid, span)]


def gain_and_correlation(changes: Array) -> tuple[float, float]:
    """Slope and correlation of the second column on the first; NaN where there is none."""
    if len(changes) < 3:
        return math.nan, math.nan
    (turn, shared), (_, move) = np.cov(changes.T)
    if turn < 1e-12:
        return math.nan, math.nan
    correlation = np.clip(shared / math.sqrt(turn * move), -1, 1) if move > 0 else math.nan
    return float(shared / turn), float(correlation)


def gain_error(changes: Array, gain: float, block: int) -> float:
    """The gain's standard error, from leaving out each `block` of windows in turn (a jackknife)."""
    if math.isnan(gain) or len(changes) < 3 * block:
        return math.nan
    turn, move = (changes - changes.mean(axis=0)).T
    blocks = np.arange(len(turn)) // block
    pull, weight = np.bincount(blocks, turn * (move - gain * turn)), np.bincount(blocks, turn**2)
    return float(np.linalg.norm(pull / np.maximum(weight.sum() - weight, 1e-12)))


def _turns(path: Track) -> list[Array]:
    return np.split(np.diff(path.heading) * all_within(path.valid, 1), path.starts[1:])


def _blurred(path: Track, turns: list[Array], lag: float) -> Array:
    late = (low_pass(trial, lag, path.interval, start=0.0) for trial in turns)
    return np.concatenate([smooth(trial, path.interval, path.least) for trial in late])


def as_imaged(path: Track, lag: float) -> Array:
    """The heading as a perfect compass would show it, through a slow indicator and smoothing."""
    return np.concatenate([[0], np.cumsum(_blurred(path, _turns(path), lag))])


def best_lag(path: Track) -> float:
    """The indicator time constant with which the heading best predicts the bump's steps."""
    moves = np.diff(path.bump) * all_within(path.valid, 1)

    steps = _turns(path)

    def explained(lag: float) -> float:
        turns = _blurred(path, steps, lag)
        return float((turns @ moves) ** 2 / (turns @ turns)) if turns.any() else 0.0

    return float(max(LAGS, key=explained))

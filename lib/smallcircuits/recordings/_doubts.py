"""What may have moved the measured gain away from the compass's own, and by how much.

The rule is that a gain is right to within 0.15, or a note names the cause. So each known cause is
put right in turn, or given to a perfect compass, to see how far it moves the gain.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from smallcircuits._support._checks import Array
from smallcircuits.recordings import _bump
from smallcircuits.recordings._bump import Track
from smallcircuits.recordings._recording import Recording

ALLOWED = 0.08  # For all the causes together. Their sizes are estimates, so it is below 0.15.
BROAD, NARROW = 1.0, 4.0  # Concentrations of a perfect compass's bump: 130° and 70° wide.
GLITCH = math.radians(6)  # The least that counts as one.
SLOW = 0.2  # Seconds between frames, above which a turn falls between them.
HERE = " Here "  # It parts a cause, which several flies may share, from the figures of one.
MOST_FRAMES = 2_000  # Of a longer trial, this many find the baseline of a perfect compass.


class Doubt(NamedTuple):
    """How far a cause may have moved the gain, and what to tell the user."""

    size: float
    note: str
    is_standing: bool = False  # The bump hardly left one place, so the gain means nothing.


def _gain(path: Track, **changes: Any) -> float:
    return _bump.gain_and_correlation(_bump.increments(replace(path, **changes)))[0]


def _trials(path: Track) -> list[slice]:
    return [slice(a, b) for a, b in pairwise([*path.starts, len(path.valid)])]


def _decoded(path: Track, position: Array, rois: int, concentration: float) -> Array:
    """What the analysis would read from a clean bump at `position`."""
    angles, read = 2 * np.pi * np.arange(rois) / rois, np.zeros(len(position))
    places = 2 * np.pi * np.arange(721) / 720
    images = np.exp(concentration * np.cos(angles - places[:, None]))
    vectors = _bump.population_vector(images)
    for trial in _trials(path):
        at = position[trial] % (2 * np.pi)
        seen = at[path.valid[trial]][:: len(at) // MOST_FRAMES + 1]
        baseline = np.percentile(
            images[places.searchsorted(seen)], _bump.BASELINE_PERCENTILE, axis=0, keepdims=True
        )
        vector = np.interp(at, places, vectors) - _bump.population_vector(baseline)
        read[trial] = np.unwrap(np.angle(vector))
    return read


def _distortion(path: Track, position: Array, rois: int, concentration: float) -> float:
    """The factor by which the analysis stretches the turns of a clean bump."""
    return _gain(path, heading=position, bump=_decoded(path, position, rois, concentration))


def _effect(gain: float, factor: float) -> float:
    """How far `gain` is from what it would be without this factor."""
    return abs(gain - gain / max(abs(factor), 0.05))


def _range(path: Track, imaged: Array, gain: float, standing: bool) -> Doubt:
    # The bump's true path is unknown. The heading is one guess at it, and its reading another.
    paths = [imaged, path.bump]
    stretches = np.nan_to_num([_distortion(path, each, 16, BROAD) for each in paths], nan=1)
    worst = float(stretches[np.abs(stretches - 1).argmax()])
    spans = [np.ptp(np.percentile(imaged[t][path.valid[t]], [5, 95])) for t in _trials(path)]
    least = math.degrees(min(spans))
    note = (
        "The bump stays long in one part of the ring. Some ROIs are then never at rest, so their "
        "baselines are too high, which distorts the gain. Record until the bump has been all round."
    )
    if least < 300:
        note += (
            f"{HERE}the fly keeps to {least:.0f}° of headings{' in a trial' * (len(spans) > 1)}."
        )
    # Wrong units can make a fly seem to stand still, but then its bump moves all the same.
    size = _effect(gain, worst) if standing or abs(gain) < 5 else 0.0
    return Doubt(size, note, standing and abs(stretches[0] - 1) > 1)


def _few_rois(path: Track, imaged: Array, gain: float, rois: int) -> Doubt:
    if rois >= 8:
        return Doubt(0.0, "")
    # Between ROIs the reading moves too fast, and beside one too slowly. Either may be where it is.
    shifts = imaged + np.arange(4)[:, None] * np.pi / 2 / rois
    factors = [
        _distortion(path, x, rois, NARROW) / _distortion(path, x, 16, NARROW) for x in shifts
    ]
    return Doubt(
        max(_effect(gain, factor) for factor in factors),
        f"With only {rois} ROIs the bump's position is read unevenly, which distorts the gain.",
    )


def _blur(path: Track, imaged: Array, gain: float, lag: float) -> Doubt:
    factor = _gain(path, bump=imaged)
    sharp = gain / max(factor, 0.05)
    return Doubt(
        _effect(gain, factor),
        "The imaged bump lags the heading and is smoothed, which blurs quick turns and lowers the "
        f"gain.{HERE}the lag is {lag:.2f} s, and without the blur the gain would be {sharp:.2f}.",
    )


def _steady_heading(path: Track) -> tuple[Array, int]:
    """The heading without the steps that stand out and that the bump does not follow."""
    heading, spikes = path.heading, 0
    steps = np.diff(heading)
    if path.interval > SLOW:  # A real turn is as sudden as a glitch.
        return heading, 0
    if steps[1:] @ steps[:-1] < 0:  # A turn goes on from frame to frame, and a spike comes back.
        heading = median_filter(heading, 5, mode="nearest")
        steps, spikes = np.diff(heading), int(np.sum(np.abs(heading - path.heading) > GLITCH))
    usual = median_filter(steps, 5, mode="mirror")
    off = np.abs(steps - usual)
    odd = off > np.maximum(GLITCH, 5 * np.percentile(off, 55))
    steady = np.r_[0, np.cumsum(np.where(odd, usual, steps))]
    # A fly's own quick turns stand out too, but its bump follows those.
    slow, moved = _bump.increments(replace(path, heading=steady)).T
    sudden = _bump.increments(path)[:, 0] - slow
    design = np.column_stack([slow, sudden, np.ones_like(slow)])
    gains = np.linalg.lstsq(design, moved)[0]
    independent = (sudden @ sudden) / path.frames(_bump.GAIN_WINDOW)  # The windows overlap.
    error = (moved - design @ gains).std() / math.sqrt(max(independent, 1e-12))
    if abs(gains[1]) + 2 * error > abs(gains[0]) / 2:
        return path.heading, 0
    return steady, spikes + int(odd.sum())


def _glitches(path: Track, gain: float, steady: Array, count: int) -> Doubt:
    other = _gain(path, heading=steady)
    return Doubt(
        abs(other - gain) if count else 0.0,
        "The heading has sudden steps that the bump does not follow, as when a tracker glitches."
        f"{HERE}there are {count:,}, and without them the gain is {other:.2f}.",
    )


def _slips(path: Track, gain: float) -> Doubt:
    """Seconds in which the reading leaps across the ring, and is perhaps unwrapped wrongly."""
    span = path.frames(_bump.GAIN_WINDOW)
    reach = path.frames(_bump.SMOOTHING / 2)
    leaps = np.zeros(len(path.bump), bool)
    leaps[reach:] = np.abs(path.bump[reach:] - path.bump[:-reach]) > np.pi / 2
    leaps |= path.strength < 0.25 * np.median(path.strength[path.valid])
    kept = path.valid & ~leaps
    other = _gain(path, valid=kept)
    share = 1 - _bump.all_within(kept, span).sum() / _bump.all_within(path.valid, span).sum()
    without = f", and without them the gain is {other:.2f}" if share < 0.5 else ""
    return Doubt(
        max(np.nan_to_num(abs(other - gain), nan=1.0), share - 0.1),
        "At times the bump fades or leaps across the ring, so its angle can slip by a turn: the "
        "cells are sparse or noisy, or the turns too fast to image."
        f"{HERE}that is {share:.0%} of the seconds{without}.",
    )


def _slow_frames(path: Track, imaged: Array, gain: float) -> Doubt:
    steps = np.diff(imaged) ** 2
    share = steps[steps * max(1, abs(gain)) ** 2 > (np.pi / 2) ** 2].sum() / steps.sum()
    # A lag shorter than a frame is not seen, but still takes its share of each turn.
    unseen = 0.5 * min(path.interval, 1.0) * (path.interval > SLOW)
    return Doubt(
        abs(gain) * max(share, unseen),
        "There are too few frames a second to follow the fly's quick turns, which lowers the gain.",
    )


def _bleaching(gain: float, level_gain: float) -> Doubt:
    return Doubt(
        abs(level_gain - gain),
        "The brightness changes slowly, as when the indicator bleaches, which spoils the "
        f"baselines.{HERE}the gain is {level_gain:.2f} once the brightness is levelled.",
    )


def _noisy_baselines(gain: float, quiet_gain: float) -> Doubt:
    return Doubt(
        abs(quiet_gain - gain),
        "The bump stays longer in one part of the ring than in the rest, and noise then lowers the "
        f"baselines unevenly.{HERE}the gain is {quiet_gain:.2f} with baselines from smoothed "
        "traces.",
    )


def rebased(dff: Array, interval: float) -> Array:
    """A trial's ΔF/F against baselines that noise has hardly lowered."""
    smoothed = uniform_filter1d(dff, max(3, round(_bump.GAIN_WINDOW / interval)), axis=0)
    return np.asarray(dff - np.percentile(smoothed, _bump.BASELINE_PERCENTILE, axis=0))


def levelled(trial: Array) -> Array | None:
    """A trial's raw fluorescence without its slow trend, or None if it has none to speak of."""
    means, width = trial.mean(axis=1), max(1, len(trial) // 10)
    level = uniform_filter1d(means, width, mode="reflect")
    chance = 10 * (means - level).std() / math.sqrt(width)
    if level.min() <= 0.02 * np.ptp(trial) or np.ptp(level) < max(0.1 * level.min(), chance):
        return None
    return np.asarray(trial * (level.mean() / level)[:, None])


def is_standing(fluorescence: Array) -> bool:
    """Whether the ROIs' means hold a bump that is large beside all that moves."""
    vector = _bump.population_vector(fluorescence)
    return bool(abs(vector.mean()) > 2 * vector.std())


def doubts(
    recording: Recording,
    path: Track,
    rois: int,
    gain: float,
    error: float,
    lag: float,
    level_gain: float,
    quiet_gain: float,
) -> list[Doubt]:
    """The causes that need a note, the largest first. There are none if the gain is sound."""
    steady, count = _steady_heading(path)
    found = [_glitches(path, gain, steady, count)]
    if found[0].size > ALLOWED / 4:  # They would be taken for quick turns that the bump blurs.
        path = replace(path, heading=steady)
        lag = _bump.best_lag(path)
    imaged = _bump.as_imaged(path, lag)
    found += [
        _range(path, imaged, gain, is_standing(recording.fluorescence)),
        _few_rois(path, imaged, gain, rois),
        _blur(path, imaged, gain, lag),
        _slips(path, _gain(path)),
        _slow_frames(path, imaged, gain),
        _bleaching(gain, level_gain),
        _noisy_baselines(gain, quiet_gain),
        Doubt(
            2 * error,
            "Noise, or too little turning, leaves the gain uncertain."
            f"{HERE}two standard errors are {2 * error:.2f}.",
        ),
    ]
    found = sorted((each for each in found if each.size > 0), reverse=True)
    total = sum(each.size for each in found)
    if standing := [each for each in found if each.is_standing]:
        return standing
    least = min(ALLOWED / 2, found[0].size / 2) if total > ALLOWED else math.inf
    return [each for each in found if each.size >= least]

"""The standard measurements of a compass: a ring, a fly's, or your own.

:mod:`smallcircuits.compasses` says what a compass is, and how the keywords reach it::

    measure.gain(ring.Ring(6, 4.0), step=0.0005)
    measure.speeds(fly.train(), velocities, light=True)

Where the bump is lost there is nothing to measure, and each function raises
:class:`smallcircuits.compasses.NoBump`. :func:`has_bump` asks beforehand.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support import _checks
from ._support._checks import Array
from .compasses import Compass, NoBump, Trial
from .compasses._checking import require_unwrapped

__all__ = [
    "bump_width",
    "dead_zone",
    "diffusion",
    "drift",
    "gain",
    "has_bump",
    "resting_places",
    "speeds",
    "threshold_velocity",
]

_TRIED = 12  # Velocities in each round of the search for a threshold.


def _around(headings: ArrayLike) -> Array:
    """The given headings, or that many spread evenly and off every axis of symmetry."""
    if np.ndim(headings):
        return _checks.array("headings", headings, (None,))
    count = _checks.integer("headings", headings, 1, 10_000)
    return 2 * np.pi * (np.arange(count) + 0.3) / count


def _readings(
    compass: Compass,
    headings: Array,
    velocity: Array | float,
    durations: Sequence[float],
    options: dict[str, Any],
) -> Array:
    """The headings after each of `durations` in turn, (duration, animal), if they mean anything."""
    trial, seen = Trial(compass, headings, **options), []
    for duration in durations:
        trial.advance(duration, velocity)
        if trial.time:
            trial.require_bump()
        seen.append(trial.heading)
    trial.require_bump(last=True)
    far = np.abs(velocity).max() * trial.time > 1 or np.abs(np.diff(seen, axis=0)).max() > np.pi
    if far and np.abs(seen).max() <= 2 * np.pi:
        require_unwrapped(compass, headings, np.asarray(velocity), trial.time, options)
    return np.array(seen)


def has_bump(
    compass: Compass,
    velocity: ArrayLike = 0.0,
    duration: float = 5.0,
    *,
    heading: ArrayLike = 0.0,
    **options: Any,
) -> Any:
    """Whether there is still a bump, and not a dying one, after turning for `duration` seconds.

    The result has the shape of `velocity` and `heading`, broadcast together.
    """
    turns, starts = np.broadcast_arrays(
        _checks.array("velocity", velocity), _checks.array("heading", heading)
    )
    try:
        trial = Trial(compass, starts.ravel(), **options)
        trial.advance(duration, turns.ravel())
        _ = trial.rates  # A compass without cells has no answer.
        kept = trial.keeps_bump().reshape(turns.shape)
    except NoBump:
        kept = np.zeros(turns.shape, bool)
    return kept if kept.ndim else bool(kept)


def speeds(
    compass: Compass,
    velocities: ArrayLike,
    *,
    heading: float = 0.0,
    settle: float = 0.5,
    duration: float = 4.5,
    **options: Any,
) -> Any:
    """The bump's mean speed in rad/s, in steady turns, over `duration` after `settle` seconds.

    The result has the shape of `velocities`.
    """
    turns, duration = _checks.array("velocity", velocities), _checks.positive("duration", duration)
    if turns.size == 0:
        return turns
    waits = _checks.non_negative("settle", settle), duration
    early, late = _readings(compass, np.full(turns.size, heading), turns.ravel(), waits, options)
    result = np.reshape((late - early) / duration, turns.shape)
    return result if result.ndim else float(result)


def gain(compass: Compass, velocities: ArrayLike = (-4, -2, -1, 1, 2, 4), **options: Any) -> float:
    """The least-squares slope, through zero, of :func:`speeds` against `velocities`."""
    turns = _checks.array("velocities", velocities).ravel()
    if not turns.any():
        raise ValueError("a gain needs a velocity other than zero")
    return float(speeds(compass, turns, **options) @ turns / (turns @ turns))


def threshold_velocity(
    compass: Compass,
    *,
    heading: float = 0.0,
    distance: float = np.pi / 2,
    patience: float = 60.0,
    fastest: float = 3.0,
    **options: Any,
) -> float:
    """The slowest steady turn that carries the bump over `distance` in `patience` seconds.

    Even a perfect compass needs ``distance / patience``, so choose a patience that makes this
    small. The search runs from 0 to `fastest`, in rad/s, and is good to a part in 1,000 of it.
    A negative `fastest` searches the other direction, and gives a negative result.
    """
    distance, patience = (
        _checks.positive("distance", distance),
        _checks.positive("patience", patience),
    )
    slow, fast = 0.0, _checks.number("fastest", fastest)
    for _ in range(3):
        turns = np.linspace(slow, fast, _TRIED + 1)
        moved = patience * speeds(
            compass, turns, heading=heading, settle=0, duration=patience, **options
        )
        passed = np.sign(fastest) * moved >= distance
        if not passed.any():
            if fast != fastest:  # Under noise, a turn that passed once can fail.
                break
            raise ValueError(
                f"no turn up to {fastest:g} rad/s carries the bump {distance:.3g} rad in "
                f"{patience:g} s: raise fastest or patience"
            )
        first = int(passed.argmax())
        slow, fast = turns[max(first - 1, 0)], turns[first]
    return float(slow + fast) / 2


def dead_zone(compass: Compass, *, fastest: float = 3.0, **options: Any) -> tuple[float, float]:
    """The range of turns that the bump does not follow: :func:`threshold_velocity` each way.

    Even a perfect compass gets the floor of that search.
    """
    limit = _checks.positive("fastest", fastest)
    low, high = (threshold_velocity(compass, fastest=v, **options) for v in (-limit, limit))
    return low, high


def drift(
    compass: Compass, duration: float = 3.0, headings: ArrayLike = 72, **options: Any
) -> Array:
    """How far the bump moves at rest in `duration` seconds, in rad, from each of `headings`.

    `headings` is a list of them, or how many to spread round the circle. Give a list to know
    where each began.
    """
    before, after = _readings(compass, _around(headings), 0.0, (0, duration), options)
    return np.asarray(after - before)


def resting_places(
    compass: Compass,
    duration: float = 60.0,
    headings: ArrayLike = 72,
    *,
    apart: float = 0.01,
    **options: Any,
) -> Array:
    """The different headings, from 0 to 2π, at which the bumps of :func:`drift` end.

    Bumps that end within `apart` radians of a place are at that place. So a compass that holds
    every heading has as many places as starts, or as many as fit round the circle.
    """
    apart, trial = _checks.positive("apart", apart), Trial(compass, _around(headings), **options)
    trial.advance(duration)
    ends = np.sort(trial.heading % (2 * np.pi))
    trial.require_bump(last=True)
    # Begin after the widest gap, so that no place is cut in two at zero.
    ends = np.roll(ends, -np.diff(ends, prepend=ends[-1] - 2 * np.pi).argmax())
    places = [ends[0]]
    for end in ends:
        if (end - places[-1]) % (2 * np.pi) > apart:
            places.append(end)
    return np.sort(places)


def diffusion(
    compass: Compass, duration: float = 20.0, trials: int = 1000, **options: Any
) -> float:
    """The slope 2D, in rad²/s, of the heading's variance at rest, over the run's second half.

    The variance is taken about the mean of the trials, so a steady slide does not count. The
    relative error is about 3/√trials.
    """
    duration = _checks.positive("duration", duration)
    starts = np.zeros(_checks.integer("trials", trials, 2))
    seen = _readings(compass, starts, 0.0, [0] + [duration / 20] * 20, options)
    variances = seen[1:].var(axis=1, ddof=1)
    return float(np.polyfit(np.arange(11) * duration / 20, variances[9:], 1)[0])


def bump_width(
    compass: Compass, headings: ArrayLike = 0.0, settle: float = 1.0, **options: Any
) -> Any:
    """The angle, in rad, over which the rates are more than halfway from least to greatest.

    Rates are joined by straight lines between the preferred headings, ``compass.angles``, and
    cells that share one are averaged. The result has the shape of `headings`.
    """
    starts = _checks.array("headings", headings)
    trial = Trial(compass, starts.ravel(), **options)
    trial.advance(settle)
    profiles = trial.rates
    trial.require_bump(last=True)
    angles = np.asarray(trial.angles)
    places, group = np.unique(np.round(angles % (2 * np.pi), 9), return_inverse=True)
    fine, widths = np.arange(3600) * np.pi / 1800, []
    for rates in profiles:
        means = np.bincount(group, rates) / np.bincount(group)
        profile = np.interp(fine, places, means, period=2 * np.pi)
        widths.append(2 * np.pi * np.mean(profile > (means.min() + means.max()) / 2))
    return np.reshape(widths, starts.shape) if starts.ndim else float(widths[0])

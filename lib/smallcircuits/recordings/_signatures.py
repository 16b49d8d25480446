"""The three signatures of a discrete attractor (Noorman et al., 2024, Fig. 1h–j)."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from smallcircuits._support._checks import Array
from smallcircuits.recordings import _statistics
from smallcircuits.recordings._bump import Track, all_within

# From Noorman et al.
SHORTEST_STOP = 0.3  # s
STILL = math.radians(5)  # rad/s
FASTEST = math.radians(300)
WEAKEST_BUMP = 0.125
# The dead zone of Vafidis et al. (2022).
SLOW = math.radians(30)
# A tuned small ring lags slow turns by about a tenth, so a dead zone must lose clearly more.
DEAD_ZONE_GAIN = 0.75
# Imaged, such a ring also has a faint ripple, which an hour of data would detect but for this.
RIPPLE_MARGIN = math.radians(1)  # rad for drift, rad/s for speed
FEWEST = 10  # stops, turns or stretches: enough sign patterns for a p-value of 0.002
STRETCH = 4.0  # s, well beyond the memory of the indicator and the smoothing


@dataclass(frozen=True, eq=False)
class Signature:
    """The outcome of one test for discreteness.

    Attributes
    ----------
    samples : int
        The sample size, counted in `sample_unit`.
    sample_unit : str
        ``"stops"``, ``"slow turns"`` or ``"stretches"`` (4 s of recording with turning in it).
    x, y : array
        The points behind the test; :class:`Analysis` says what they are.
    shortfall : str or None
        Why there is too little data for the test, in which case all that follows is None.
    effect : float or None
        The size of the effect; :class:`Analysis` gives its unit.
    cycles : int or None
        For a test of ripple, the number of cycles a turn that stands out most.
    p_value : float or None
    flagged : bool or None
        Whether `p_value` is at most a quarter of the analysis's `alpha`, as there are four tests.
    """

    samples: int
    sample_unit: str
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    shortfall: str | None = None
    effect: float | None = None
    cycles: int | None = None
    p_value: float | None = None
    flagged: bool | None = None


class Signatures:
    """The tests on one recording.

    `expected` is the heading as a perfect compass would show it under the microscope.
    """

    def __init__(
        self, path: Track, expected: Array, cycles: tuple[int, ...], level: float, seed: int
    ) -> None:
        self.path, self.expected, self.cycles, self.level = path, expected, cycles, level
        self.rng = np.random.default_rng(seed)
        self.visible = path.valid & (path.strength > WEAKEST_BUMP)
        # One value for each step from a frame to the next.
        self.usable = all_within(self.visible, 1)
        self.speed = np.abs(np.diff(path.heading)) / path.interval
        self.turn = np.diff(expected) / path.interval
        self.move = np.diff(path.bump) / path.interval
        self.gain = _slope(self.turn[self.usable], self.move[self.usable])
        self.stops = self._find_stops()

    def stop_positions(self) -> Signature:
        """Whether stops end in other places than they begin."""
        before, after = (self.path.bump[frames] % (2 * np.pi) for frames in self.stops)
        if shortfall := _too_few(len(before), "stops"):
            return Signature(len(before), "stops", before, after, shortfall)
        u_squared, p_value = _statistics.paired_watson(before, after, self.rng)
        return self._verdict(len(before), "stops", before, after, u_squared, None, p_value)

    def drift(self) -> Signature:
        """Whether the drift in a stop depends on where the bump is."""
        start, end = self.stops
        bump = self.path.bump
        # Noise in the first frame would correlate the drift with the start, but not the middle.
        middle = (bump[start] + bump[end]) / 2 % (2 * np.pi)
        drift = bump[end] - bump[start] - self.gain * (self.expected[end] - self.expected[start])
        if shortfall := _too_few(len(drift), "stops") or _too_narrow(middle):
            return Signature(len(drift), "stops", middle, drift, shortfall)
        cycles, size, p_value = _statistics.strongest_ripple(
            middle,
            drift - drift.mean(),
            np.arange(len(drift)),
            self.cycles,
            RIPPLE_MARGIN,
            self.rng,
        )
        return self._verdict(len(drift), "stops", middle, drift, size, cycles, p_value)

    def dead_zone(self) -> Signature:
        """Whether the gain in slow turns is well below the gain in fast ones."""
        span = self.path.frames(1.0)
        whole = len(self.turn) // span * span
        turn, move, speed, usable = (
            steps[:whole].reshape(-1, span)
            for steps in (self.turn, self.move, self.speed, self.usable)
        )
        peak = np.abs(turn).max(axis=1)
        turn, move = turn.mean(axis=1), move.mean(axis=1)
        turning = usable.all(axis=1) & (np.abs(turn) >= STILL) & (speed.max(axis=1) <= FASTEST)
        slow, fast = turning & (peak < SLOW), turning & (np.abs(turn) >= SLOW)
        count, x, y = int(slow.sum()), turn[turning], move[turning]
        if shortfall := _too_few(count, "slow turns") or _too_few(int(fast.sum()), "fast turns"):
            return Signature(count, "slow turns", x, y, shortfall)
        slow_gain, slow_error = _slope_and_error(turn[slow], move[slow])
        fast_gain, fast_error = _slope_and_error(turn[fast], move[fast])
        if abs(fast_gain) <= 3 * fast_error:
            return Signature(count, "slow turns", x, y, "the bump does not follow even fast turns")
        ratio = slow_gain / fast_gain
        error = max(math.hypot(slow_error, DEAD_ZONE_GAIN * fast_error) / abs(fast_gain), 1e-12)
        p_value = float(stdtr(min(count, fast.sum()) - 1, (ratio - DEAD_ZONE_GAIN) / error))
        return self._verdict(count, "slow turns", x, y, ratio, None, p_value)

    def uneven_speed(self) -> Signature:
        """Whether left and right turns share a ripple in the bump's residual velocity.

        A dip pulls the bump the same way whichever way the fly turns. A distorted image, or a
        gain that varies with position, gives opposite residuals on the two sides, which cancel.
        """
        moving = self.usable & (np.abs(self.turn) >= STILL) & (self.speed <= FASTEST)
        steps = np.flatnonzero(moving & (self.speed >= STILL))
        turn, move = self.turn[steps], self.move[steps]
        position = (self.path.bump[steps] + self.path.bump[steps + 1]) / 2 % (2 * np.pi)
        stretch = steps // self.path.frames(STRETCH)
        sides = [turn > 0, turn < 0]
        residual, weight = np.full((len(steps), 2), np.nan), np.zeros(len(steps))
        for column, side in enumerate(sides):
            if side.any():
                x, y = turn[side] - turn[side].mean(), move[side] - move[side].mean()
                residual[side, column] = y - _slope(x, y) * x
                weight[side] = np.abs(turn).sum() / 2 / np.abs(turn[side]).sum()
        count = len(np.unique(stretch))
        rarer = min(len(np.unique(stretch[side])) for side in sides)
        if shortfall := (
            _too_few(count, "stretches")
            or _too_few(rarer, "stretches with turns each way", FEWEST // 2)
            or _too_narrow(position)
        ):
            return Signature(count, "stretches", position, residual, shortfall)
        cycles, size, p_value = _statistics.strongest_ripple(
            position,
            weight * np.nansum(residual, axis=1),
            stretch,
            self.cycles,
            RIPPLE_MARGIN,
            self.rng,
        )
        return self._verdict(count, "stretches", position, residual, size, cycles, p_value)

    def _find_stops(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The first and last frames of each stop."""
        still = (self.speed < STILL) & all_within(self.path.valid, 1)
        start, end = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2).T
        long = (end - start) * self.path.interval > SHORTEST_STOP + 1e-9
        keep = long & self.visible[start] & self.visible[end]
        return start[keep], end[keep]

    def _verdict(
        self, samples: int, unit: str, x: Array, y: Array, size: float, n: int | None, p: float
    ) -> Signature:
        return Signature(samples, unit, x, y, None, size, n, p, p <= self.level)


def _too_few(count: int, what: str, least: int = FEWEST) -> str | None:
    return f"it needs {least} {what} and has {count}" if count < least else None


def _too_narrow(position: Array) -> str | None:
    """A ripple cannot be told from a trend unless the bump has been round much of the ring."""
    visited = len(np.unique((position // (np.pi / 4)) % 8))
    return f"it needs the bump in 5 eighths of the ring and has {visited}" if visited < 5 else None


def _slope(x: Array, y: Array) -> float:
    """Least squares through the origin."""
    return float(x @ y / (x @ x)) if x.any() else 0.0


def _slope_and_error(x: Array, y: Array) -> tuple[float, float]:
    """The slope and a standard error that lets the scatter differ among points (HC3)."""
    slope, leverage = _slope(x, y), x**2 / (x @ x)
    return slope, float(np.linalg.norm(x * (y - slope * x) / (1 - leverage)) / (x @ x))

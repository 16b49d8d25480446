"""The whole analysis of one recording."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits.recordings import _bump, _doubts, _faults, _statistics
from smallcircuits.recordings._recording import Recording
from smallcircuits.recordings._signatures import Signature, Signatures

TESTS = ("stop_positions", "drift", "dead_zone", "uneven_speed")
SHORT_RECORDING = 240  # s; chapter 11 measures how much data the tests need.
FRAME_RATES = (1, 2000)  # Hz


@dataclass(frozen=True, eq=False)
class Analysis:
    """What :func:`analyze` found. Angles are in radians and velocities in rad/s.

    Attributes
    ----------
    recording : Recording
        The frames that were used. The notes list any that were left out as faulty.
    dff : array, shape (frame, roi)
        ΔF/F, with each ROI's 10th percentile in each trial as its baseline.
    bump : array, shape (frame,)
        The angle of the population vector, smoothed over about 0.45 s and unwrapped. The first
        ROI is at zero, unless the recording has `angles`.
    strength : array, shape (frame,)
        The mean resultant length: 0 for even activity, 1 for a single active ROI.
    increments : array, shape (window, 2)
        The change of the heading and of the bump over each second.
    gain, increment_correlation : float
        The slope and the correlation of those changes. NaN, with a note, if the fly never turns
        or the recording is too short.
    lag : float
        The time constant, in seconds, by which the imaged bump trails the heading. The tests
        allow for it; `gain` does not.
    stop_positions : Signature
        Do stops end elsewhere than they begin? ``x`` and ``y`` are the bump's position at the
        start and the end of each stop, and ``effect`` is Watson's U².
    drift : Signature
        Does drift vary with position by more than 1°? ``x`` is the position halfway along each
        stop's drift, ``y`` the drift beyond what the lag explains, and ``effect`` the amplitude
        of its ripple.
    dead_zone : Signature
        Is the gain below 30°/s less than three quarters of the gain above? ``x`` and ``y`` are
        the velocities of the lagged heading and of the bump in each second of turning, and
        ``effect`` is the ratio of the gains.
    uneven_speed : Signature
        Does the residual velocity vary with position by more than 1°/s, alike in left and right
        turns? ``x`` is the position in each frame of turning. ``y`` has a column of residuals for
        left (positive) turns and one for right turns, with NaN in the other's rows. ``effect`` is
        the amplitude of the shared ripple.
    alpha : float
        The chance allowed that any of the four tests flags a continuous compass.
    notes : tuple of str
        What the reader of the file chose, and cautions about the result.
    region : str
        ``"ring"``, or ``"bridge"`` if the ROIs were taken as the protocerebral bridge.
    gain_error : float
        The standard error of `gain`, from its scatter over stretches of 5 s. NaN under 15 s.
    """

    recording: Recording
    dff: Array = field(repr=False)
    bump: Array = field(repr=False)
    strength: Array = field(repr=False)
    increments: Array = field(repr=False)
    gain: float
    increment_correlation: float
    lag: float
    stop_positions: Signature
    drift: Signature
    dead_zone: Signature
    uneven_speed: Signature
    alpha: float
    notes: tuple[str, ...]
    region: str = "ring"
    gain_error: float = math.nan

    @property
    def tests(self) -> dict[str, Signature]:
        """The four tests by name."""
        return {name: getattr(self, name) for name in TESTS}

    @property
    def flagged(self) -> bool | None:
        """Whether any test found discreteness; None if none had enough data to run."""
        verdicts = [test.flagged for test in self.tests.values() if test.flagged is not None]
        return any(verdicts) if verdicts else None


def analyze(
    recording: Recording,
    *,
    alpha: float = 0.05,
    cycles: Iterable[int] = range(4, 17),
    seed: _checks.Seed = 0,
    region: str | None = None,
) -> Analysis:
    r"""Measure how well the bump follows the heading, and test it for discreteness.

    The bump is the angle of :math:`\sum_k (\Delta F / F)_k \exp(2 \pi i k / K)` over the :math:`K`
    ROIs. The gain is the slope of its change over 1 s against the heading's. The tests look for
    the three signatures of Noorman et al. (2024, Fig. 1h–j): drift to preferred places during
    stops (two tests), a dead zone, and uneven speed. :class:`Analysis` describes each.

    Parameters
    ----------
    recording : Recording
        With a frame rate from 1 to 2,000 Hz. To pool trials, give ``join(trials)``.
    alpha : float
        The error rate of the four tests together, from 0.004 to 0.5. Each is held to a quarter.
    cycles : iterable of int
        The numbers of dips round the ring to search for. Noorman et al. try 8 and 16. Below 4,
        uneven brightness of the ROIs can imitate dips.
    seed : int or Generator
        Of the 999 permutations behind a p-value.
    region : {"ring", "bridge"}, optional
        Whether the ROIs go once round a ring, or along the protocerebral bridge (18 glomeruli, or
        the inner 16), where the bump repeats every eight. By default the activity decides.
    """
    if not isinstance(recording, Recording):
        raise ValueError(
            "recording must be a Recording, as read(path) or compasses.film gives, "
            f"got {type(recording).__name__}"
        )
    alpha, least = _checks.number("alpha", alpha), len(TESTS) / (_statistics.PERMUTATIONS + 1)
    if not least <= alpha <= 0.5:
        raise ValueError(f"alpha must be from {least:g} to 0.5, got {alpha:g}")
    listed = cycles if isinstance(cycles, Iterable) else [cycles]
    searched = tuple(sorted({_checks.integer("cycles", n, 1, 100) for n in listed}))
    if not searched:
        raise ValueError("cycles must hold at least one number")
    seed = _checks.seed(seed)
    if not FRAME_RATES[0] * 0.999 <= recording.frame_rate <= FRAME_RATES[1] * 1.001:
        raise ValueError(
            f"frames are {1 / recording.frame_rate:.3g} s apart, but the analysis needs "
            f"{FRAME_RATES[0]} to {FRAME_RATES[1]:,} frames a second. Is the unit of time right?"
        )

    recording, notes = _faults.without_bad_frames(recording)
    trials = np.split(recording.fluorescence, recording.source.starts[1:])
    if recording.angles is not None and region == "bridge":
        raise ValueError("the ROIs' angles say where each glomerulus is; leave the region out")
    dff, ring, remarks = _ring(trials, recording.angles)
    notes += remarks
    region = _region(
        region or (recording.source.region if recording.angles is None else "ring"), ring
    )
    if region == "bridge":
        notes.append(
            "The ROIs were taken as the protocerebral bridge: the bump is the phase of a wave of "
            "period 8 across the inner 16 glomeruli. Its sign is opposite to the ellipsoid body's."
        )
    path = _bump.track_trials(recording, ring, region == "bridge")
    increments = _bump.increments(path)
    gain, correlation = _bump.gain_and_correlation(increments)
    error = _bump.gain_error(increments, gain, path.frames(_bump.ERROR_BLOCK))
    lag = _bump.best_lag(path)
    tests = Signatures(path, _bump.as_imaged(path, lag), searched, alpha / len(TESTS), seed)
    doubts = []
    if not math.isnan(correlation):

        def gain_of(other: Array) -> float:
            moved = _bump.increments(_bump.track_trials(recording, other, region == "bridge"))
            return _bump.gain_and_correlation(moved)[0]

        level, levelled = gain, [*map(_doubts.levelled, trials)]
        if any(trial is not None for trial in levelled):
            even = [old if new is None else new for old, new in zip(trials, levelled, strict=True)]
            level = gain_of(_ring(even, recording.angles)[1])
        parts = np.split(ring, recording.source.starts[1:])
        quiet = gain_of(np.vstack([_doubts.rebased(part, path.interval) for part in parts]))
        doubts = _doubts.doubts(recording, path, dff.shape[1], gain, error, lag, level, quiet)
    notes += _cautions(recording, path, increments, gain, error, correlation, doubts)
    return Analysis(
        recording=recording,
        dff=dff,
        bump=path.bump[path.recorded],
        strength=path.strength[path.recorded],
        increments=increments,
        gain=gain,
        increment_correlation=correlation,
        lag=lag,
        stop_positions=tests.stop_positions(),
        drift=tests.drift(),
        dead_zone=tests.dead_zone(),
        uneven_speed=tests.uneven_speed(),
        alpha=alpha,
        notes=(*recording.source.notes, *notes),
        region=region,
        gain_error=error,
    )


def _ring(trials: list[Array], angles: Array | None) -> tuple[Array, Array, list[str]]:
    """ΔF/F of the ROIs, the same at even places round the ring, and notes."""
    changes, remarks = zip(
        *(
            _faults.dff_without_bad_rois(trial, angles, f" of trial {n}" * (len(trials) > 1))
            for n, trial in enumerate(trials, start=1)
        ),
        strict=True,
    )
    dff = changes[0] if len(changes) == 1 else np.concatenate(changes)
    even = np.linspace(0, 2 * np.pi, 2 * dff.shape[1], endpoint=False)
    ring = dff if angles is None else _bump.interpolated(dff, angles, even)
    return dff, ring, list(dict.fromkeys(chain(*remarks)))


def _region(asked: str | None, dff: Array) -> str:
    rois = dff.shape[1]
    if asked not in (None, "ring", "bridge"):
        raise ValueError(f"region must be 'ring' or 'bridge', got {asked!r}")
    if asked == "bridge" and rois not in (_bump.BRIDGE_ROIS, _bump.BRIDGE_ROIS - 2):
        raise ValueError(f"the protocerebral bridge needs 18 ROIs, or its inner 16, got {rois}")
    if asked:
        return asked
    if _bump.is_bridge(dff):
        return "bridge"
    if _bump.has_two_bumps(dff):
        raise ValueError(
            f"the {rois} ROIs show two bumps half their number apart, so they are not a single "
            "ring. For the protocerebral bridge, give its 18 glomeruli in order, or the inner 16"
        )
    return "ring"


def _cautions(
    recording: Recording,
    path: _bump.Track,
    increments: Array,
    gain: float,
    error: float,
    correlation: float,
    doubts: list[_doubts.Doubt],
) -> list[str]:
    notes, standing = [], any(each.is_standing for each in doubts)
    if recording.dropped_frames:
        notes.append(
            f"Dropped frames: {recording.dropped_frames:,}. Runs of up to {_bump.LONGEST_GAP} "
            "are interpolated, and nothing is measured across a longer gap."
        )
    if math.isnan(gain):
        cause = "there is too little unbroken recording"
        if len(increments) >= 3:
            cause = "the fly's turning never varies"
        notes.append(f"The gain cannot be measured: {cause}.")
    elif math.isnan(correlation):
        notes.append("The correlation cannot be measured: the bump never moves.")
    elif standing:
        notes.append("The fly hardly turns, so the gain means nothing.")
    elif abs(correlation) > 0.3 and 0.2 < math.degrees(abs(gain)) < 5:
        notes.append(
            "The heading looks like degrees: taken as radians, it makes the gain 57 times too low."
        )
        doubts = []
    elif math.isnan(error):
        notes.append("The recording is too short to tell how uncertain the gain is.")
    elif 2 * error > abs(gain) / 2:
        notes.append(
            f"The bump follows the heading so loosely that the gain could be anything from "
            f"{gain - 2 * error:.2f} to {gain + 2 * error:.2f} (two standard errors)."
        )
    elif not 0.2 < abs(gain) < 5:
        notes.append("The gain is far from 1. Is the unit of the heading right?")
    notes += [each.note for each in doubts]
    if path.valid.sum() * path.interval < SHORT_RECORDING:
        notes.append("Under four minutes of imaging can easily miss discreteness that is there.")
    if gain < 0 and not (gain + 2 * error > 0 or standing):
        notes.append(
            "The gain is negative: the ROIs seem to be numbered the other way round from the "
            "heading. The tests are not affected."
        )
    if (
        not math.isnan(gain)
        and (jumpy := np.mean(np.abs(np.diff(path.heading)) > 1)) > _faults.MOST_JUMPS
    ):
        notes.append(
            f"The heading jumps by over 57° in {jumpy:.0%} of the frames, which is too many to "
            "leave out. Is its unit right, and did the tracker work?"
        )
    return notes

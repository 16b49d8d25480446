"""Frames and ROIs that a tracker or a microscope has spoilt."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, median_filter

from smallcircuits._support._checks import Array
from smallcircuits.recordings import _bump
from smallcircuits.recordings._recording import Recording, frame_steps

Mask = NDArray[np.bool_]

# The public flies never turn more than 50° in a frame, or faster than 570°/s.
JUMP = math.radians(45)
FAST, TOO_FAST = math.radians(500), math.radians(1000)  # rad/s
DETOUR = math.radians(5)
MOST_JUMPS = 0.1  # Of all steps. With more the unit is in doubt, unless they are mostly spikes.
_SHOWN = 5


def without_bad_frames(recording: Recording) -> tuple[Recording, list[str]]:
    """The recording without its spoilt frames, and notes that say which they were and why."""
    source, notes = recording.source, []
    keep = np.ones(len(recording.time), bool)
    for number, (a, b) in enumerate(pairwise([*source.starts, len(keep)]), start=1):
        time, heading = recording.time[a:b], recording.heading[a:b]
        lost = _lost(time, heading)
        jumps = np.zeros(b - a, bool)
        jumps[~lost] = _round_jumps(time[~lost], heading[~lost])
        faults = {
            "the heading is exactly zero and out of line with its neighbours, as when a tracker "
            "loses the fly": lost,
            "the heading jumps as no fly turns, as when a tracker resets or a wrapped heading is "
            "interpolated": jumps,
            "every ROI is dark, as when the shutter is closed": _dark(recording.fluorescence[a:b]),
        }
        keep[a:b] = ~np.any([*faults.values()], axis=0)
        trial = f" of trial {number}" * (len(source.starts) > 1)
        notes += [
            f"Left out {bad.sum():,} frame{'s' * int(bad.sum() > 1)}{trial} "
            f"({_when(time, bad)}): {reason}."
            for reason, bad in faults.items()
            if bad.any()
        ]
        if keep[a:b].sum() < 2:
            raise ValueError(f"too few frames{trial} can be used. {' '.join(notes)}")
    if keep.all():
        return recording, notes
    kept = np.flatnonzero(keep)
    source = replace(
        source,
        trimmed_frames=source.trimmed_frames + int(kept[0] + len(keep) - 1 - kept[-1]),
        starts=tuple(int(keep[:start].sum()) for start in source.starts),
    )
    arrays = recording.time[keep], recording.heading[keep], recording.fluorescence[keep]
    return Recording(*arrays, source, recording.angles), notes


def _runs(mask: Mask) -> NDArray[np.intp]:
    """The start and the end (one past it) of each run of True, shape (run, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _when(time: Array, bad: Mask) -> str:
    spans = time[_runs(bad) - np.arange(2)] - time[0]
    shown = [f"{a:.1f}" if a == b else f"{a:.1f}–{b:.1f}" for a, b in spans[:_SHOWN]]
    more = f" and {len(spans) - _SHOWN:,} more places" * (len(spans) > _SHOWN)
    return f"{', '.join(shown)} s from the start{more}"


def _lost(time: Array, heading: Array) -> Mask:
    """Runs of exact zeros that the heading jumps to or from, or goes to and comes back from."""
    angle = (heading + np.pi) % (2 * np.pi) - np.pi
    lost = np.zeros(len(angle), bool)
    far = max(JUMP, FAST * frame_steps(time)[0])
    for start, end in _runs(np.abs(angle) < 1e-9):
        before, after = (angle[at] if 0 <= at < len(angle) else 0 for at in (start - 1, end))
        small, large = sorted([abs(before), abs(after)])
        lost[start:end] = large > far or (before * after > 0 and small > DETOUR)
    return lost


def _round_jumps(time: Array, heading: Array) -> Mask:
    """The frames of a brief excursion, and round any other jump enough that nothing spans it."""
    stray, cut = np.zeros((2, len(time)), bool)
    if len(time) < 4:
        return cut
    step, interval = np.diff(np.unwrap(heading)), np.diff(time)
    speed = step / interval
    sudden = np.abs(step - interval * median_filter(speed, 3, mode="mirror")) > JUMP
    jumps = (np.abs(step) > JUMP) & (np.abs(speed) > np.where(sudden, FAST, TOO_FAST))
    if not 0 < jumps.mean() <= 5 * MOST_JUMPS:
        return cut
    for start, end in _runs(jumps):
        net = np.angle(np.exp(1j * step[start:end].sum()))
        if abs(net) < min(JUMP * (end - start) / 2, FAST * (time[end] - time[start])):
            stray[start + 1 : end] = True
        else:
            cut[start : end + 1] = True
    if jumps.mean() > MOST_JUMPS and 2 * len(_runs(stray)) < len(_runs(jumps)):
        return np.zeros_like(cut)
    return stray | binary_dilation(cut, iterations=_bump.LONGEST_GAP // 2)


def _dark(fluorescence: Array) -> Mask:
    """Frames far below the resting level in every ROI, and the half-lit ones beside them."""
    rois, ordered = fluorescence.shape[1], np.sort(fluorescence)  # Quicker than np.median.
    level, top = (ordered[:, (rois - 1) // 2] + ordered[:, rois // 2]) / 2, ordered[:, -1]
    noise = 6 * np.median(np.abs(np.diff(level)))  # About six standard deviations.
    # Many dark frames would set the resting level themselves, but a gap parts them from the rest.
    ranked = np.sort(level)
    gaps = np.diff(ranked[: len(ranked) // 2 + 1])
    lit = ranked[gaps.argmax() + 1 :] if gaps.max() > noise else ranked
    rest = np.percentile(lit, _bump.BASELINE_PERCENTILE)
    depth = max(noise, 0.3 * abs(rest), 0.15 * np.median(top - level))
    return binary_dilation((level < rest - depth) & (top < rest))


def dff_without_bad_rois(
    fluorescence: Array, angles: Array | None, trial: str = ""
) -> tuple[Array, list[str]]:
    """ΔF/F of one trial, with each ROI that would swamp the bump filled in from its neighbours."""
    bad = _swamping(fluorescence)
    if not bad.any():
        return _bump.relative_fluorescence(fluorescence)
    if angles is None:
        angles = np.linspace(0, 2 * np.pi, len(bad), endpoint=False)
    dff = np.empty_like(fluorescence)
    dff[:, ~bad], notes = _bump.relative_fluorescence(fluorescence[:, ~bad], np.flatnonzero(~bad))
    dff[:, bad] = _bump.interpolated(dff[:, ~bad], angles[~bad], angles[bad])
    places = ", ".join(str(roi + 1) for roi in np.flatnonzero(bad))
    return dff, [
        f"Left out ROI {places}{trial} (counting from 1), and used its neighbours: its ΔF/F is far "
        "above the others', as when a dim ROI has a baseline near zero.",
        *notes,
    ]


def _swamping(fluorescence: Array) -> Mask:
    baseline, peak = np.percentile(fluorescence, [_bump.BASELINE_PERCENTILE, 99], axis=0)
    swing, usual = peak - baseline, np.median(baseline)
    if usual <= _bump.NEAR_ZERO * np.median(swing):
        # These are ΔF/F already. A real bump, even one that never moves, spans three ROIs.
        return (swing > 5 * np.sort(swing)[-3]) & (len(swing) >= 8)
    dim = np.abs(baseline) < usual / 4
    bright = baseline >= usual
    return dim & (swing > 2.5 * np.median(swing[bright] / baseline[bright]) * np.abs(baseline))

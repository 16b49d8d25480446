"""Pictures of a :class:`smallcircuits.recordings.Analysis`: the film, and what each test sees."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits.plot._marks import DASHED
from smallcircuits.plot._palette import color
from smallcircuits.plot._pictures import _labelled

if TYPE_CHECKING:
    from smallcircuits.recordings import Analysis, Signature

MOST_POINTS = 3000  # More than a panel has pixels across.
FEWEST_IN_BIN = 3


def verdict(test: "Signature") -> str:
    """The outcome of one test, in words."""
    if test.p_value is None:
        return "too little data"
    return "flagged" if test.flagged else "not flagged"


def film(
    result: "Analysis", top: Axes, bottom: Axes, *, start: float = 0.0, end: float = np.inf
) -> Axes:
    """Shade ΔF/F on `top`, and draw the turning of the fly and of the bump on `bottom`.

    `start` and `end` are in seconds from the first frame. Returns `top`.
    """
    time = result.recording.time - result.recording.time[0]
    shown = np.flatnonzero((start <= time) & (time <= end))
    if len(shown) < 2:
        raise ValueError(f"the film lasts {time[-1]:g} s, and has no clip from {start} to {end} s")
    shown = shown[:: len(shown) // MOST_POINTS + 1]
    rois = np.arange(1, result.dff.shape[1] + 1)
    # The two frames beside a gap are left blank, or they would be stretched across it.
    steps = np.diff(time[shown])
    long = steps > 3 * np.median(steps)
    blank = np.where(np.r_[long, False] | np.r_[False, long], np.nan, 0)
    top.pcolormesh(
        time[shown], rois, result.dff[shown].T + blank, vmin=0, cmap=color.activity, rasterized=True
    )
    top.set(ylabel="ROI", yticks=rois[[0, -1]])
    bump = -result.bump if result.gain < 0 else result.bump
    lines = {"fly": (result.recording.heading, color.theory), "bump": (bump, color.simulation)}
    for name, (angle, ink) in lines.items():
        turned = np.degrees(angle[shown] - angle[shown[0]]) + blank
        bottom.plot(time[shown], turned, color=ink, label=name)
    bottom.set(xlabel="time (s)", ylabel="angle turned (°)", xlim=time[shown[[0, -1]]])
    return top


def gain(result: "Analysis", ax: Axes | None = None) -> Axes:
    """Draw the bump's move in each second against the fly's turn, with dashes at a gain of 1."""
    ax = _labelled(ax, "fly's turn in 1 s (°)", "bump's move in 1 s (°)")
    turned, moved = np.degrees(result.increments[:: len(result.increments) // MOST_POINTS + 1]).T
    ax.plot(turned, moved, ".", color=color.simulation, ms=2.5, alpha=0.6)
    ax.axline((0, 0), slope=1, **DASHED)
    return ax


def stop_positions(result: "Analysis", ax: Axes | None = None) -> Axes:
    """Draw where the bump is as each stop ends against where it was as the stop began."""
    test, quarters = result.stop_positions, range(0, 361, 90)
    ax = _labelled(ax, "bump as a stop begins (°)", "bump as it ends (°)")
    ax.plot(np.degrees(test.x), np.degrees(test.y), ".", color=color.simulation, alpha=0.5)
    ax.axline((0, 0), slope=1, **DASHED)
    ax.set(xlim=(0, 360), ylim=(0, 360), xticks=quarters, yticks=quarters)
    return ax


def dead_zone(result: "Analysis", ax: Axes | None = None) -> Axes:
    """Draw the bump's velocity against the fly's, with a band over the slow turns."""
    test, limits = result.dead_zone, (-70, 70)
    ax = _labelled(ax, "fly's velocity (°/s)", "bump's velocity (°/s)")
    ax.axvspan(-30, 30, color=color.neutral, alpha=0.15, lw=0)
    moved = np.degrees(test.y) * (-1 if result.gain < 0 else 1)
    ax.plot(np.degrees(test.x), moved, ".", color=color.simulation, alpha=0.5)
    ax.axline((0, 0), slope=1, **DASHED)
    ax.set(xlim=limits, ylim=limits, title=f"Dead zone: {verdict(test)}")
    return ax


def drift(result: "Analysis", ax: Axes | None = None, *, neurons: int = 1) -> Axes:
    """Draw the drift in each stop against the bump's position.

    For a ring of known size, `neurons` lays its sectors on top of each other.
    """
    ax, position, half = _along_ring(ax, result.drift.x, neurons, "drift in a stop (°)")
    moved = np.degrees(result.drift.y)
    ax.plot(position, moved, ".", color=color.simulation, alpha=0.5)
    if len(position) > 100:
        ax.plot(*_means(position, moved, half, 8), color=color.simulation)
    ax.set_title(f"Drift: {verdict(result.drift)}")
    return ax


def uneven_speed(result: "Analysis", ax: Axes | None = None, *, neurons: int = 1) -> Axes:
    """Draw the mean residual velocity of left and of right turns, placed as in :func:`drift`."""
    test = result.uneven_speed
    ax, position, half = _along_ring(ax, test.x, neurons, "residual velocity (°/s)")
    for side, residuals, ink in zip(("left", "right"), test.y.T, color.series[2:4], strict=True):
        means = _means(position, np.degrees(residuals), half, 32 if neurons == 1 else 12)
        ax.plot(*means, ".-", color=ink, label=side)
    ax.margins(y=0.3)
    ax.set_title(f"Uneven speed: {verdict(test)}")
    ax.legend(ncols=2, loc="upper center", borderaxespad=0, columnspacing=1)
    return ax


def _along_ring(
    ax: Axes | None, angle: Array, neurons: int, ylabel: str
) -> tuple[Axes, Array, float]:
    """Axes of position, `angle` in degrees from the nearest neuron, and half a sector's width."""
    half = 180 / _checks.integer("neurons", neurons, 1)
    ax = _labelled(ax, "bump position (°)" if neurons == 1 else "bump − nearest neuron (°)", ylabel)
    ax.axhline(0, **DASHED)
    ax.set(xlim=(-half, half), xticks=np.linspace(-half, half, 5))
    return ax, (np.degrees(angle) + half) % (2 * half) - half, half


def _means(x: Array, y: Array, half: float, bins: int) -> tuple[Array, Array]:
    """The middle of each bin and the mean of `y` there, or NaN where it holds too few values."""
    known, edges = ~np.isnan(y), np.linspace(-half, half, bins + 1)
    counts, sums = (np.histogram(x[known], edges, weights=w)[0] for w in (None, y[known]))
    return (edges[1:] + edges[:-1]) / 2, sums / np.where(counts < FEWEST_IN_BIN, np.nan, counts)

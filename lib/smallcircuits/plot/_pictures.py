"""Whole pictures: activity, spikes, weights, gain and flow."""

from collections.abc import Callable, Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from numpy.typing import ArrayLike

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits.plot._marks import DASHED
from smallcircuits.plot._palette import color

TURN = 360.0


def _labelled(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """`ax`, or new axes, with these labels unless it has its own or shares a neighbour's."""
    if ax is None:
        ax = plt.subplots(layout="constrained")[1]
    if not any(other.get_xlabel() for other in ax.get_shared_x_axes().get_siblings(ax)):
        ax.set_xlabel(xlabel)
    if not any(other.get_ylabel() for other in ax.get_shared_y_axes().get_siblings(ax)):
        ax.set_ylabel(ylabel)
    return ax


def _key(ax: Axes, image: Any, label: str | None) -> None:
    if label is not None:
        ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=label)


def _shade(ax: Axes, time: Array, edges: Array, rates: Array, style: dict[str, Any]) -> Any:
    """Shade `rates`, of shape (time, row), between the `edges` of the rows."""
    if len(time) < 2 or (np.diff(time) <= 0).any():
        raise ValueError("time must hold two moments or more, in rising order")
    moments = np.r_[time[0], (time[1:] + time[:-1]) / 2, time[-1]]
    look: dict[str, Any] = {"cmap": color.activity}
    if "norm" not in style:
        look["vmin"] = min(0, rates.min())
    return ax.pcolorfast(moments, edges, rates.T, **look | style)


def _wrapped(angle: Array, low: float, time: Array) -> tuple[Array, Array]:
    """The line of `angle` in degrees from `low`, with a gap wherever it leaves by an edge."""
    degrees = (np.degrees(angle) - low) % TURN + low
    jumps = np.flatnonzero(np.abs(np.diff(degrees)) > TURN / 2) + 1
    return np.insert(time, jumps, np.nan), np.insert(degrees, jumps, np.nan)


def activity(
    time: ArrayLike,
    rates: ArrayLike,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Shade `rates`, of shape (time, neuron), with a row for each neuron.

    `label` adds a colour bar. `style` may hold `vmin`, `vmax`, `norm` or `cmap`.
    """
    time = _checks.array("time", time, (None,))
    rates = _checks.array("rates", rates, (len(time), None))
    ax = _labelled(ax, "time (s)", "neuron")
    _key(ax, _shade(ax, time, np.arange(rates.shape[1] + 1) - 0.5, rates, style), label)
    ax.locator_params(axis="y", integer=True)
    return ax


def bump(
    run: Any,
    ax: Axes | None = None,
    *,
    angles: ArrayLike | None = None,
    heading: bool = True,
    truth: ArrayLike | bool = True,
    light: ArrayLike | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Shade a compass's rates against time, with each cell at its preferred heading.

    Parameters
    ----------
    run
        The result of a ring's or a fly's ``simulate``, or anything with `time`, `heading` and
        `rates` of shape (time, cell).
    angles
        The preferred headings. By default the run's own, or else evenly spaced. Cells with the
        same one are averaged.
    heading
        Whether to draw the compass's heading, as a solid line.
    truth
        The true heading at each time, drawn dashed. True takes the run's, if it has one.
    light
        Whether the light was on, at each time or throughout, for a bar above the picture.
    label, **style
        As for :func:`activity`.
    """
    is_fly = hasattr(run, "hd")
    if not (hasattr(run, "time") and (is_fly or hasattr(run, "rates"))):
        raise ValueError(
            "run must have time and rates, as from compasses.record or simulate; "
            f"got {type(run).__name__}"
        )
    time = _checks.array("the run's time", run.time, (None,))
    rates = _checks.array("the run's rates", run.hd if is_fly else run.rates, (len(time), None))
    cells = rates.shape[1]
    if angles is None:
        together = 2 if is_fly else 1  # A fly's HD cells come in pairs.
        angles = getattr(run, "angles", None)
        if angles is None:
            angles = np.arange(cells) // together * together * 2 * np.pi / cells
    degrees = np.degrees(_checks.array("angles", angles, (cells,))).round(6) % TURN
    rows, row_of = np.unique(degrees, return_inverse=True)
    members = row_of[:, None] == np.arange(len(rows))
    around = np.r_[rows[-1] - TURN, rows, rows[0] + TURN]
    edges = (around[1:] + around[:-1]) / 2

    ax = _labelled(ax, "time (s)", "heading (°)")
    _key(ax, _shade(ax, time, edges, rates @ (members / members.sum(axis=0)), style), label)
    if heading:
        line = _wrapped(_checks.array("the run's heading", run.heading, time.shape), edges[0], time)
        ax.plot(*line, color=color.light, lw=1.3)
    true = getattr(run, "true_heading", False) if truth is True else truth
    if true is not False:
        ax.plot(
            *_wrapped(_checks.array("truth", true, time.shape), edges[0], time),
            gapcolor="white",
            **DASHED,
        )
    top = edges[-1]
    if light is not None:
        lit = np.broadcast_to(np.asarray(light, dtype=bool), time.shape).tolist()
        ax.fill_between(time, top + 4, top + 24, color=color.dark, lw=0)
        ax.fill_between(time, top + 4, top + 24, where=lit, color=color.light, lw=0)
        top += 24
    ax.set(yticks=[0, 90, 180, 270], xlim=(time[0], time[-1]))
    ax.set_ylim(edges[0], top)
    return ax


def raster(
    trains: Iterable[ArrayLike], ax: Axes | None = None, *, first: int = 0, **style: Any
) -> Axes:
    """Draw a tick for each spike, with a row for each of `trains`, numbered from `first` downwards.

    `style` goes to ``Axes.eventplot``: for instance `color`, one or a list, and `lw`.
    """
    spikes = [_checks.array(f"train {k}", train, (None,)) for k, train in enumerate(trains)]
    if not spikes:
        raise ValueError("trains must hold the spike times of at least one neuron")
    ax = _labelled(ax, "time (s)", "neuron")
    rows = list(range(first, first + len(spikes)))
    look: dict[str, Any] = {"color": color.simulation, "lw": 1, "linelengths": 0.8} | style
    ax.eventplot(spikes, lineoffsets=rows, **look)
    if len(rows) <= 10:
        ax.set_yticks(rows)
    ax.set_ylim(rows[-1] + 0.6, first - 0.6)
    return ax


def weights(
    matrix: ArrayLike,
    ax: Axes | None = None,
    *,
    limit: float | None = None,
    label: str | None = "weight",
    numbers: str | None = None,
    **style: Any,
) -> Axes:
    """Draw a (post, pre) `matrix`, red for excitation and blue for inhibition.

    The colours span ±`limit`, by default the largest weight. `label` names the colour bar, and
    None leaves it out. `numbers` is a format, such as ``".1f"``, in which to write each weight.
    `style` goes to ``Axes.imshow``.
    """
    matrix = _checks.array("matrix", matrix, (None, None))
    if not matrix.size:
        raise ValueError(f"matrix must hold at least one weight, got shape {matrix.shape}")
    limit = (np.abs(matrix).max() or 1.0) if limit is None else _checks.positive("limit", limit)
    ax = _labelled(ax, "from neuron", "to neuron")
    look: dict[str, Any] = {"cmap": color.weights, "interpolation": "nearest"}
    if "norm" not in style:
        look |= {"vmin": -limit, "vmax": limit}
    image = ax.imshow(matrix, **look | style)
    _key(ax, image, label)
    ax.locator_params(integer=True)
    if numbers is not None:
        dark = image.to_rgba(matrix)[..., :3] @ [0.3, 0.6, 0.1] < 0.45
        for (i, j), weight in np.ndenumerate(matrix):
            text, ink = (
                format(weight, numbers).replace("-", "−"),
                "white" if dark[i, j] else "black",
            )
            ax.text(j, i, text, ha="center", va="center", color=ink)
    return ax


def gain_curve(
    velocities: ArrayLike,
    speeds: ArrayLike,
    ax: Axes | None = None,
    *,
    degrees: bool = True,
    **style: Any,
) -> Axes:
    """Draw the bump's `speeds` against the head's `velocities`, with dashes at a gain of 1.

    Both are in rad/s, and are drawn so if `degrees` is False. `speeds` may have a column for each
    of several curves. `style` goes to ``Axes.plot``.
    """
    velocities = _checks.array("velocities", velocities, (None,))
    speeds = _checks.array("speeds", speeds)
    if speeds.shape[:1] != velocities.shape:
        raise ValueError(
            f"speeds needs a row for each of {len(velocities)} velocities, got {speeds.shape}"
        )
    unit, factor = ("°/s", 180 / np.pi) if degrees else ("rad/s", 1)
    ax = _labelled(ax, f"head velocity ({unit})", f"bump velocity ({unit})")
    ax.plot(factor * velocities, factor * speeds, **style)
    if not any(line.get_gid() == "unit gain" for line in ax.lines):
        ax.axline((0, 0), slope=1, gid="unit gain", **DASHED)
    return ax


def flow(
    field: Callable[[Array], ArrayLike],
    ax: Axes | None = None,
    *,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    **style: Any,
) -> Axes:
    """Draw the flow lines of a plane, over the given limits or else those of `ax`.

    `field` takes points of shape (point, 2) and returns their velocities, in the same shape.
    `style` goes to ``Axes.streamplot``.
    """
    ax = _labelled(ax, "", "")
    xlim, ylim = xlim or ax.get_xlim(), ylim or ax.get_ylim()
    x, y = np.linspace(*xlim, 30), np.linspace(*ylim, 30)
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    u, v = _checks.array("the field's result", field(points), points.shape).T.reshape(2, 30, 30)
    look: dict[str, Any] = {
        "color": color.neutral,
        "density": 0.6,
        "linewidth": 0.5,
        "arrowsize": 0.7,
    } | style
    ax.streamplot(x, y, u, v, **look)
    ax.set(xlim=xlim, ylim=ylim)
    return ax


def plane(ax: Axes | None = None, *, edge: float = 1.5) -> Axes:
    """Set up square axes out to ±`edge` for two order parameters, and draw the unit circle."""
    ax = _labelled(ax, r"$\xi_1$", r"$\xi_2$")
    turn = np.linspace(0, 2 * np.pi, 200)
    ax.plot(np.cos(turn), np.sin(turn), color=color.neutral, lw=5, alpha=0.2)
    ax.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect="equal")
    ax.set(xlim=(-edge, edge), ylim=(-edge, edge))
    return ax


def mean_and_error(x: ArrayLike, samples: ArrayLike, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the mean of `samples`, of shape (sample, x), with bars of one standard error."""
    x = _checks.array("x", x, (None,))
    samples = _checks.array("samples", samples, (None, len(x)))
    if len(samples) < 2:
        raise ValueError(f"a standard error needs two samples or more, got {len(samples)}")
    ax = _labelled(ax, "", "")
    look: dict[str, Any] = {"marker": "o"} | style
    ax.errorbar(x, samples.mean(axis=0), samples.std(axis=0, ddof=1) / len(samples) ** 0.5, **look)
    return ax


def leaders(rows: ArrayLike, ax: Axes | None = None, *, span: tuple[float, float]) -> Axes:
    """Colour `rows`, of shape (trial, moment), by the neuron that leads, with white for −1.

    The moments are spread evenly over `span`. Each neuron is labelled, for a legend.
    """
    who = _checks.array("rows", rows, (None, None))
    if not who.size or not np.isin(who, np.arange(-1, len(color.series))).all():
        raise ValueError(f"rows must hold neurons from 0 to {len(color.series) - 1}, or −1")
    ax = _labelled(ax, "", "trial")
    tints = to_rgba_array([*color.series, "white"])
    ax.imshow(tints[who.astype(int)], aspect="auto", extent=(*span, len(who) + 0.5, 0.5))
    for neuron in np.unique(who[who >= 0]).astype(int):
        ax.plot([], "s", color=color.series[neuron], label=f"neuron {neuron}")
    return ax

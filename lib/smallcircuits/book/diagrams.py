"""Circuit diagrams."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from smallcircuits._support._checks import Array
from smallcircuits.plot import color

_KINDS = {"+": color.excitation, "-": color.inhibition, ">": color.input}


def _turned(vector: Array, degrees: float) -> Array:
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c, -s], [s, c]]) @ vector


def circuit(
    ax: Axes,
    neurons: Mapping[str, Sequence[float]],
    links: Iterable[Sequence[Any]],
    *,
    labels: Mapping[str, Sequence[float]] | None = None,
    radius: float = 0.3,
) -> Axes:
    """Draw neurons as circles, with arrows for excitation and dots for inhibition.

    Parameters
    ----------
    neurons
        The text in each circle, and its (x, y).
    links
        ``(source, target, kind)`` or ``(source, target, kind, text)``. The kind is ``"+"`` for
        excitation, ``"-"`` for inhibition or ``">"`` for an input or output. Mutual links curve
        apart, and a link from a neuron to itself loops above it.
    labels
        Text with no circle, such as an input, and its (x, y). Links may start or end there.
    radius
        The radius of a neuron.
    """
    labels, links = labels or {}, list(links)
    place = {name: np.array(xy, dtype=float) for name, xy in {**neurons, **labels}.items()}
    for name, xy in place.items():
        if name in neurons:
            ax.add_patch(Circle(tuple(xy), radius, fc="#EEF3F8", ec="#333333", lw=1.3, zorder=2))
        ax.text(xy[0], xy[1], name, ha="center", va="center", fontsize=12, zorder=3)
    pairs = {(link[0], link[1]) for link in links}
    extent = list(place.values())
    for source, target, kind, *text in links:
        if kind not in _KINDS or source not in place or target not in place:
            raise ValueError(
                f"a link needs two known names and the kind '+', '-' or '>', "
                f"got {(source, target, kind)}"
            )
        a, b = place[source], place[target]
        if source == target:
            up = np.array([0.0, radius])
            loop = [(1, 35), (3.3, 28), (3.3, -28), (1.1, -35)]
            path = Path([a + r * _turned(up, turn) for r, turn in loop], [1, 4, 4, 4])
            middle = a + 3 * up
        else:
            along = (b - a) / np.linalg.norm(b - a)
            bend = 22.0 if (target, source) in pairs else 0.0
            start = a + radius * _turned(along, bend)
            end = b - 1.15 * radius * _turned(along, -bend)
            rise = np.tan(np.radians(bend)) * np.linalg.norm(end - start) / 2
            side = _turned(along, 90)
            path = Path([start, (start + end) / 2 + rise * side, end], [1, 3, 3])
            middle = (start + end) / 2 + (rise / 2 + 0.65 * radius) * side
        tint = _KINDS[kind]
        head = "-" if kind == "-" else "-|>"
        ax.add_patch(
            FancyArrowPatch(path=path, arrowstyle=head, mutation_scale=13, color=tint, lw=1.6)
        )
        if kind == "-":
            ax.plot(*np.asarray(path.vertices)[-1], "o", color=tint, ms=6, zorder=3)
        if text:
            ax.text(middle[0], middle[1], text[0], ha="center", va="center", color=tint)
        extent.append(middle)
    low, high = np.min(extent, axis=0) - 1.5 * radius, np.max(extent, axis=0) + 1.5 * radius
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    return ax

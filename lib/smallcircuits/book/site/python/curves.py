"""A few calls of ``matplotlib.pyplot``, drawn as SVG. It serves a site built without the wheels."""

from collections.abc import Callable, Iterator
from html import escape
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

_COLORS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#333333"
_MOST_CURVES, _MOST_POINTS = 60, 2_000
_CALLS = "plot, scatter, xlabel, ylabel, title, legend, figure and show"


class _Curve(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    style: str
    label: str


def _ticks(values: np.ndarray) -> np.ndarray:
    """Round numbers that span `values`."""
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-290):
        low, high = low - (abs(low) or 2) / 2, high + (abs(high) or 2) / 2
    steps = 10 ** np.floor(np.log10((high - low) / 5)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps * (1 + 1e-9) >= (high - low) / 5)]
    return step * np.arange(np.floor(low / step + 1e-9), np.ceil(high / step - 1e-9) + 1) + 0.0


def _thinned(y: np.ndarray) -> np.ndarray:
    """The indices of the lowest and highest point in each stretch, so that no spike is lost."""
    if len(y) <= _MOST_POINTS:
        return np.arange(len(y))
    parts = np.array_split(np.arange(len(y)), _MOST_POINTS // 2)
    return np.unique([part[pick(y[part])] for part in parts for pick in (np.argmin, np.argmax)])


def _text(words: object, x: float, y: float, anchor: str = "middle", more: str = "") -> str:
    return (
        f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{escape(str(words))}</text>'
    )


def _ignore(looks: list[str]) -> None:
    if looks:
        print(f"This site has no Matplotlib, and its small plotter ignores {', '.join(looks)}.")


class Pyplot:
    """Gathers curves, and gives each finished figure to `emit`."""

    def __init__(self, emit: Callable[[str], None], width: int) -> None:
        self._emit, self._width = emit, min(max(width, 260), 680)
        self._curves: list[_Curve] = []
        self._words: dict[str, str] = {}

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"this copy of the site was built without Matplotlib, so plt has only {_CALLS}. "
            f"The notebook has plt.{name}."
        )

    def plot(self, *data: Any, label: str = "", **looks: Any) -> None:
        """Draw ``y`` or ``x, y``, each column a curve. A last "o" gives dots, and "--" dashes."""
        style = data[-1] if data and isinstance(data[-1], str) else ""
        _ignore([*looks, *(f"the colour {c!r}" for c in style if c in "bgrcmykw")])
        arrays = [np.atleast_1d(np.asarray(part, float)) for part in data[: -1 if style else None]]
        if len(arrays) not in (1, 2) or any(array.ndim > 2 for array in arrays):
            raise ValueError("write plt.plot(y) or plt.plot(x, y), with lists of numbers")
        x, y = arrays if len(arrays) == 2 else (np.arange(len(arrays[0])), arrays[0])
        if len(x) != len(y):
            raise ValueError(f"x has {len(x)} values, but y has {len(y)}")
        xs, ys = np.broadcast_arrays(np.atleast_2d(x.T), np.atleast_2d(y.T))
        if len(self._curves) + len(ys) > _MOST_CURVES:
            raise ValueError(f"a figure holds {_MOST_CURVES} curves at most, one for each column")
        for x, y in zip(xs, ys, strict=True):
            kept = _thinned(y)
            x, y = x[kept], y[kept]
            y[~((abs(x) < 1e300) & (abs(y) < 1e300))] = np.nan
            self._curves.append(_Curve(x, y, style, str(label)))

    def scatter(self, x: Any, y: Any, *, label: str = "", **looks: Any) -> None:
        """Draw dots."""
        self.plot(x, y, "o", label=label, **looks)

    def xlabel(self, text: str) -> None:
        """Name the horizontal axis."""
        self._words["x"] = text

    def ylabel(self, text: str) -> None:
        """Name the vertical axis."""
        self._words["y"] = text

    def title(self, text: str) -> None:
        """Name the figure."""
        self._words["title"] = text

    def legend(self, **looks: Any) -> None:
        """Curves with a label are always named."""
        _ignore([*looks])

    def show(self, **looks: Any) -> None:
        """Finish the figure."""
        _ignore([*looks])
        if self._curves:
            self._emit("".join(self._svg()))
        self._curves, self._words = [], {}

    figure = show

    def _svg(self) -> Iterator[str]:
        curves, width = self._curves, self._width
        across = _ticks(np.concatenate([c.x[~np.isnan(c.y)] for c in curves]))
        up = _ticks(np.concatenate([c.y[~np.isnan(c.y)] for c in curves]))
        up_labels = [f"{tick:.10g}" for tick in up]
        left, right, top, bottom = 32 + 8 * max(map(len, up_labels)), width - 20, 30, 230
        row = bottom + 42
        height = row + 8 + 18 * sum(bool(curve.label) for curve in curves)

        def place(x: Any, y: Any) -> tuple[Any, Any]:
            return np.interp(x, across[[0, -1]], [left, right]), np.interp(
                y, up[[0, -1]], [bottom, top]
            )

        yield (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            'font-family="sans-serif" font-size="13"><rect width="100%" height="100%" fill="#fff"/>'
            f'<path d="M{left} {top}V{bottom}H{right}" fill="none" stroke="#555"/>'
        )
        for tick in across:
            yield _text(f"{tick:.10g}", place(tick, 0)[0], bottom + 17)
        for tick, label in zip(up, up_labels, strict=True):
            yield _text(label, left - 6, place(0, tick)[1] + 4, "end")
        yield _text(self._words.get("title", ""), left, 18, "start")
        yield _text(self._words.get("x", ""), (left + right) / 2, bottom + 37)
        yield _text(
            self._words.get("y", ""), -(top + bottom) / 2, 15, more='transform="rotate(-90)"'
        )
        for curve, color in zip(curves, cycle(_COLORS)):
            x, y = place(curve.x, curve.y)
            pen = f'fill="none" stroke="{color}" stroke-linecap="round" stroke-linejoin="round"'
            drawn = np.flatnonzero(~np.isnan(curve.y))
            dots = len(drawn) == 1 or bool(set(curve.style) & set("o.x+s*"))
            if dots:
                path = "".join(f"M{x[k]:.1f} {y[k]:.1f}h0" for k in drawn)
                yield f'<path d="{path}" {pen} stroke-width="6"/>'
            if not dots or "-" in curve.style:
                moves = np.where(np.diff(drawn, prepend=-2) > 1, "M", "L")
                path = "".join(
                    f"{m}{x[k]:.1f} {y[k]:.1f}" for m, k in zip(moves, drawn, strict=True)
                )
                pen += ' stroke-dasharray="6 5"' * ("--" in curve.style or ":" in curve.style)
                yield f'<path d="{path}" {pen} stroke-width="2"/>'
            if curve.label:
                row += 18
                yield f'<path d="M{left} {row - 4}h20" {pen} stroke-width="3"/>'
                yield _text(curve.label, left + 28, row, "start")
        yield "</svg>"

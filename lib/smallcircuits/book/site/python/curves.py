"""A few calls of ``matplotlib.pyplot``, drawn as SVG. It serves a site built without the wheels."""

from collections.abc import Callable
from typing import Any

import numpy as np

from smallcircuits._support._svg import Curve, chart

_MOST_CURVES, _MOST_POINTS = 60, 2_000
_CALLS = "plot, scatter, xlabel, ylabel, title, legend, figure and show"


def _ticks(values: np.ndarray) -> list[float]:
    """Round numbers that span `values`."""
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-290):
        low, high = low - (abs(low) or 2) / 2, high + (abs(high) or 2) / 2
    steps = 10 ** np.floor(np.log10((high - low) / 5)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps * (1 + 1e-9) >= (high - low) / 5)]
    counts = np.arange(np.floor(low / step + 1e-9), np.ceil(high / step - 1e-9) + 1)
    return list(step * counts + 0.0)


def _thinned(y: np.ndarray) -> np.ndarray:
    """The indices of the lowest and highest point in each stretch, so that no spike is lost."""
    if len(y) <= _MOST_POINTS:
        return np.arange(len(y))
    parts = np.array_split(np.arange(len(y)), _MOST_POINTS // 2)
    return np.unique([part[pick(y[part])] for part in parts for pick in (np.argmin, np.argmax)])


def _ignore(looks: list[str]) -> None:
    if looks:
        print(f"This site has no Matplotlib, and its small plotter ignores {', '.join(looks)}.")


class Pyplot:
    """Gathers curves, and gives each finished figure to `emit`."""

    def __init__(self, emit: Callable[[str], None], width: int) -> None:
        self._emit, self._width = emit, min(max(width, 260), 680)
        self._curves: list[Curve] = []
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
            self._curves.append(Curve(x, y, style, str(label)))

    def scatter(self, x: Any, y: Any, *, label: str = "", **looks: Any) -> None:
        """Draw dots."""
        self.plot(x, y, "o", label=label, **looks)

    def xlabel(self, text: str) -> None:
        """Name the horizontal axis."""
        self._words["xlabel"] = text

    def ylabel(self, text: str) -> None:
        """Name the vertical axis."""
        self._words["ylabel"] = text

    def title(self, text: str) -> None:
        """Name the figure."""
        self._words["title"] = text

    def legend(self, **looks: Any) -> None:
        """Curves with a label are always named."""
        _ignore([*looks])

    def show(self, **looks: Any) -> None:
        """Finish the figure."""
        _ignore([*looks])
        if curves := self._curves:
            across = _ticks(np.concatenate([c.x[~np.isnan(c.y)] for c in curves]))
            up = _ticks(np.concatenate([c.y[~np.isnan(c.y)] for c in curves]))
            self._emit(chart(curves, across, up, self._width, **self._words))
        self._curves, self._words = [], {}

    figure = show

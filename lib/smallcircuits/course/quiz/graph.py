"""The graphs that questions ask a student to read. A plain SVG prints well and costs no time."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike


def plain(value: float, digits: int) -> str:
    """`value` to so many `digits`, with no power of ten, and with rounding error shown as 0."""
    rounded = round(float(value), 10) + 0.0
    return np.format_float_positional(rounded, digits, fractional=False, trim="-")


@dataclass(frozen=True, eq=False)
class Graph:
    """A curve, cut off at the edges of a grid whose lines are at `xticks` and `yticks`."""

    x: ArrayLike
    y: ArrayLike
    xlabel: str
    ylabel: str
    xticks: Sequence[float]
    yticks: Sequence[float]

    @property
    def description(self) -> str:
        """What a screen reader says: the values that a sighted student could read."""
        read = np.interp(self.xticks, self.x, self.y)  # type: ignore[arg-type]
        points = zip(self.xticks, read, strict=True)
        pairs = "; ".join(f"{plain(x, 6)}: {plain(y, 2)}" for x, y in points)
        return f"A graph of {self.ylabel} against {self.xlabel}. {pairs}"

    def svg(self) -> str:
        """The picture, 460 by 260."""

        def across(x: ArrayLike) -> np.ndarray:
            return 60 + 380 * np.subtract(x, self.xticks[0]) / (self.xticks[-1] - self.xticks[0])

        def up(y: ArrayLike) -> np.ndarray:
            return 215 - 200 * np.subtract(y, self.yticks[0]) / (self.yticks[-1] - self.yticks[0])

        def words(text: str, x: float, y: float, more: str = "") -> str:
            return f'<text x="{x:.0f}" y="{y:.0f}" {more}>{escape(text).replace("-", "−")}</text>'

        xs, ys = across(self.xticks), up(self.yticks)
        grid = "".join([*(f"M{x:.1f} 15V215" for x in xs), *(f"M60 {y:.1f}H440" for y in ys)])
        curve = zip(across(self.x), up(self.y), strict=True)
        labels = [words(f"{t:g}", x, 232) for t, x in zip(self.xticks, xs, strict=True)]
        for tick, y in zip(self.yticks, ys, strict=True):
            labels.append(words(f"{tick:g}", 54, y + 4, 'text-anchor="end"'))
        labels += (
            words(self.xlabel, 250, 254),
            words(self.ylabel, -115, 14, 'transform="rotate(-90)"'),
        )
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" width="460" height="260" '
            'viewBox="0 0 460 260" font-family="sans-serif" font-size="13" text-anchor="middle">'
            '<rect width="460" height="260" fill="#fff"/>'
            '<clipPath id="inside"><rect x="59" y="13" width="382" height="204"/></clipPath>'
            f'<path d="{grid}" stroke="#bbb"/>{"".join(labels)}<polyline clip-path="url(#inside)" '
            f'points="{" ".join(f"{x:.0f},{y:.1f}" for x, y in curve)}" fill="none" '
            'stroke="#005a8e" stroke-width="2.5"/></svg>'
        )

    def html(self, address: str | None = None) -> str:
        """An image of the file at `address`, or one that carries the picture itself."""
        inline = "data:image/svg+xml;base64," + base64.b64encode(self.svg().encode()).decode()
        return f'<img src="{address or inline}" alt="{escape(self.description)}">'

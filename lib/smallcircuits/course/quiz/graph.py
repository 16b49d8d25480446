"""The graphs that questions ask a student to read. A plain SVG prints well and costs no time."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits._support._svg import Curve, chart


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
        curve = Curve(np.asarray(self.x, float), np.asarray(self.y, float))
        return chart([curve], self.xticks, self.yticks, 460, self.xlabel, self.ylabel)

    def html(self, address: str | None = None) -> str:
        """An image of the file at `address`, or one that carries the picture itself."""
        inline = "data:image/svg+xml;base64," + base64.b64encode(self.svg().encode()).decode()
        return f'<img src="{address or inline}" alt="{escape(self.description)}">'

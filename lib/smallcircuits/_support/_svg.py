"""Curves on a grid, as SVG: for the quizzes, and for a site that has no Matplotlib."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from ._checks import Array

_COLORS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#333333"


class Curve(NamedTuple):
    """Points in Matplotlib's `style`, such as "o" or "--". A `y` of NaN leaves a gap."""

    x: Array
    y: Array
    style: str = ""
    label: str = ""


def _text(words: object, x: float, y: float, anchor: str = "middle", more: str = "") -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
    return f"<text {place} {more}>{escape(str(words))}</text>"


def _strokes(curve: Curve, x: Array, y: Array) -> Iterator[str]:
    """The attributes of the curve's dots and of its line, where it has them."""
    drawn = np.flatnonzero(~np.isnan(y))
    dots = len(drawn) == 1 or bool(set(curve.style) & set("o.x+s*"))
    if dots:
        path = "".join(f"M{x[k]:.1f} {y[k]:.1f}h0" for k in drawn)
        yield f'd="{path}" stroke-width="6"'
    if not dots or "-" in curve.style:
        moves = np.where(np.diff(drawn, prepend=-2) > 1, "M", "L")
        path = "".join(f"{m}{x[k]:.1f} {y[k]:.1f}" for m, k in zip(moves, drawn, strict=True))
        dashes = ' stroke-dasharray="6 5"' * ("--" in curve.style or ":" in curve.style)
        yield f'd="{path}" stroke-width="2"{dashes}'


def chart(
    curves: Sequence[Curve],
    across: Sequence[float],
    up: Sequence[float],
    width: int,
    xlabel: str = "",
    ylabel: str = "",
    title: str = "",
) -> str:
    """The `curves`, cut off at the edges of a grid whose lines are at `across` and `up`."""
    below, beside = ([f"{t:.10g}".replace("-", "−") for t in ticks] for ticks in (across, up))
    left, right, top = 32 + 8 * max(map(len, beside)), width - 20, 30 if title else 12
    bottom = top + 200
    row = bottom + 42
    height = row + 6 + 18 * sum(bool(curve.label) for curve in curves)

    def place(x: Any, y: Any) -> tuple[Array, Array]:
        return (
            left + (right - left) * np.subtract(x, across[0]) / (across[-1] - across[0]),
            bottom - (bottom - top) * np.subtract(y, up[0]) / (up[-1] - up[0]),
        )

    xs, ys = place(across, up)
    grid = [f"M{x:.1f} {top}V{bottom}" for x in xs] + [f"M{left} {y:.1f}H{right}" for y in ys]
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13">'
        '<rect width="100%" height="100%" fill="#fff"/><clipPath id="inside">'
        f'<path d="M{left - 3} {top - 3}H{right + 3}V{bottom + 3}H{left - 3}z"/></clipPath>'
        f'<path d="{"".join(grid)}" stroke="#bbb"/>',
        *(_text(label, x, bottom + 17) for label, x in zip(below, xs, strict=True)),
        *(_text(label, left - 6, y + 4, "end") for label, y in zip(beside, ys, strict=True)),
        _text(title, left, 18, "start"),
        _text(xlabel, (left + right) / 2, bottom + 37),
        _text(ylabel, -(top + bottom) / 2, 15, more='transform="rotate(-90)"'),
    ]
    for curve, color in zip(curves, cycle(_COLORS)):
        pen = f'fill="none" stroke="{color}" stroke-linecap="round" stroke-linejoin="round"'
        for stroke in _strokes(curve, *place(curve.x, curve.y)):
            parts.append(f'<path {stroke} {pen} clip-path="url(#inside)"/>')
        if curve.label:
            row += 18
            parts.append(f'<path d="M{left} {row - 4}h20" {pen} stroke-width="3"/>')
            parts.append(_text(curve.label, left + 28, row, "start"))
    return "".join(parts) + "</svg>"

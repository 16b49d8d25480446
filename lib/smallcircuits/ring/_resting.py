"""States of rest of any network: bumps held at a heading, and fixed points."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._support._checks import Array
from ..compasses._bump import NoBump, fading
from ._equation import RATES, Equation

EVERY_SET_UP_TO = 10  # Neurons, for which every set of active ones is tried.
MOST_NEURONS = 256
NEUTRAL = 1e-8  # An eigenvalue this close to 1 is 1.


@dataclass(frozen=True, eq=False)
class FixedPoints:
    """The result of :meth:`Network.fixed_points`, in the order of their headings.

    Attributes
    ----------
    activity : ndarray, shape (point, neuron)
    heading : ndarray, shape (point,)
        From 0 to 2π.
    growth : ndarray, shape (point,)
        The growth rate of the least stable mode, in 1/s. Zero marks a whole line of fixed
        points, for which this one stands.
    """

    activity: Array
    heading: Array
    growth: Array

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Whether no small push grows, for each point."""
        return self.growth <= 0


def held_bump(equation: Equation, heading: Array) -> Array:
    """The activity after up to 100 τ in which the needle may change only its length."""
    e, lengths = equation, []
    pace = e.step(None, 1, math.inf) / e.tau
    offset = e.angles - heading.reshape(-1, 1)
    sideways, across = np.sin(offset), (e.pointer * np.exp(-1j * heading.reshape(-1, 1))).imag
    h = 0.1 * (np.abs(e.drive).max() or 1) * np.cos(offset)
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(max(5, math.ceil(100 / pace / 50))):
            for _ in range(50):
                slope = e.change(h.T).T
                slope -= sideways * (slope * across).sum(axis=1, keepdims=True)
                h += pace * slope
            size = np.abs(h).max()
            lengths.append(np.abs(h @ e.pointer))
            if not size < 1e9 or np.abs(slope).max() < 1e-12 * size:
                break
    if not size < 1e9:
        raise ValueError("these weights let the activity run away: they need more inhibition")
    dying = len(lengths) > 3 and fading(np.array(lengths[-4:]), 1e-6).any()
    if dying or (h @ e.pointer * np.exp(-1j * heading.ravel())).real.min() <= 1e-4 * size:
        raise NoBump(
            "these weights hold no bump: the activity spreads evenly, and has no heading. Make "
            "the excitation between neighbours stronger, and check the angles"
        )
    return h.reshape(*heading.shape, -1)


def _newton(equation: Equation, weights: Array, h: Array) -> tuple[Array, float] | None:
    """The fixed point that Newton's method reaches from `h`, and its growth in units of 1/τ."""
    rate, slope = RATES[equation.rate]
    for _ in range(30):
        jacobian = weights * slope(h) - np.eye(len(h))
        offset = weights @ (rate(h) - slope(h) * h) + equation.drive
        # Least squares, since a line of fixed points makes the matrix singular.
        before, h = h, np.linalg.lstsq(jacobian, -offset, rcond=NEUTRAL / 100)[0].astype(float)
        size = np.abs(h).max()
        if np.abs(weights @ rate(h) + equation.drive - h).max() <= 1e-10 * size:
            growth = np.linalg.eigvals(weights * slope(h)).real.max() - 1
            return h, 0.0 if abs(growth) < NEUTRAL else float(growth)
        if not size < 1e9 or np.array_equal(h, before):
            break
    return None


def fixed_points(
    equation: Equation, velocity: float, bump: Callable[[Array], Array]
) -> FixedPoints:
    """See :meth:`Network.fixed_points`."""
    size = len(equation.angles)
    if size > MOST_NEURONS:
        raise ValueError(f"fixed points are sought for {MOST_NEURONS} neurons at most, not {size}")
    if equation.rate == "relu" and size <= EVERY_SET_UP_TO:
        starts = np.array(list(itertools.product([-1.0, 1.0], repeat=size)))
    else:
        starts = bump(np.arange(4 * size) * np.pi / (2 * size))
        if equation.rate == "relu":  # A narrow regime lies between two neighbouring sets.
            on, after = starts > 0, np.roll(starts > 0, 1, axis=0)
            starts = np.unique(np.r_[on, on | after, on & after], axis=0) * 2.0 - 1
    weights = equation.weights + velocity * equation.rotation
    found: list[tuple[Array, float]] = []
    for point in filter(None, (_newton(equation, weights, start) for start in starts)):
        scale = 1e-7 * np.abs(point[0]).max()
        has_bump = abs(point[0] @ equation.pointer) > scale
        if has_bump and all(np.abs(point[0] - h).max() > scale for h, _ in found):
            found.append(point)
    if equation.rate == "relu" and any(growth == 0 for _, growth in found):
        # The corners, where a neuron is at its threshold, are the ends of the lines.
        found = [(h, growth) for h, growth in found if np.abs(h).min() > 1e-9 * np.abs(h).max()]
    activity = np.reshape([h for h, _ in found], (-1, size))
    heading = np.angle(activity @ equation.pointer).round(12) % (2 * np.pi)
    order = heading.argsort()
    growth = np.array([growth for _, growth in found]) / equation.tau
    return FixedPoints(activity[order], heading[order], growth[order])

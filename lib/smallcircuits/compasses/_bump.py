"""Reading a heading from cells, and telling whether there is one to read."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import _checks
from .._support._checks import Array


class NoBump(ValueError):
    """The cells hold no bump, and so there is no heading to measure."""


def wrap(angle: Any) -> Any:
    """The same direction, from −π to π."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def evenly(count: int) -> Array:
    """`count` preferred headings, from zero."""
    return 2 * np.pi * np.arange(count) / count


def checked_angles(angles: ArrayLike, count: int | None = None) -> Array:
    """Preferred headings from which a heading can be read."""
    result = _checks.array("angles", angles, (count,))
    if np.abs(result).max(initial=0) > 4 * np.pi:
        raise ValueError(f"angles reach {np.abs(result).max():g}: they look like degrees")
    pointer_for(result)
    return _checks.read_only(result)


def pointer_for(angles: Array) -> NDArray[np.complex128]:
    """What reads X + iY from the least-squares fit of h̄ + X cos θ + Y sin θ to the activity."""
    design = np.array([np.ones_like(angles), np.cos(angles), np.sin(angles)])
    gram = design @ design.T
    if len(angles) < 3 or np.linalg.det(gram / len(angles)) < 1e-12:
        raise ValueError("angles must hold three different headings or more, in radians")
    _, x, y = np.linalg.solve(gram, design)
    return np.asarray(x + 1j * y)


def present(rates: Array, pointer: NDArray[np.complex128], first: Array) -> NDArray[np.bool_]:
    """Whether (..., animal, cell) `rates` hold a bump, given the height `first` that it began with.

    The height is that of the cosine that fits the rates. It is judged against their mean, and more
    strictly once it has shrunk, since uneven weights leave a ripple where a bump has died.
    """
    height, mean = np.abs(rates @ pointer), np.abs(rates).mean(axis=-1)
    least = np.where(height < 0.05 * first, 0.3, 0.02) * mean
    return np.asarray(height > np.maximum(least, 1e-6 * first))


def fading(heights: Array, least: float = 1e-3) -> NDArray[np.bool_]:
    """Whether (moment, animal) `heights`, evenly spaced in time, decay exponentially to zero.

    They must lose the same share, of at least `least`, from each moment to the next.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        loss = -np.diff(np.log(heights), axis=0)
        return np.asarray((loss.min(axis=0) > least) & (loss.min(axis=0) > 0.98 * loss.max(axis=0)))

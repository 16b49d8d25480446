"""Argument checks whose errors name the argument and what was expected."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Seed = int | np.random.Generator


def number(name: str, value: object) -> float:
    """Return `value` as a float, if it is one finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return `value` as a float, if it is finite and above zero."""
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be positive, got {result:g}")
    return result


def non_negative(name: str, value: object) -> float:
    """Return `value` as a float, if it is finite and not below zero."""
    result = number(name, value)
    if result < 0:
        raise ValueError(f"{name} must be zero or positive, got {result:g}")
    return result


def integer(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    result = int(value)
    if result < least:
        raise ValueError(f"{name} must be at least {least}, got {result}")
    if most is not None and result > most:
        raise ValueError(f"{name} must be at most {most:,}, got {result:,}")
    return result


def seed(value: object) -> int:
    """Return a seed as an int. A Generator gives one draw, so that each call differs."""
    if isinstance(value, np.random.Generator):
        return int(value.integers(2**63))
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"seed must be a whole number or a NumPy Generator, got {value!r}")
    return integer("seed", value)


def array(name: str, value: ArrayLike, shape: tuple[int | None, ...] | None = None) -> Array:
    """Return a float copy of `value`, if it is real, finite and of `shape` (None: any length)."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has {np.ma.count_masked(value)} masked values: fill them first")
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        result = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    if shape is not None and (
        result.ndim != len(shape)
        or any(want not in (None, got) for want, got in zip(shape, result.shape, strict=True))
    ):
        wanted = str(shape).replace("None", "any")
        raise ValueError(f"{name} must have shape {wanted}, got {result.shape}")
    bad = ~np.isfinite(result)
    if bad.any():
        where = f" at index {np.argwhere(bad)[0].tolist()}" if result.ndim else ""
        raise ValueError(f"{name} must be finite, got {result[bad][0]}{where}")
    return result


def square(name: str, value: ArrayLike) -> Array:
    """Return a float copy of `value`, if it is a finite, non-empty square matrix."""
    result = array(name, value)
    if result.ndim != 2 or result.shape[0] != result.shape[1] or result.size == 0:
        raise ValueError(f"{name} must be a square matrix, got shape {result.shape}")
    return result


def per_animal(name: str, value: ArrayLike, animals: int) -> Array:
    """One number for all `animals`, of shape (), or one for each."""
    result = array(name, value)
    if result.shape not in ((), (animals,)):
        raise ValueError(f"{name} must be a number or have shape ({animals},), got {result.shape}")
    return result


def cells(name: str, value: ArrayLike, size: int, animals: int = 1) -> Array:
    """One value for each of `size` cells, shared or for each animal, as (1 or animal, cell)."""
    result = array(name, value)
    if result.shape not in ((size,), (animals, size)):
        raise ValueError(
            f"{name} must have shape {(size,)} or {(animals, size)}, got {result.shape}"
        )
    return np.atleast_2d(result)


def alive(name: str, silenced: ArrayLike, size: int, animals: int = 1) -> Array:
    """0 for each cell in a mask or a list of indices and 1 for the rest, as from :func:`cells`."""
    chosen, result = np.asarray(silenced), np.ones((1, size))
    if chosen.size == 0:
        return result
    if chosen.dtype == bool:
        return cells(name, ~chosen, size, animals)
    whole = chosen.dtype.kind in "iu" and chosen.ndim <= 1
    if not (whole and 0 <= chosen.min() <= chosen.max() < size):
        raise ValueError(
            f"{name} must be a mask, or indices from 0 to {size - 1}; got {silenced!r}"
        )
    if len(set(chosen.flat)) < chosen.size and chosen.max() <= 1:
        raise ValueError(
            f"{name} is ambiguous: {silenced!r} could be a mask or a list of cells. Give True and "
            "False for a mask, or name each cell once"
        )
    result[0, chosen] = 0
    return result


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Lock an array of a frozen object, so that writing to it is an error and not in vain."""
    values.flags.writeable = False
    return values

"""Calling a user's vector field, and refusing what it should not return."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._support._checks import Array

Field = Callable[..., ArrayLike]


def name_of(field: Field) -> str:
    """What to call `field` in an error, which is raised here if it is no function at all."""
    if not callable(field):
        raise ValueError(f"field must be a function of the state, got {type(field).__name__}")
    return f"the field {getattr(field, '__name__', type(field).__name__)!r}"


def evaluate(field: Field, state: Array, control: Array | None = None) -> Array:
    """The field at one state, if it is real, finite and shaped like the state."""

    def refuse(problem: str) -> ValueError:
        setting = "" if control is None else f" and control {control.round(4).tolist()}"
        return ValueError(f"{name_of(field)} {problem} at state {state.round(4).tolist()}{setting}")

    try:
        # Copies, because a field may well work in place.
        result = field(state.copy()) if control is None else field(state.copy(), control.copy())
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise refuse(f"raised {type(error).__name__} ({error})") from error
    try:
        value = np.array(result)
    except ValueError:
        raise refuse(f"must return shape {state.shape}, but returned a ragged sequence") from None
    if value.dtype.kind not in "iuf":
        raise refuse(f"must return real numbers, but returned {result!r:.60}")
    if value.shape != state.shape:
        raise refuse(f"must return shape {state.shape}, but returned shape {value.shape}")
    if not np.isfinite(value).all():
        raise refuse(f"must return finite values, but returned {value.tolist()}")
    return value.astype(float, copy=False)


def sample(field: Field, states: Array, controls: Array | None = None) -> Array:
    """The field at each row of `states`.

    One call a state: a function written for a single state, with ``sum(xi**2)`` say, can give
    wrong values of the right shape when it is handed many.
    """
    settings = [None] * len(states) if controls is None else controls
    with np.errstate(all="ignore"):  # `evaluate` gives the better message.
        return np.array([evaluate(field, *pair) for pair in zip(states, settings, strict=True)])


def lattice(axis: Array, dimension: int) -> Array:
    """Every point whose coordinates all come from `axis`, one a row."""
    return np.stack(np.meshgrid(*[axis] * dimension, indexing="ij"), axis=-1).reshape(-1, dimension)

"""An input to a model, in any of the forms that people have it."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array

Input = ArrayLike | Callable[[float], Any]
Sampler = Callable[[Array], Array]


def _spread(name: str, values: Array, shape: tuple[int, ...]) -> Array:
    """(time,) or (time, *shape) values as (time, *shape)."""
    if values.shape[1:] not in ((), shape):
        single = f"a number or have shape {shape}" if shape else "a number"
        raise ValueError(f"{name} at one time must be {single}, got shape {values.shape[1:]}")
    if values.ndim == 1:
        values = values.reshape(-1, *[1] * len(shape))
    return np.broadcast_to(values, (len(values), *shape))


def at_times(name: str, function: Callable[[float], Any], times: Array) -> Array:
    """The values of `function`. Each is copied at once, since it may refill one array."""
    return _checks.array(f"{name}(t)", [copy.copy(function(t)) for t in times.tolist()])


def sampler(
    name: str, value: Input, step: float | None, duration: float, shape: tuple[int, ...] = ()
) -> Sampler:
    """A function from (time,) times to (time, *shape) values of the input called `name`.

    `value` is a constant, a function of one time, or samples of which each is held for `step`.
    At any one time it is a number or has the given `shape`.
    """
    if callable(value):
        function = value
        if step is not None:
            raise ValueError(f"{name}_step goes with an array of samples only")
        return lambda times: _spread(f"{name}(t)", at_times(name, function, times), shape).copy()
    values = _checks.array(name, value)
    if step is None:
        if values.shape not in ((), shape):
            raise ValueError(
                f"{name} has shape {values.shape}. A constant must be a number"
                + f" or have shape {shape}" * bool(shape)
                + f"; samples over time need {name}_step, the time that each one lasts"
            )
        return lambda times: np.broadcast_to(values, (len(times), *shape)).copy()
    if values.ndim == 0:
        raise ValueError(f"{name}_step goes with an array of samples only")
    samples, held = _spread(name, values, shape), _checks.positive(f"{name}_step", step)
    if len(samples) * held < duration * (1 - 1e-9):
        raise ValueError(
            f"{len(samples):,} samples of {name}, each of {held:g}, cover {len(samples) * held:g}: "
            f"less than the duration of {duration:g}"
        )
    return lambda times: samples[np.clip((times / held + 1e-9).astype(int), 0, len(samples) - 1)]

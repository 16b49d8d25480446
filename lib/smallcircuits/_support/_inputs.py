"""An input to a model, in any of the forms that people have it."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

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


class Held(NamedTuple):
    """An input that takes each of its `values` from the matching one of `starts` until the next."""

    starts: Array
    values: Array

    def __call__(self, time: float, /) -> Array:
        return self.values[max(0, int(np.searchsorted(self.starts, time, side="right")) - 1)]

    def cuts(self, begin: float, end: float) -> list[float]:
        """`begin`, `end`, and the times between them at which the input changes."""
        first, last = (
            np.searchsorted(self.starts, begin, "right"),
            np.searchsorted(self.starts, end),
        )
        return [begin, *self.starts[first:last].tolist(), end]


def held(name: str, value: ArrayLike, step: float | None, times: Array, count: int) -> Held:
    """`count` inputs that are constant, or sampled at `times` or every `step` from the first."""
    values, shape = _checks.array(name, value), (count,)
    if step is not None:
        read = sampler(name, values, step, times[-1] - times[0], shape)
        offsets = step * np.arange(len(values))
        starts, samples = times[0] + offsets, read(offsets + step / 2)
    elif values.shape in ((), shape):
        starts, samples = times[:1], np.full((1, count), values)
    elif values.shape in (times.shape, times.shape + shape):
        starts, samples = (
            times,
            np.broadcast_to(values.reshape(len(times), -1), times.shape + shape),
        )
    else:
        raise ValueError(
            f"{name} must be one number or have shape {shape}, or hold a sample for each of the "
            f"{len(times):,} times; got shape {values.shape}. Other samples need {name}_step, the "
            "time that each one lasts"
        )
    changes = np.r_[True, (samples[1:] != samples[:-1]).any(axis=1)]
    return Held(starts[changes], samples[changes])

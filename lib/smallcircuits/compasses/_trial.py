"""Starting any compass, and keeping watch on it while it runs."""

import copy
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import _checks
from .._support._checks import Array
from .._support._steps import pieces
from . import _bump
from ._contract import Compass

_SETTINGS = ("noise", "seed", "step")  # The contract's own keywords.


def _keywords(function: Callable[..., Any]) -> tuple[set[str], bool]:
    """The keywords that `function` names, and whether it takes any others."""
    given = inspect.signature(function).parameters
    return set(given), any(each.kind is each.VAR_KEYWORD for each in given.values())


class Trial:
    """A batch of any compass, started at `headings` and run under the same `options` throughout.

    Every instrument is built on it. A compass whose ``start`` takes no `seed` is given none. One
    that takes no `step` is advanced in calls of at most that length.

    Attributes
    ----------
    state
        What the compass's ``start`` returned.
    angles : (cell,) or None
        The preferred headings, if the state has ``rates``.
    time
        Seconds since the start.
    """

    def __init__(self, compass: Compass, headings: ArrayLike, /, **options: Any) -> None:
        if isinstance(compass, type):
            raise ValueError(f"compass is the class {compass.__name__} itself: call it to make one")
        if not callable(getattr(compass, "start", None)):
            raise ValueError(
                f"compass must be an object with a start method, got {type(compass).__name__}. "
                "compasses.Model makes one from an equation"
            )
        self._headings = _checks.array("heading", headings, (None,))
        self._longest = np.inf
        self.time = 0.0
        self.state: Any = self._start(compass, dict(options))
        self.angles: Array | None = None
        self._pointer: NDArray[np.complex128] | None = None
        self._listed = getattr(compass, "angles", None)
        self._find_cells()

    def _find_cells(self) -> None:
        """Note the cells and their bump's height. A state may have none until it has advanced."""
        shape = np.shape(getattr(self.state, "rates", 0))
        if shape[:-1] == self._headings.shape:
            cells = shape[-1]
            angles = _bump.evenly(cells) if self._listed is None else self._listed
            self.angles = np.asarray(angles, float)
            # Cells that are not a ring, such as a cosine and a sine, have no bump to lose.
            if self.angles.shape == (cells,) and len(np.unique(self.angles)) > 2:
                self._pointer = _bump.pointer_for(self.angles)
                self._first = self._height()

    def _start(self, compass: Any, options: dict[str, Any]) -> Any:
        named, any_other = _keywords(compass.start)
        if options.get("step") is None:
            options.pop("step", None)
        else:
            allowed = getattr(compass, "longest_step", np.inf)
            options["step"] = min(_checks.positive("step", options["step"]), allowed)
        own = named | set(_SETTINGS if any_other else ())
        settings = {name: options.pop(name) for name in own & set(options)}
        options.pop("seed", None)
        self._longest = options.pop("step", np.inf)
        if options.pop("noise", None):
            raise ValueError(f"noise cannot be set: the start of {type(compass).__name__} has none")
        state = compass.start(self._headings.copy(), **settings)
        if not callable(getattr(state, "advance", None)):
            raise ValueError(
                f"start must return a state with an advance method, got {type(state).__name__}"
            )
        if options and any_other:
            known, takes_all = _keywords(state.advance)
            if not takes_all and (unknown := set(options) - known):
                settings |= {name: options.pop(name) for name in unknown}
                state = compass.start(self._headings.copy(), **settings)
        self._conditions: Mapping[str, Any] = options
        return state

    def __copy__(self) -> "Trial":
        return copy.deepcopy(self)

    def advance(self, duration: float, velocity: ArrayLike = 0.0) -> None:
        """Run for `duration` seconds at `velocity`, a number or (animal,)."""
        duration = _checks.non_negative("duration", duration)
        calls = pieces(duration, self._longest) if duration else 0
        for _ in range(calls):
            self.state.advance(duration / calls, velocity, **self._conditions)
        self.time += duration
        if self.angles is None:
            self._find_cells()

    def follow(self, velocity: Array, step: float) -> tuple[Array, Array | None]:
        """The heading and any rates after each of the (time, animal) velocities, held for `step`.

        A state with a method of this name is trusted to do the same, faster.
        """
        if hasattr(self.state, "follow") and not self._conditions and self._longest == np.inf:
            self.time += step * len(velocity)
            headings, rates = self.state.follow(velocity, step)
            return headings, rates
        seen: list[Array] = []
        fired: list[Array] = []
        for now in velocity:
            self.advance(step, now)
            seen.append(self.heading)
            if self.angles is not None:
                fired.append(self.rates)
        return np.array(seen), np.array(fired) if fired else None

    @property
    def heading(self) -> Array:
        """A copy of the state's heading, (animal,), if it is finite."""
        return _checks.array("the compass's heading", self.state.heading, self._headings.shape)

    @property
    def rates(self) -> Array:
        """A copy of the state's rates, (animal, cell)."""
        if getattr(self.state, "rates", None) is None:
            raise ValueError("this compass has no cells: its state needs rates, (animal, cell)")
        cells = None if self.angles is None else len(self.angles)
        return _checks.array("the compass's rates", self.state.rates, (len(self._headings), cells))

    def _height(self) -> Array:
        return np.abs(np.asarray(self.state.rates) @ self._pointer)

    def has_bump(self, rates: Array | None = None) -> NDArray[np.bool_]:
        """Whether each animal has a bump: now, or in these (..., animal, cell) `rates`.

        A compass with no cells always counts as having one.
        """
        if self._pointer is None:
            return np.ones(self._headings.shape if rates is None else rates.shape[:-1], bool)
        now = _checks.array("the compass's rates", self.state.rates) if rates is None else rates
        return np.atleast_1d(_bump.present(now, self._pointer, self._first))

    def keeps_bump(self) -> NDArray[np.bool_]:
        """Whether each animal has a bump that is not dying away. It may run on, so ask it last."""
        kept = self.has_bump()
        if self._pointer is None or not kept.any() or np.all(self._height() > 0.8 * self._first):
            return kept
        heights, time = [], self.time
        try:
            for wait in 1.0, 0.5, 0.5, 0.5:
                self.advance(wait)
                heights.append(self._height())
        except _bump.NoBump:
            return np.zeros_like(kept)
        finally:
            self.time = time
        return kept & ~_bump.fading(np.array(heights))

    def require_bump(self, last: bool = False) -> None:
        """Raise :class:`NoBump` unless every animal has one, and at the `last` look keeps it."""
        kept = self.keeps_bump() if last else self.has_bump()
        if not kept.all():
            which = f" in {np.sum(~kept)} of {len(kept)} trials" * bool(kept.any())
            raise _bump.NoBump(
                f"there is no bump, and so no heading, at t = {self.time:.3g} s{which}: the cells "
                "are silent or all alike, or soon will be. measure.has_bump asks without failing"
            )

"""A running compass with frozen weights, or a batch: the one place where its time moves on."""

import copy
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array
from smallcircuits._support._progress import bar
from smallcircuits.compasses._bump import wrap
from smallcircuits.compasses._contract import require_possible
from smallcircuits.fly._equations import visual_input
from smallcircuits.fly._parameters import require_moderate
from smallcircuits.fly._stepping import Network, is_abrupt, require_feasible, stepped

SETTLING = 0.5  # Seconds of light at rest that put the bump in place before a trial.
TRACKING = 0.02  # Seconds between looks at the bump, so that no turn of the ring goes uncounted.
MAX_ANIMALS = 10_000
ROUNDING = 1e-6  # Of a step. Calls that add up to a whole step, but for this, complete it.


class _Input(NamedTuple):
    """What one call gives the animals. Cells are the HD cells and then the HR cells."""

    velocity: Array  # (animal,)
    stimulus: Array  # (animal or 1, cell)
    alive: Array  # (animal or 1, cell): 0 for a silenced cell, and otherwise 1.
    landmarks: Array | None  # None in the dark.


class Driven:
    """One running compass, or a batch. :meth:`Compass.start` makes it.

    The network moves in steps of the kernel, 4 ms by default. Where a call ends inside a step,
    that step waits for the next call, and gets the mean of the inputs over its length. So the
    result does not depend on how the time is cut into calls, and `heading` and `rates` can be
    up to one step older than `time`. From the first very strong stimulus on, steps are finer.

    Attributes
    ----------
    time
        Seconds since the start.
    """

    def __init__(
        self, compass: Network, heading: ArrayLike, seed: _checks.Seed, imposed: bool
    ) -> None:
        self._begin(compass, heading, np.random.default_rng(_checks.seed(seed)), imposed)

    @classmethod
    def _drawing_from(cls, compass: Network, heading: Array, rng: np.random.Generator) -> "Driven":
        """A state whose noise comes from `rng` itself, which the caller goes on using."""
        state = object.__new__(cls)
        state._begin(compass, heading, rng, False)
        return state

    def _begin(
        self, compass: Network, heading: ArrayLike, rng: np.random.Generator, imposed: bool
    ) -> None:
        from smallcircuits.fly._engine import Engine

        headings = _checks.array("heading", heading)
        if headings.ndim > 1 or not 1 <= headings.size <= MAX_ANIMALS:
            raise ValueError(
                f"heading must be a number, or one for each of 1 to {MAX_ANIMALS:,} animals; "
                f"got shape {headings.shape}"
            )
        self.time = 0.0
        self._single = headings.ndim == 0
        self._first = self._true = np.atleast_1d(headings)
        self._compass, self._p = compass, stepped(compass, compass.parameters.visual_amplitude)
        self._rng = rng
        self._engine = engine = Engine(compass, self._p, len(self._first))
        if imposed:
            self._impose()
        else:
            for _, count in self._chunks(max(1, round(SETTLING / engine.step))):
                engine.advance(np.zeros((headings.size, count)), self._first[:, None], True, rng)
        self._steps = 0
        self._waiting: list[tuple[float, _Input]] = []  # Shares of the unfinished step.
        # The estimate at the latest of the regular looks, by which whole turns are counted.
        self._seen = self._first + wrap(self._decode(self._engine.rates) - self._first)

    @property
    def heading(self) -> Any:
        """The direction of the HD cells' population vector, unwrapped: float or (animal,)."""
        return self._each(self._seen + wrap(self._decode(self._engine.rates) - self._seen))

    @property
    def true_heading(self) -> Any:
        """The starting heading plus the integral of the velocity: float or (animal,)."""
        return self._each(self._true + self._engine.step * _mean_velocity(self._waiting))

    @property
    def rates(self) -> Any:
        """The rates of the HD cells in kHz: (N,) or (animal, N)."""
        return self._each(self._engine.rates[:, : self._p.n_cells].astype(float))

    @property
    def hr_rates(self) -> Any:
        """The rates of the HR cells in kHz: (N,) or (animal, N)."""
        return self._each(self._engine.rates[:, self._p.n_cells :].astype(float))

    def copy(self) -> "Driven":
        """A separate state that has the same future, noise included, given the same inputs."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _engine=self._engine.copy(), _rng=copy.deepcopy(self._rng))
        return other

    __copy__ = copy

    def advance(
        self,
        duration: float,
        velocity: ArrayLike = 0.0,
        *,
        stimulus: ArrayLike | None = None,
        silence: ArrayLike | None = None,
        hr_stimulus: ArrayLike | None = None,
        hr_silence: ArrayLike | None = None,
        light: bool = False,
        landmarks: ArrayLike | None = None,
    ) -> None:
        """Run for `duration` seconds, in place. Every input lasts for this call only.

        Parameters
        ----------
        velocity : float or (animal,)
            Turning, in rad/s.
        stimulus, hr_stimulus : (N,) or (animal, N)
            Extra input to the HD cells, where vision enters, and to the HR cells.
        silence, hr_silence : indices, or a mask of shape (N,) or (animal, N)
            HD and HR cells that cannot fire, besides those that the compass never lets fire.
            ``parameters.wings > 0`` is the + wing.
        light
            Whether the fly sees the landmark that it was trained with.
        landmarks : float or (landmark,)
            Turns the light on, and shows these instead. Each reports the heading plus its
            angle, in radians: ``[0, np.pi]`` is the usual one and a copy opposite. Their
            peaks add.
        """
        duration = _checks.non_negative("duration", duration)
        animals = len(self._true)
        given = _Input(
            _for_each("velocity", velocity, animals),
            _join(self._extra("stimulus", stimulus), self._extra("hr_stimulus", hr_stimulus)),
            _join(self._alive("silence", silence), self._alive("hr_silence", hr_silence))
            * self._compass.alive,
            _scene(light, landmarks),
        )
        p = self._p
        if given.landmarks is not None:
            self._require_followable(given.velocity)
        if stimulus is not None:
            jump = np.abs(given.stimulus[:, : p.n_cells]).max()
            p = stepped(self._compass, jump) if is_abrupt(self._compass, p, jump) else p
        steps = duration / (p.stride * p.dt)
        require_feasible(f"a duration of {duration:g} s", animals * steps)
        if p is not self._p:
            unfinished, before = self._waiting, self._engine.step
            self._p, self._waiting = p, []
            self._engine.set_step(p)
            for share, earlier in unfinished:
                self._take(share * before / self._engine.step, earlier)
        self._take(steps, given)
        self.time += duration

    def follow(self, velocity: Array, step: float) -> tuple[Array, Array]:
        """The heading and rates after each of the (time, animal) velocities, held for `step`.

        It is ``advance(step, each)`` for each in turn, in the dark, but faster.
        """
        turns = _checks.array("velocity", velocity, (None, len(self._true)))
        require_moderate("velocity", turns)
        engine, n = self._engine, self._p.n_cells
        shares = [share for share, _ in self._waiting]
        lengths = np.r_[shares, np.full(len(turns), _checks.positive("step", step) / engine.step)]
        speeds = np.concatenate([*(given.velocity[None] for _, given in self._waiting), turns])
        ends, angles = np.r_[0, lengths.cumsum()], (lengths[:, None] * speeds).cumsum(axis=0)
        done = (ends[1 + len(shares) :] + ROUNDING).astype(int)
        require_feasible(f"a duration of {step * len(turns):g} s", len(self._true) * done[-1])
        grid = np.r_[np.arange(done[-1] + 1), ends[-1]]
        means = np.diff([np.interp(grid, ends, np.r_[0, each]) for each in angles.T])
        kept, order = np.unique(np.r_[0, done], return_inverse=True)
        seen, rates = [np.atleast_1d(self.heading)[:, None]], [engine.rates[:, None]]
        engine.assign("peak", self._p.max_rate * self._compass.alive)
        for start, count in self._chunks(done[-1]):
            wanted = kept[(kept > start) & (kept <= start + count)] - start - 1
            block = means[:, start : start + count]
            fired, heading = self._go(block, wanted, stimulus=np.zeros((len(block), 1, 2 * n)))
            self._true = self._true + engine.step * block.sum(axis=1)
            seen.append(heading)
            rates.append(fired)
        rest, quiet = ends[-1] - done[-1], np.zeros((1, 2 * n))
        last = _Input(means[:, -1] / max(rest, 1e-9), quiet, quiet + self._compass.alive, None)
        self._waiting = [(rest, last)] if rest > 1e-9 else []
        self.time += step * len(turns)
        hd = np.concatenate(rates, axis=1)[:, order[1:], :n].astype(float)
        return np.concatenate(seen, axis=1)[:, order[1:]].T, hd.swapaxes(0, 1)

    def _require_followable(self, velocity: Array) -> None:
        """In the light the bump is dragged round, and must not turn far between two looks."""
        require_possible(velocity, 3 / TRACKING / max(1, abs(self._p.visual_gain)))

    def _chunks(self, steps: int) -> Iterator[tuple[int, int]]:
        """The first step and the length of each call to the kernel."""
        size = self._engine.chunk
        return ((start, min(size, steps - start)) for start in range(0, steps, size))

    def _go(
        self,
        velocity: Array,
        wanted: NDArray[np.int_],
        cue: ArrayLike = 0.0,
        light: ArrayLike = False,
        stimulus: Array | None = None,
    ) -> tuple[NDArray[np.float32], Array]:
        """Take a step for each column of the (animal, step) `velocity`, and count whole turns.

        Returns the rates (animal, wanted, 2N) and the heading (animal, wanted) after those steps.
        """
        steps, every = velocity.shape[1], max(1, int(TRACKING / self._engine.step))
        looks = np.arange(every - 1 - self._steps % every, steps, every)
        kept = np.union1d(looks, wanted) if len(wanted) else looks
        rates = self._engine.advance(velocity, cue, light, self._rng, kept, stimulus)
        seen = np.concatenate([self._seen[:, None], self._decode(rates)], axis=1)
        heading = self._seen[:, None] + wrap(seen[:, 1:] - seen[:, :-1]).cumsum(axis=1)
        if len(looks):
            self._seen = heading[:, kept.searchsorted(looks[-1])]
        self._steps += steps
        places = kept.searchsorted(wanted)
        return rates[:, places], heading[:, places]

    def _decode(self, rates: NDArray[np.float32]) -> Array:
        """The direction of the population vector of the HD rates."""
        hd, directions = rates[..., : self._p.n_cells].astype(float), self._p.directions
        return np.arctan2(np.vecdot(hd, np.sin(directions)), np.vecdot(hd, np.cos(directions)))

    def _take(self, left: float, given: _Input) -> None:
        """Give this input for `left` steps, which need not be a whole number."""
        if self._waiting:
            missing = 1 - sum(share for share, _ in self._waiting)
            if left > missing - ROUNDING:
                self._run([*self._waiting, (missing, given)], 1)
                self._waiting, left = [], left - missing
        if not self._waiting:
            whole = max(0, int(left + ROUNDING))
            self._run_long(given, whole)
            left -= whole
        if left > 1e-9:
            self._waiting = [*self._waiting, (left, given)]

    def _run_long(self, given: _Input, steps: int) -> None:
        chunk = max(1, min(self._engine.chunk, 2**14 // len(self._true)))
        with bar(steps, "Simulating", "step") if steps > chunk else nullcontext() as progress:
            for done in range(0, steps, chunk):
                count = min(chunk, steps - done)
                self._run([(1.0, given)], count)
                if progress is not None:
                    progress.update(count)

    def _run(self, parts: list[tuple[float, _Input]], steps: int) -> None:
        """Take `steps` steps, each made of these shares of these inputs."""
        p, engine, animals = self._p, self._engine, len(self._true)
        velocity = _mean_velocity(parts)[:, None].repeat(steps, axis=1)
        true = self._true[:, None] + engine.step * velocity.cumsum(axis=1)
        lit = any(given.landmarks is not None for _, given in parts)
        stimulus = np.zeros((animals, steps if lit else 1, 2 * p.n_cells))
        for share, given in parts:
            stimulus += share * given.stimulus[:, None]
            if given.landmarks is not None:
                stimulus[..., : p.n_cells] += share * self._vision(true, given.landmarks)
        engine.assign("peak", p.max_rate * np.asarray(sum(s * each.alive for s, each in parts)))
        self._go(velocity, np.zeros(0, int), stimulus=stimulus)
        self._true = true[:, -1]

    def _vision(self, true: Array, landmarks: Array) -> Array:
        p, first = self._p, self._first[:, None]
        offset = p.directions - (first + p.visual_gain * (true - first))[..., None]
        floors = (len(landmarks) - 1) * p.visual_baseline
        return np.asarray(sum(visual_input(offset - angle, p) for angle in landmarks) - floors)

    def _impose(self) -> None:
        p = self._p
        places = 2 * np.pi * (np.arange(p.n_cells) - 0.5) / p.n_cells  # A pair may be split.
        distance = np.abs(wrap(places - self._first[:, None]))
        rank = distance.argsort(kind="stable").argsort()
        chosen = (rank < max(2, round(p.n_cells / 6))).astype(float)
        self._engine.assign("distal", 100.0 * chosen)
        peak = p.max_rate if self._compass.rate is None else self._compass.rate(p.attenuation * 100)
        self._engine.assign("rate", peak * chosen * self._compass.alive[: p.n_cells])

    def _each(self, values: Array) -> Any:
        if not self._single:
            return values
        return float(values[0]) if values.ndim == 1 else values[0]

    def _extra(self, name: str, values: ArrayLike | None) -> Array:
        if values is None:
            return np.zeros((1, self._p.n_cells))
        result = _checks.cells(name, values, self._p.n_cells, len(self._true))
        require_moderate(name, result)
        return result

    def _alive(self, name: str, cells: ArrayLike | None) -> Array:
        return _checks.alive(name, [] if cells is None else cells, self._p.n_cells, len(self._true))


def _mean_velocity(parts: list[tuple[float, _Input]]) -> Array:
    return np.asarray(sum(share * given.velocity for share, given in parts))


def _for_each(name: str, values: ArrayLike, animals: int) -> Array:
    result = _checks.per_animal(name, values, animals)
    require_moderate(name, result)
    return np.full(animals, result)


def _join(hd: Array, hr: Array) -> Array:
    return np.concatenate((hd, hr) if len(hd) == len(hr) else np.broadcast_arrays(hd, hr), axis=1)


def _scene(light: bool, landmarks: ArrayLike | None) -> Array | None:
    if not isinstance(light, bool | np.bool_ | int) or light not in (0, 1):
        raise ValueError(f"light must be True or False, got {light!r}")
    if landmarks is None:
        return np.zeros(1) if light else None
    angles = np.atleast_1d(_checks.array("landmarks", landmarks))
    if angles.ndim != 1 or angles.size == 0:
        raise ValueError(f"landmarks must be one angle or a list of them, got shape {angles.shape}")
    return angles

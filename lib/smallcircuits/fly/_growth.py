"""One training run, taken a stretch at a time so that it can be saved and resumed."""

import dataclasses
import os
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smallcircuits._support._checks import read_only
from smallcircuits.compasses._turning import continue_turning
from smallcircuits.fly import _archive
from smallcircuits.fly._compass import Compass, Development
from smallcircuits.fly._engine import BLOCK, Engine
from smallcircuits.fly._job import Job
from smallcircuits.fly._parameters import MAX_MAGNITUDE
from smallcircuits.fly._stepping import longest_step, stepped

SNAPSHOTS = np.logspace(-4, 0, 49)  # As fractions of the run: twelve a decade.


@dataclasses.dataclass(frozen=True)
class _Progress:
    """All that the rest of a run depends on. It is replaced whole, so it is never half-updated."""

    steps: int
    velocity: float
    cue: float
    cells: NDArray[Any]
    synapses: NDArray[Any]
    snapshots: tuple[NDArray[np.float32], ...]
    errors: NDArray[np.float64]


class Growth:
    """The training that `job` describes, in the light."""

    def __init__(self, job: Job) -> None:
        self._initial, self._seed, self._turns = job.initial, job.seed, job.turns
        rule, p = job.rule.address if job.rule else 0, stepped(job.initial)
        self._engine = engine = Engine(job.initial, p, learn=True, plastic=job.plastic, rule=rule)
        self._plastic = True if job.plastic is None else job.plastic
        blocks = np.rint(SNAPSHOTS * job.duration / (BLOCK * engine.step)).astype(int)
        self._marks = BLOCK * np.unique([0, *blocks.clip(min=1)])
        self._progress = self._capture(0, 0.0, 0.0, (), np.zeros(len(self._marks) - 1))

    @property
    def fraction(self) -> float:
        """How much of the run is done, from 0 to 1."""
        return float(self._progress.steps / self._marks[-1])

    def advance(self) -> None:
        """Train for a fraction of a second of wall time."""
        engine, now, p = self._engine, self._progress, self._initial.parameters
        stage = len(now.snapshots) - 1
        steps = int(min(engine.chunk, self._marks[stage + 1] - now.steps))
        # Each stretch has its own stream, so a resumed run draws what an unbroken one would.
        # The starting age is part of it, so further training does not replay the first turns.
        key = (round(self._initial.age / p.dt), now.steps)
        rng = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=key))
        if self._turns is None:
            how = engine.step, p.velocity_sd, p.velocity_tau
            velocity = continue_turning(np.array([now.velocity]), steps, *how, rng)
        else:
            velocity = self._turns.on_grid(now.steps, steps, engine.step)[None]
        cue = now.cue + p.visual_gain * engine.turned(velocity)
        engine.advance(velocity[:, 1:], cue, True, rng)
        if not np.abs(engine.synapses["weight"]).max() < MAX_MAGNITUDE:
            raise ValueError(
                f"the weights ran away within {(now.steps + steps) * engine.step:g} s of training: "
                "the rule or the rate has no bound or gives NaN, or learning_rate is too high"
            )
        errors = now.errors.copy()
        errors[stage] += engine.take_error()
        self._progress = self._capture(
            now.steps + steps, velocity[0, -1], cue[0, -1] % (2 * np.pi), now.snapshots, errors
        )

    def result(self) -> Compass:
        """The trained compass, once `fraction` has reached 1."""
        initial, now = self._initial, self._progress
        # A fixed weight keeps its value exactly, which single precision would not.
        w_rec, w_hr = np.split(np.where(self._plastic, now.snapshots, initial.weights), 2, axis=2)
        age = initial.age + self._marks * self._engine.step
        error = now.errors / [end - start for start, end in pairwise(self._marks)]
        compass = dataclasses.replace(
            initial,
            w_rec=w_rec[-1],
            w_hr=w_hr[-1],
            seed=self._seed,
            age=age[-1],
            development=Development(*map(read_only, (age, w_rec, w_hr, error))),
        )
        if longest_step(compass) < self._engine.step:
            raise ValueError(
                f"the weights grew too strong for the time step of {self._engine.step:g} s: "
                f"train with a kernel_step and dt below {longest_step(compass):.2g} s"
            )
        return compass

    def save(self, path: str | os.PathLike[str]) -> None:
        _archive.write(path, 1, **vars(self._progress))

    def resume(self, path: str | os.PathLike[str]) -> None:
        """Continue from what :meth:`save` wrote for the same run."""
        with _archive.read(path) as saved:
            self._progress = _Progress(
                int(saved["steps"]),
                float(saved["velocity"]),
                float(saved["cue"]),
                saved["cells"],
                saved["synapses"],
                tuple(saved["snapshots"]),
                saved["errors"],
            )
        self._engine.cells[...] = self._progress.cells
        self._engine.synapses[...] = self._progress.synapses

    def _capture(
        self,
        steps: int,
        velocity: float,
        cue: float,
        snapshots: tuple[NDArray[np.float32], ...],
        errors: NDArray[np.float64],
    ) -> _Progress:
        engine = self._engine
        if steps in self._marks:
            snapshots = (*snapshots, engine.weights)
        cells, synapses = engine.cells.copy(), engine.synapses.copy()
        return _Progress(steps, velocity, cue, cells, synapses, snapshots, errors)

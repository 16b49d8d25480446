"""Training one network, or many."""

import dataclasses
import inspect
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits._support import _checks
from smallcircuits._support._parallel import cores
from smallcircuits._support._progress import bar
from smallcircuits.fly import _cache
from smallcircuits.fly._compass import Compass, load, newborn
from smallcircuits.fly._job import Job
from smallcircuits.fly._parameters import Parameters, require_parameters
from smallcircuits.fly._rule import Rule
from smallcircuits.fly._stepping import require_feasible, stepped
from smallcircuits.fly._turning import Trajectory

if TYPE_CHECKING:
    from smallcircuits.fly._growth import Growth

CHECKPOINT_INTERVAL = 5.0  # Seconds of wall time.

Report = Callable[[float], None]  # Is told the fraction done. It may raise to stop the run.


def train(
    duration: float = 80_000,
    seed: _checks.Seed = 0,
    parameters: Parameters | None = None,
    *,
    initial: Compass | None = None,
    cache: bool = True,
    progress: bool = True,
    velocity: ArrayLike | None = None,
    velocity_step: float = 0.01,
    silence: ArrayLike | None = None,
    hr_silence: ArrayLike | None = None,
    plastic: ArrayLike | None = None,
    rate: Callable[[float], float] | None = None,
    rule: Callable[[float, float], float] | None = None,
) -> Compass:
    """Raise a compass: let the fly turn in the light while its weights learn.

    The same arguments give the same weights on the same machine. Memory does not grow with
    `duration`.

    Parameters
    ----------
    duration
        Simulated seconds, rounded to a whole number of weight updates (64 ms by default). The
        paper trains for 80,000 s, which is 22 hours.
    seed
        Seeds the starting weights, the turning and the noise.
    parameters
        The constants. By default those of `initial`, or else the paper's.
    initial
        A compass to train further, in place of weights drawn from N(0, 1 / 2N). It keeps its
        HD-to-HR weights, and with them its own ``hd_to_hr`` and ``unevenness``. Change those
        with :meth:`Compass.replace`.
    cache
        Whether to keep the result on disk and reuse it, and to resume a run that was
        interrupted. The folder is ``SMALLCIRCUITS_CACHE`` if that environment variable is set,
        or else the user's cache folder. If another process is training the same network, this
        call waits for it.
    progress
        Whether to show a progress bar.
    velocity : (time,)
        The turning in rad/s, each sample held for `velocity_step` seconds. It is repeated to
        fill `duration`. By default the fly turns at random, as in :func:`random_turns`.
    silence, hr_silence : indices, or a mask of shape (N,)
        HD and HR cells that never fire, in development and after it. By default those of
        `initial`, or else none.
    plastic : (N, 2N)
        True for each of :attr:`Compass.weights` that may change. The rest keep their values.
    rate
        Every cell's rate in kHz, as a function of one voltage: for instance
        ``lambda v: 0.15 * min(max(v / 2, 0.0), 1.0)``. It is read every 1/256 from −64 to 64, and
        the compass keeps that table, whose straight lines go on beyond its ends. By default that
        of `initial`, or else the paper's logistic curve.
    rule
        The receiving cell's factor in the change of a weight, as a function of two numbers in
        kHz. The paper's is ``lambda rate, predicted: rate - predicted``. It is compiled, so it
        may use arithmetic, ``if``, ``min``, ``max``, ``math`` and NumPy, and call functions that
        do. Like `plastic` it belongs to this run: give it again to train further.

    Returns
    -------
    Compass
        With snapshots of its weights and learning error in ``development``.
    """
    changes = silence, hr_silence, plastic, rate, rule
    job = _plan(duration, seed, parameters, initial, cache, velocity, velocity_step, *changes)
    with bar(round(job.duration), "Training", " fly s", progress) as meter:
        return _run(job, lambda done: meter.update(round(done * job.duration) - meter.n))


def sweep(
    runs: Iterable[Mapping[str, Any]], executor: Executor | None = None, *, progress: bool = True
) -> list[Compass]:
    """Train several networks side by side, and return them in order.

    Parameters
    ----------
    runs
        For each network, the arguments of :func:`train` other than `progress`. For instance
        ``[{"seed": k} for k in range(12)]``. All are checked before any is started.
    executor
        Any :class:`concurrent.futures.Executor`, such as a process pool or the
        ``get_executor()`` of a Dask client. It is left running. By default every core of this
        machine trains one network at a time.
    progress
        Whether to show a progress bar.
    """
    jobs = [_plan_run(run) for run in runs]
    done = [0.0] * len(jobs)
    stopped = threading.Event()

    def run_here(k: int) -> Compass:
        def report(fraction: float) -> None:
            if stopped.is_set():
                raise CancelledError
            done[k] = fraction

        return _run(jobs[k], report)

    total = round(sum(job.duration for job in jobs))
    with ThreadPoolExecutor(cores()) as pool, bar(total, "Training", " fly s", progress) as meter:
        futures = []
        try:
            for k, job in enumerate(jobs):
                futures.append(
                    pool.submit(run_here, k) if executor is None else executor.submit(_run, job)
                )
            while not all(future.done() for future in futures):
                time.sleep(0.05)
                for k, future in enumerate(futures):
                    if future.done():
                        future.result()  # A failure stops the sweep at once.
                        done[k] = 1.0
                seconds = sum(part * job.duration for part, job in zip(done, jobs, strict=True))
                meter.update(round(seconds) - meter.n)
            return [future.result() for future in futures]
        finally:
            stopped.set()
            for future in futures:
                future.cancel()


def _plan_run(run: Mapping[str, Any]) -> Job:
    defaults = {name: each.default for name, each in inspect.signature(train).parameters.items()}
    del defaults["progress"]
    if not isinstance(run, Mapping) or not run.keys() <= defaults.keys():
        raise ValueError(f"each run must be a dict with keys among {list(defaults)}, got {run!r}")
    return _plan(**{**defaults, **run})


def _plan(
    duration: float,
    seed: _checks.Seed,
    parameters: Parameters | None,
    initial: Compass | None,
    cache: bool,
    velocity: ArrayLike | None,
    velocity_step: float,
    silence: ArrayLike | None,
    hr_silence: ArrayLike | None,
    plastic: ArrayLike | None,
    rate: Callable[[float], float] | None,
    rule: Callable[[float, float], float] | None,
) -> Job:
    duration, seed = _checks.positive("duration", duration), _checks.seed(seed)
    turns = None if velocity is None else Trajectory(velocity, velocity_step)
    if initial is None:
        initial = newborn(Parameters() if parameters is None else parameters, seed)
    elif not isinstance(initial, Compass):
        raise ValueError(f"initial must be a fly.Compass, got {type(initial).__name__}")
    elif parameters is not None:
        changes = dataclasses.asdict(require_parameters(parameters))
        del changes["hd_to_hr"], changes["unevenness"]
        initial = initial.replace(**changes)
    own = {"silence": silence, "hr_silence": hr_silence, "rate": rate}
    initial = initial.replace(**{name: value for name, value in own.items() if value is not None})
    mask = None if plastic is None else np.array(plastic)
    if mask is not None and (mask.dtype != bool or mask.shape != initial.weights.shape):
        raise ValueError(
            f"plastic must be True or False for each weight, in the shape {initial.weights.shape}; "
            f"got {mask.dtype} in the shape {mask.shape}"
        )
    p = stepped(initial)
    require_feasible(f"a duration of {duration:g} s", duration / (p.stride * p.dt))
    return Job(initial, duration, seed, turns, mask, None if rule is None else Rule(rule), cache)


def _run(job: Job, report: Report = lambda _: None) -> Compass:
    def begun() -> "Growth":
        from smallcircuits.fly._growth import Growth

        return Growth(job)

    if not job.cache:
        return _finish(begun(), report, None)
    path = _cache.entry(job)
    # An entry that is missing or damaged is simply made again. One that exists is whole.
    with suppress(OSError, ValueError):
        return load(path)
    growth, checkpoint = begun(), path.with_suffix(".unfinished")
    with _cache.exclusive(path, lambda: report(0.0)):
        with suppress(OSError, ValueError):
            return load(path)
        with suppress(OSError, ValueError):
            growth.resume(checkpoint)
        compass = _finish(growth, report, checkpoint)
        if _cache.store(compass.save, path):
            checkpoint.unlink(missing_ok=True)
        return compass


def _finish(growth: "Growth", report: Report, checkpoint: Path | None) -> Compass:
    saved = time.monotonic()
    try:
        while growth.fraction < 1:
            growth.advance()
            report(growth.fraction)
            if checkpoint and time.monotonic() - saved > CHECKPOINT_INTERVAL:
                checkpoint = checkpoint if _cache.store(growth.save, checkpoint) else None
                saved = time.monotonic()
    except BaseException:
        if checkpoint:
            _cache.store(growth.save, checkpoint)
        raise
    return growth.result()

"""The folder where trained networks and unfinished runs are kept."""

import dataclasses
import hashlib
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from smallcircuits.fly import _archive
from smallcircuits.fly._job import Job
from smallcircuits.fly._stepping import stepped

# The files whose code decides what a training run produces.
MODEL_FILES = (
    "_parameters",
    "_equations",
    "_activation",
    "_rule",
    "_lanes",
    "_vectors",
    "_kernel",
    "_engine",
    "_noise",
    "_turning",
    "_growth",
    "../_support/_gaussian",
    "../compasses/_turning",
)


def folder() -> Path:
    """``SMALLCIRCUITS_CACHE`` if that is set, or else the user's cache folder."""
    chosen = os.environ.get("SMALLCIRCUITS_CACHE")
    root = Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("smallcircuits")
    return root / "fly"


def entry(job: Job) -> Path:
    """The file of the network that this run produces with this code."""
    initial, turns = job.initial, job.turns
    constants = [dataclasses.asdict(each) for each in (initial.parameters, stepped(initial))]
    settings = [constants, initial.age, job.duration, job.seed, turns and turns.step]
    settings += [initial.silence, initial.hr_silence, job.rule and job.rule.digest]
    digest = hashlib.sha256(_archive.to_json(settings).encode())
    digest.update(initial.weights.tobytes() + initial.w_hd.tobytes())
    rates = initial.rate.rates if initial.rate else None
    for array in turns.angles if turns else None, rates, job.plastic:
        digest.update(hashlib.sha256(b"" if array is None else array.tobytes()).digest())
    for name in MODEL_FILES:
        digest.update(Path(__file__).parent.joinpath(f"{name}.py").read_bytes())
    return folder() / f"{digest.hexdigest()[:32]}.npz"


@contextmanager
def exclusive(path: Path, while_waiting: Callable[[], None]) -> Iterator[None]:
    """Hold the lock on an entry, waiting for any other thread or process that has it.

    The operating system frees the lock if its holder dies. Where no lock can be had the block
    runs anyway: writes are atomic, so the worst outcome is that a network is trained twice.
    """
    import filelock

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(path.with_suffix(".lock"))
        while not lock.is_locked:
            try:
                lock.acquire(timeout=0.25)
            except filelock.Timeout:
                while_waiting()
    except (OSError, NotImplementedError):
        lock = None
    try:
        yield
    finally:
        if lock is not None:
            lock.release()


def store(save: Callable[[Path], None], path: Path) -> bool:
    """Call ``save(path)``. A cache that cannot be written costs time, never the result."""
    try:
        save(path)
    except OSError as error:
        warnings.warn(
            f"training is not cached and cannot be resumed, because {path.parent} cannot be "
            f"written ({error.strerror or error}). Set SMALLCIRCUITS_CACHE to another folder",
            stacklevel=2,
        )
        return False
    return True

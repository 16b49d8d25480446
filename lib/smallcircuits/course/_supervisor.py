"""Running one notebook within limits of time and memory, and getting past the steps that break."""

import json
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from threading import Event, Lock
from typing import Any

import psutil

from smallcircuits._support._checks import positive
from smallcircuits.course import _worker
from smallcircuits.course.answer_key import AnswerKey
from smallcircuits.course.notebook import Notebook

MOST_STOPS = 8  # After so many, only a notebook's definitions and plain values are run.
_STARTUP = 120.0  # seconds
_POLL = 0.05  # seconds
_PRELOADED = [_worker.__name__, "matplotlib.pyplot", "scipy.integrate", "scipy.optimize"]
# multiprocessing reaps all finished processes whenever it starts one, which races with join().
_PROCESSES = Lock()


@dataclass(frozen=True)
class Limits:
    """What one statement or test may take: `timeout` in seconds, and `memory` in megabytes."""

    timeout: float
    memory: float

    def __post_init__(self) -> None:
        positive("timeout", self.timeout)
        if positive("memory", self.memory) < 400:
            raise ValueError(f"memory is in MB and must be at least 400, got {self.memory:g}")


@dataclass(frozen=True)
class Problem:
    """A step that failed. `status` is error, timeout, memory or crash."""

    status: str
    place: str
    detail: str


@dataclass
class Outcome:
    """The cases that passed, and the steps that failed. A try at case i is ``case i ...``."""

    passed: set[int] = field(default_factory=set)
    problems: dict[str, Problem] = field(default_factory=dict)


def run(notebook: Notebook, key: AnswerKey, limits: Limits, cancel: Event) -> Outcome:
    """Run the cells and the tests, starting afresh without each step that has to be stopped."""
    outcome = Outcome()
    stopped: list[str] = []
    while True:
        stops = sum(step.startswith("cell") for step in stopped)
        with tempfile.TemporaryDirectory(prefix="grade-", ignore_cleanup_errors=True) as folder:
            skip, passed = frozenset(stopped), frozenset(outcome.passed)
            job = _worker.Job(notebook, key, folder, skip, passed, stops >= MOST_STOPS)
            culprit = _attempt(job, limits, cancel, outcome)
        if culprit is None or culprit in stopped or stops >= 2 * MOST_STOPS:
            return outcome
        stopped.append(culprit)


def _context() -> Any:
    """Forking from a process that has the libraries loaded saves seconds a notebook, on Linux."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
    return context


def _attempt(job: _worker.Job, limits: Limits, cancel: Event, outcome: Outcome) -> str | None:
    """Run one worker, adding to `outcome`. Return the step at which it was lost, if it was."""
    context = _context()
    pipe, workers_end = context.Pipe(duplex=False)
    process = context.Process(target=_worker.work, args=(job, workers_end))
    with _PROCESSES:
        process.start()
    workers_end.close()
    try:
        return _watch(process.pid, pipe, limits, cancel, outcome)
    finally:
        _end(process.pid)
        with _PROCESSES:
            process.join()
        pipe.close()


def _watch(
    pid: int, pipe: Connection, limits: Limits, cancel: Event, outcome: Outcome
) -> str | None:
    step, place = "start", "start"
    deadline, next_weighing = time.monotonic() + _STARTUP, 0.0
    too_large = f"stopped at more than {limits.memory:g} MB"

    def lost(status: str, detail: str) -> str:
        outcome.problems[step] = Problem(status, place, detail)
        return step

    while not cancel.is_set():
        try:
            message = json.loads(pipe.recv_bytes(10_000)) if pipe.poll(_POLL) else {}
        except (EOFError, OSError, ValueError):
            return lost("crash", "Python itself crashed or quit")
        now = time.monotonic()
        if "done" in message:
            return None
        if message.get("megabytes", 0) > limits.memory:
            return lost("memory", too_large)
        if "step" in message:
            step, place, deadline = message["step"], message["place"], now + limits.timeout
        elif "error" in message:
            outcome.problems[step] = Problem(message["status"], place, message["error"])
        elif "finished" in message:
            if step.startswith("case"):
                outcome.passed.add(int(step.split()[1]))
        elif now > deadline:
            return lost("timeout", f"stopped after {limits.timeout:g} s")
        if now > next_weighing:
            next_weighing = now + _POLL
            # With messages waiting, the worker is at a later step, and this one is not to blame.
            if _megabytes(pid) > limits.memory and not pipe.poll():
                return lost("memory", too_large)
    return None


def _family(pid: int) -> list[psutil.Process]:
    try:
        worker = psutil.Process(pid)
        return [worker, *worker.children(recursive=True)]
    except psutil.Error:
        return []


def _megabytes(pid: int) -> float:
    total = 0
    for process in _family(pid):
        with suppress(psutil.Error):
            # A fork shares its parent's pages, which must not count once for each child.
            total += process.memory_info().rss if process.pid == pid else _own_memory(process)
    return total / 1e6


def _own_memory(process: psutil.Process) -> int:
    try:
        return int(process.memory_full_info().uss)
    except psutil.AccessDenied:
        return int(process.memory_info().rss)


def _end(pid: int) -> None:
    """End a worker and every process that it started."""
    for process in _family(pid):
        with suppress(psutil.Error):
            process.kill()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)  # Those whose parent is already gone.

"""The process in which one notebook runs and is then tested.

Its work is a series of *steps*: each top-level statement of each cell, and each try at a test
case. A question's cases are tried where it ends, and those that fail again after the last cell.
It announces a step before taking it, so the supervisor knows which one to leave out when it has
to stop the process and start another.

If several questions fail, the notebook runs a second time. Each that fails again is then closed,
and its worked answers take the place of the student's, so that a slip is charged only once.
"""

import ast
import importlib
import json
import multiprocessing
import os
import random
import re
import signal
import sys
import threading
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import matplotlib
import numpy as np
import otter
import psutil
from IPython.core.interactiveshell import InteractiveShell
from otter.test_files import ExceptionTestFile
from threadpoolctl import threadpool_limits
from traitlets.config import Config

from smallcircuits.course import checks
from smallcircuits.course._waiting import blanks
from smallcircuits.course._withheld import withhold_models
from smallcircuits.course.answer_key import AnswerKey
from smallcircuits.course.notebook import Notebook

_LARGEST_WRITE = 200_000_000  # bytes in one file
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)
_WRAPPER = re.compile(r"^[ \t]*%%(time|timeit|capture|prun)\b.*", re.M)
_SCRIPT = re.compile(r"\s*%%(bash|sh|script|cmd|system|sx|!)(\s|$)")
_CHECK = re.compile(r"""^[^#\n]*\bgrader\.check\(\s*["'](\w+)""", re.M)


@dataclass(frozen=True)
class Job:
    """One attempt at a notebook, without the steps in `skip` and the cases that have `passed`."""

    notebook: Notebook
    key: AnswerKey
    folder: str
    skip: frozenset[str]
    passed: frozenset[int]
    definitions_only: bool


class _Shell(InteractiveShell):
    """IPython with no screen and no shell commands: ``%pip`` must not alter the grader's Python."""

    def enable_matplotlib(self, gui: str | None = None) -> tuple[None, str]:
        return None, "agg"

    def ask_exit(self) -> None:
        pass

    def system(self, cmd: str) -> None:
        pass

    def getoutput(self, cmd: str, split: bool = True, depth: int = 0) -> list[str]:
        return []


class _IdleGrader:
    """Takes the place of a notebook's ``grader``, whose checks carry no points."""

    def __init__(self, *args: object, **kwargs: object) -> None:
        pass

    def __getattr__(self, name: str) -> Callable[..., None]:
        return lambda *args, **kwargs: None


def work(job: Job, pipe: Connection) -> None:
    """Run `job`, sending a JSON message before and after each step."""
    _confine(job.folder)
    tests = {name: ExceptionTestFile.from_string(text) for name, text in job.key.tests.items()}
    shell = _Shell.instance(
        config=Config(HistoryManager={"enabled": False}), ipython_dir=job.folder
    )
    withhold_models()
    otter.Notebook = checks.Checks = _IdleGrader  # type: ignore[assignment, misc]

    def step(name: str, place: str, action: Callable[[], Any]) -> Any:
        if name in job.skip:
            return None
        pipe.send_bytes(json.dumps({"step": name, "place": place}).encode())
        result = None
        report: dict[str, object] = {"finished": name}
        try:
            result = action()
        except BaseException as error:  # Even sys.exit() ends only its own step.
            report["error"] = f"{type(error).__name__}: {error}"[:400]
            report["status"] = "memory" if isinstance(error, MemoryError) else "error"
        report["megabytes"] = psutil.Process().memory_info().rss / 1e6
        pipe.send_bytes(json.dumps(report).encode())
        return result

    namespace, passed = shell.user_ns, set(job.passed)

    closed: set[str] = set()

    def failing() -> set[str]:
        return {c.question for index, c in enumerate(job.key.cases) if index not in passed} - closed

    def attempt(question: str | None = None) -> None:
        for index, case in enumerate(job.key.cases):
            if index not in passed and question in (None, case.question):
                if case.question in closed:
                    continue
                test = tests[case.question].test_cases[case.index].body
                # A try that had to be stopped is repeated only if its code has changed since.
                name = f"case {index} {_version(case.answers, namespace)}"
                if step(name, case.question, partial(_test, test, namespace)):
                    passed.add(index)

    functions: dict[str, Any] = {}
    cells, ends = job.notebook.cells, job.notebook.ends

    def note_functions() -> None:
        functions.update({n: namespace[n] for n in job.key.functions if callable(namespace.get(n))})

    def run(again: bool) -> None:
        for position in sorted({*cells, *ends}):
            if again and not failing():
                return
            if position in ends:
                attempt(ended := ends[position])
                if again and ended in failing():
                    closed.add(ended)
                    for index, source in enumerate(job.key.worked.get(ended, ())):
                        lend = partial(_quietly, partial(exec, source, namespace))
                        step(f"worked {ended}.{index}", f"the worked answer to {ended}", lend)
                    note_functions()
                continue
            place = f"cell {position}"
            file = Path(job.folder, f".cell{position}.py")
            statements = step(place, place, partial(_parse, shell, cells[position], file)) or []
            for index, node in enumerate(statements):
                if _is_idle(node, namespace) or (job.definitions_only and _may_be_slow(node)):
                    continue
                action = partial(_execute, node, namespace, file)
                action = partial(_quietly, action) if again else action
                step(f"{place}.{index}", f"{place}, line {node.lineno}", action)
                note_functions()
            namespace.update(functions)  # Scratch work may have borrowed a function's name.
            for question in _CHECK.findall(cells[position]):
                attempt(question)
            if "matplotlib.pyplot" in sys.modules:
                sys.modules["matplotlib.pyplot"].close("all")
        attempt()

    run(again=False)
    if job.key.worked and len(failing()) > 1:
        run(again=True)
    pipe.send_bytes(json.dumps({"done": True}).encode())


def _confine(folder: str) -> None:
    """Keep accidents to this process and its scratch folder. This is no defence against malice."""
    os.chdir(folder)
    sys.path.insert(0, "")  # As in Jupyter, a module that the notebook writes can be imported.
    if "fork" in multiprocessing.get_all_start_methods():  # Only a fork has the cells' functions.
        multiprocessing.set_start_method("fork", force=True)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    # A Windows console's streams write to the console itself, and fail once it is taken away.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        text = open(os.devnull, mode, encoding="utf-8", errors="replace")  # noqa: SIM115
        setattr(sys, name, text)
        setattr(sys, f"__{name}__", text)
    # Windows sends Ctrl+C to every process of the console. It must not count as a student's error.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        import resource

        os.setsid()  # The supervisor can now end this process together with any that it starts.
        with suppress(ValueError, OSError):  # macOS refuses some limits that Linux accepts.
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            if resource.getrlimit(resource.RLIMIT_FSIZE)[0] == resource.RLIM_INFINITY:
                resource.setrlimit(resource.RLIMIT_FSIZE, (_LARGEST_WRITE, _LARGEST_WRITE))
    threading.Thread(target=_end_with_supervisor, daemon=True).start()
    threadpool_limits(1)
    matplotlib.use("agg")
    # A notebook that draws from the global generators gets the same grade every time.
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002


def _end_with_supervisor() -> None:
    supervisor = multiprocessing.parent_process()
    if supervisor is not None:
        supervisor.join()
        if sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)


def _parse(shell: InteractiveShell, source: str, file: Path) -> list[ast.stmt]:
    """A cell's statements. Under ``%%time`` they would run as one, and fail as one."""
    if _SCRIPT.match(source):
        return []
    python = shell.transform_cell(_WRAPPER.sub("#", source))
    file.write_text(python, "utf-8", "replace")  # Numba's cache and inspect look for the source.
    return ast.parse(python, "cell").body


def _execute(node: ast.stmt, namespace: dict[str, Any], file: Path) -> None:
    importlib.invalidate_caches()
    exec(compile(ast.Module([node], []), file, "exec"), namespace)


def _quietly(action: Callable[[], None]) -> None:
    """The notes are about the student's own notebook, so the second run adds no errors to them."""
    with suppress(Exception):
        action()


def _test(test: Any, namespace: dict[str, Any]) -> bool:
    # The notebook may have turned warnings into errors, and its later cells may draw numbers.
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            test.call_func(namespace)
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
    return True


def _version(names: tuple[str, ...], namespace: dict[str, Any]) -> int:
    """A number that changes when one of these functions, or one they use, is defined anew."""

    def used(code: CodeType) -> list[str]:
        inner = [used(each) for each in code.co_consts if isinstance(each, CodeType)]
        return [*code.co_names, *(name for each in inner for name in each)]

    places, pending = {}, list(names)
    while pending:
        name = pending.pop()
        if name not in places and isinstance(value := namespace.get(name), FunctionType):
            places[name] = (Path(value.__code__.co_filename).name, value.__code__.co_firstlineno)
            pending += used(value.__code__)
    return zlib.crc32(ascii(sorted(places.items())).encode())


def _is_idle(node: ast.stmt, namespace: dict[str, Any]) -> bool:
    """Whether `node` installs the library, or is a blank for a name that was filled in before."""
    match node:
        case ast.Expr(value=ast.Call(func=ast.Name(id="_install"))):
            return True
    return bool(names := blanks(node)) and all(name in namespace for name in names)


def _may_be_slow(node: ast.stmt) -> bool:
    slow = (ast.Call, ast.While, ast.For)
    return not isinstance(node, _DEFINITIONS) and any(isinstance(n, slow) for n in ast.walk(node))

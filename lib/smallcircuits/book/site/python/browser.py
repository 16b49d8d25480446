"""The first module that the browser's Python imports. It fits the library to a worker."""

import gc
import importlib
import importlib.util
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any


class _Bar:
    """Stands for tqdm's bar, and reports in the cell's line of status."""

    def __init__(self, total: float, desc: str, disable: bool = False, **_: Any) -> None:
        self.total, self.words, self.n = total or 1, desc, 0.0
        self.next = time.monotonic() + (float("inf") if disable else 2)

    def __enter__(self) -> "_Bar":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def update(self, more: float = 1) -> None:
        self.n += more
        if time.monotonic() > self.next and (box := getattr(sys.stdout, "box", None)):
            self.next = time.monotonic() + 1
            box("status", f"{self.words}: {self.n / self.total:.0%}. Stop loses nothing.")


def _stand_in(name: str, **contents: Any) -> None:
    sys.modules[name] = ModuleType(name)
    vars(sys.modules[name]).update(contents)


def _put_off_book() -> None:
    """Run ``book/__init__.py``, which needs Matplotlib, only when one of its names is used."""
    spec: Any = importlib.util.find_spec("smallcircuits.book")
    book, folder = importlib.util.module_from_spec(spec), Path(spec.origin).parent

    def first_use(name: str) -> Any:
        if name[0] == "_" or (folder / name).is_dir() or (folder / f"{name}.py").exists():
            return (
                importlib.import_module(f"{spec.name}.{name}") if name[0] != "_" else missing(name)
            )
        spec.loader.exec_module(book)
        return vars(book)[name] if name in vars(book) else missing(name)

    def missing(name: str) -> None:
        raise AttributeError(f"module {spec.name!r} has no attribute {name!r}")

    vars(book)["__getattr__"] = first_use
    sys.modules[spec.name] = vars(sys.modules["smallcircuits"])["book"] = book


def start(settings: str) -> list[Callable[..., Any]]:
    """The functions by which the worker passes on a request, and a script that was missing."""
    gc.set_threshold(100_000)
    # The browser has no threads, terminal or cache folder.
    _stand_in("smallcircuits._support._parallel", cores=lambda: 1, thread_map=map)
    _stand_in("tqdm", tqdm=_Bar)
    _stand_in("filelock")
    _stand_in("platformdirs")
    _put_off_book()
    from smallcircuits._support import _compiled
    from smallcircuits.book.site.python import javascript, runner, supplies

    _compiled.translate = javascript.translated
    site = json.loads(settings)
    sys.meta_path.insert(0, supplies.Packages(site["modules"]))
    python = runner.Runner(site["lacking"])
    # A package starts while the page says that it is loading, and not in the reader's cell.
    starts = {
        "matplotlib": runner.start_matplotlib,
        "scipy": lambda: importlib.import_module("scipy.linalg"),
        "sympy": lambda: importlib.import_module("sympy"),
    }

    def give(name: str, value: str) -> None:
        supplies.given[name] = json.loads(value)
        importlib.invalidate_caches()
        starts.get(name, tuple)()

    return [lambda request, emit: python.answer(json.loads(request), emit), give]

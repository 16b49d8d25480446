"""Answering the page's requests to run code. This file runs in the browser."""

import ast
import builtins
import contextlib
import importlib
import json
import linecache
import sys
import traceback
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from smallcircuits.book import outputs
from smallcircuits.book.selfchecks import snapshot
from smallcircuits.book.selfchecks.judging import Function, Judge, explain
from smallcircuits.book.site.python import showing, supplies
from smallcircuits.book.site.python.curves import Pyplot
from smallcircuits.book.site.python.notebook import Notebook, Stopped

_NOTEBOOK = "Download this page as a notebook to use it."
_AT_HAND = {"np": "numpy", "plt": "matplotlib.pyplot"}  # Any cell may use these with no import.
_NO_PAGE = [{"source": "", "values": {}, "solution": 0, "key": ""}]


class _Check(Judge):
    def __call__(self, function: Function) -> None:
        verdict, html = self.report(function)
        outputs.emit({"text/html": html}, {"smallcircuits": {"verdict": verdict}})


def _no_input(*_: object) -> str:
    raise RuntimeError("input() does not work here. Put the value in the code.")


@contextlib.contextmanager
def _as_matplotlib(pyplot: Pyplot) -> Iterator[None]:
    """Let ``import matplotlib.pyplot as plt`` give `pyplot`."""
    package = ModuleType("matplotlib")
    vars(package).update(pyplot=pyplot, __path__=[])
    stand_ins: dict[str, Any] = {"matplotlib": package, "matplotlib.pyplot": pyplot}
    real = {name: sys.modules[name] for name in stand_ins if name in sys.modules}
    sys.modules.update(stand_ins)
    try:
        yield
    finally:
        for name in stand_ins:
            sys.modules.pop(name, None)
        sys.modules.update(real)


def start_matplotlib() -> None:
    """Give figures the book's style, and make ``plt.show`` put them in the page."""
    import matplotlib

    matplotlib.use("agg")
    import matplotlib.pyplot as plt

    from smallcircuits.book import style

    style.setup()
    vars(plt)["show"] = lambda *_, **__: getattr(sys.stdout, "figures", tuple)()


class Runner:
    """One Python. With `lacking`, the site was built without those packages."""

    def __init__(self, lacking: list[str] | None = None) -> None:
        self.lacking = lacking or []
        self._pages: dict[tuple[str | None, bool], Notebook] = {}
        self._explorers: dict[int, tuple[dict[str, Any], list[tuple[Any, str]]]] = {}
        self._done: tuple[int, list[int]] = (-1, [])
        self._hidden_error = ""
        self._emit: showing.Emit = print

    def _said(self, error: BaseException, file: str, absent: set[str]) -> str:
        if isinstance(error, SyntaxError) and error.filename == file and error.lineno:
            line = linecache.getline(file, error.lineno).strip()[:200]
            return f"Line {error.lineno}: {line}\n{type(error).__name__}: {error.msg}"
        said = explain(error, file)
        where = said.partition(type(error).__name__)[0]
        lines = traceback.extract_tb(error.__traceback__)
        ours = [line for line in lines if line.filename.startswith("<cell ")]
        if ours and ours[-1].filename != file:
            said += f"\nThat was in {ours[-1].name}, from an earlier cell: {ours[-1].line}"
        built = f"This copy of the site was built without {', '.join(self.lacking)}."
        if isinstance(error, supplies.NotHere):
            return f"{where}{error}"
        if isinstance(error, ModuleNotFoundError):
            name = (error.name or "").partition(".")[0]
            if name in (package.lower() for package in self.lacking):
                return f"{where}{built} {_NOTEBOOK}"
            return f"{where}This page's Python does not have {error.name}. {_NOTEBOOK}"
        if isinstance(error, NameError) and error.name in absent:
            why = f"{built} {_NOTEBOOK}" if self.lacking else self._hidden_error or _NOTEBOOK
            return f"{where}The lesson's {error.name} is not in the browser.\n{why}"
        return said

    def _execute(self, source: str, namespace: dict[str, Any], at: int, shown: bool) -> bool:
        emit = (
            self._emit if shown else lambda kind, said: kind == "status" and self._emit(kind, said)
        )
        output: Any = showing.Output(emit)
        file = f"<cell {at}>"
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        namespace["__builtins__"] = at_hand = {**vars(builtins), "input": _no_input}
        emit("cell", str(at))
        pyplot = Pyplot(output.svg, self._width)
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.redirect_stdout(output))
            stack.enter_context(contextlib.redirect_stderr(output))
            if "Matplotlib" in self.lacking:
                stack.enter_context(_as_matplotlib(pyplot))
            outputs.reader = output.display
            try:
                tree = ast.parse(source, file)
                # As in a notebook, the value of a last expression is shown.
                last: Any = tree.body and isinstance(tree.body[-1], ast.Expr) and tree.body.pop()
                value = ast.Expression(last.value) if last else "None"
                parts = compile(tree, file, "exec"), compile(value, file, "eval")
                used = set().union(*map(snapshot.globals_of, parts)) - set(namespace)
                used |= {"np"} | ({"plt"} if "matplotlib.pyplot" in sys.modules else set())
                at_hand |= {k: importlib.import_module(v) for k, v in _AT_HAND.items() if k in used}
                exec(parts[0], namespace)
                result = eval(parts[1], namespace)
                drawn = result[0] if isinstance(result, list) and result else result
                if hasattr(type(result), "_repr_latex_"):  # SymPy's expressions.
                    output.display({"text/latex": result._repr_latex_()}, {})
                elif result is not None and not type(drawn).__module__.startswith("matplotlib"):
                    print(repr(result))
                pyplot.show()
                output.finish()
            except supplies.Missing:
                emit("clear", "")
                raise
            except BaseException as error:  # Even exit() ends only this run.
                said = self._said(error, file, namespace.get("__absent__", set()))
                cause = str(error) if isinstance(error, supplies.NotHere) else explain(error, "")
                # A cell that lacks a name only because an earlier one failed is not the cause.
                if not shown and not isinstance(error, NameError):
                    self._hidden_error = cause
                emit("error", said)
                return False
            finally:
                outputs.reader = None
                getattr(sys.modules.get("matplotlib.pyplot"), "__dict__", {}).get("close", str)(
                    "all"
                )
        if shown:
            self._explorers[at] = dict(namespace), output.explorers
        emit("done", str(at))
        return True

    def _notebook(self, page: str | None, edited: bool) -> Notebook:
        if (page, edited) not in self._pages:
            cells = supplies.get(page) if page else _NO_PAGE
            self._pages[page, edited] = Notebook(cells, self._execute, _Check)
        return self._pages[page, edited]

    def _apart(self, source: str, names: str | None) -> None:
        """Run `source` among the book's names at a cell ("PAGE/KEY"), or among none."""
        page, _, key = (names or "").rpartition("/")
        notebook, emit = self._notebook(page, edited=False), self._emit
        at = [cell["key"] for cell in notebook.cells].index(key)
        self._emit = lambda kind, content: None if kind in ("cell", "done") else emit(kind, content)
        notebook.enter(notebook.inputs(source, at))
        self._execute(source, notebook.namespace, at, True)

    def _frame(self, notebook: Notebook, at: int, number: int, position: list[int]) -> None:
        names, explorers = self._explorers[at]
        notebook.namespace.clear()
        notebook.namespace.update(names)
        frames, alt = explorers[number]
        try:
            self._emit("frame", json.dumps(showing.frame(frames, tuple(position), alt)))
        except Exception as error:
            self._emit("fault", self._said(error, f"<cell {at}>", set()))

    def _in_place(self, request: dict[str, Any]) -> None:
        """Run a cell of the page with the reader's `edits`, and what follows from it."""
        notebook, at = self._notebook(request["page"], edited=True), request["cell"]
        notebook.edit({int(k): source for k, source in request["edits"].items()})
        if "position" in request:
            if at not in self._explorers:
                notebook.run(at)
            return self._frame(notebook, at, request["number"], request["position"])
        if self._done[0] != request["id"]:  # Or else the run goes on, now that nothing is missing.
            changed = notebook.run(at)
            own = {name for name, v in notebook.book[at].items() if "import" not in (v.entry or ())}
            self._emit("followers", json.dumps(notebook.followers(at, changed)))
            redrawn = notebook.to_redraw(at, notebook.followers(at, changed or own))
            self._done = request["id"], redrawn
        while waiting := self._done[1]:
            notebook.run(waiting[0])
            del waiting[0]

    def answer(self, request: dict[str, Any], emit: showing.Emit) -> str:
        """Do what the page asks. Returns the name of a script that is needed first, if any."""
        self._emit, self._width = emit, request.get("width", 640)
        try:
            if "cell" in request:
                self._in_place(request)
            else:
                self._apart(request["source"], request.get("names"))
        except supplies.Missing as missing:
            return str(missing)
        except Stopped:
            pass
        return ""

"""The reader's file: running it, calling its functions, and lending it ours."""

import ast
import linecache
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from smallcircuits._support import _source

NAME = "my_circuits.py"
# The functions that each stage's contract names.
CONTRACTS = {
    1: ("simulate", "step_error"),
    2: ("memory_slope", "memory_value"),
    3: ("bump", "heading", "ring_slope", "design_ring", "drift"),
    4: ("tour_slope", "visits"),
    5: ("wander", "learn", "train"),
    6: ("remember", "distance", "steer", "trips"),
}
_OPEN, _CLOSE = "# ---- Stage {}, borrowed from the book ----", "# ---- End of stage {} ----"


@dataclass
class Picture:
    """Curves to draw. Each is x, y, a Matplotlib style and a label."""

    xlabel: str
    ylabel: str
    curves: list[tuple[Any, Any, str, str]]


class NotYet(Exception):
    """What the reader's model did beside what it should do, and the likely cause."""

    def __init__(self, seen: str, cause: str = "", picture: Picture | None = None) -> None:
        super().__init__(f"{seen} {cause}".strip())
        self.picture = picture


def run(source: str, name: str, names: dict[str, Any]) -> Any:
    """Run `source` among `names`. As in a notebook, a last expression gives the result."""
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    tree = ast.parse(source, name)
    last: Any = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, name, "exec"), names)
    return last and eval(compile(ast.Expression(last.value), name, "eval"), names)


def loan(stage: int) -> str:
    """Our functions for `stage`, between two marks. At the end of a file they replace its own."""
    source = _source.circuits().read_text("utf-8")
    found = [n for n in ast.parse(source).body if getattr(n, "name", "") in CONTRACTS[stage]]
    parts = ["import numpy as np", *(str(ast.get_source_segment(source, n)) for n in found)]
    return "\n".join([_OPEN.format(stage), "\n\n\n".join(parts), _CLOSE.format(stage)])


class File:
    """A file that has been run. Its functions are called with copies, and their results checked."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.names: dict[str, Any] = {"__name__": "my_circuits"}
        run(source, NAME, self.names)

    def function(self, name: str) -> Any:
        """The function `name`, which must exist."""
        if not callable(self.names.get(name)):
            stage = next(k for k, names in CONTRACTS.items() if name in names)
            raise NotYet(
                f"Your file has no function `{name}` yet.",
                f"The contract of stage {stage} says what it must do.",
            )
        return self.names[name]

    def borrowed(self, stage: int) -> bool:
        """Whether a function that is in use lies between the marks of a `loan`."""
        marks = f"{re.escape(_OPEN.format(stage))}.*?{re.escape(_CLOSE.format(stage))}"
        if not (found := re.search(marks, self.source, re.DOTALL)):
            return False
        first, last = (self.source.count("\n", 0, place) + 1 for place in found.span())
        codes = [getattr(self.names.get(name), "__code__", None) for name in CONTRACTS[stage]]
        return any(code and first < code.co_firstlineno < last for code in codes)

    def call(self, name: str, *arguments: Any) -> Any:
        """Call the function `name`, which must return something and leave its arguments alone."""
        copies = [a.copy() if isinstance(a, np.ndarray) else a for a in arguments]
        result = self.function(name)(*copies)
        for before, after in zip(arguments, copies, strict=True):
            if isinstance(before, np.ndarray) and not np.array_equal(before, after, equal_nan=True):
                raise NotYet(
                    f"`{name}` changed an array that it was given.",
                    "`x += y` and `x[...] = y` overwrite the array `x`, for everyone who uses it. "
                    "`x = x + y` makes a new one.",
                )
        if result is None:
            raise NotYet(f"`{name}` gave nothing back.", "Is a `return` missing?")
        return result

    def array(self, name: str, shape: tuple[int, ...], *arguments: Any, cause: str = "") -> Any:
        """Call a function whose result must have `shape`."""
        result = np.asarray(self.call(name, *arguments), dtype=float)
        if result.shape != shape:
            given = ", ".join(str(a.shape) for a in arguments if isinstance(a, np.ndarray))
            raise NotYet(
                f"Given arrays of shape {given}, `{name}` should give "
                + (f"the shape {shape}" if shape else "one number")
                + f", but gave the shape {result.shape}.",
                "Its rows and columns are swapped." if result.shape == shape[::-1] else cause,
            )
        return result

    def pair(self, name: str, what: str, *arguments: Any) -> tuple[Any, Any]:
        """Call a function that must give two arrays, which `what` names."""
        result = self.call(name, *arguments)
        if not (isinstance(result, tuple | list) and len(result) == 2):
            raise NotYet(f"`{name}` should give two arrays.", f"End it with `return {what}`.")
        return np.asarray(result[0], dtype=float), np.asarray(result[1], dtype=float)

    def weights(self, name: str, *arguments: Any) -> tuple[Any, Any]:
        """Call a function that must give W and U."""
        W, U = self.pair(name, "W, U", *arguments)
        if W.ndim != 2 or not W.shape == W.shape[::-1] == U.shape:
            raise NotYet(
                f"`{name}` gave a W of shape {W.shape} and a U of shape {U.shape}.",
                "Both need a row and a column for each cell.",
            )
        return W, U

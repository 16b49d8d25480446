"""Judging a function that the reader has filled in.

The site runs this same file in the browser, so it may import NumPy and nothing heavier.
"""

import copy
import re
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from types import CodeType
from typing import Any

import numpy as np

from smallcircuits.book.markup import box, folded, inline

Function = Callable[..., Any]

_LONGEST = 25  # The most numbers of one array or list that a message writes out.


def _has_blank(code: object) -> bool:
    """Whether compiled code, or code nested in it, holds a ``...``."""
    parts = code.co_consts if isinstance(code, CodeType) else code
    return code is ... or (isinstance(parts, tuple) and any(map(_has_blank, parts)))


def _brief(value: Any) -> str:
    """A result to six digits, or its shape if it is large."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > _LONGEST:
            return f"an array of shape {value.shape}"
        value = value.tolist()
    if isinstance(value, list | tuple):
        if len(value) > _LONGEST:
            return f"a list of {len(value)}"
        return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(map(_brief, value)))
    if isinstance(value, float | complex):
        return f"{value:.6g}"
    return getattr(value, "__name__", None) or repr(value)[:80]


def _typed(value: Any) -> str:
    """Python that gives `value` exactly, and of its type. It raises ValueError if that is long."""
    if isinstance(value, np.ndarray) and value.size <= _LONGEST:
        degrees = np.degrees(value) if value.dtype == float else np.zeros(1)
        if degrees.any() and np.allclose(degrees, degrees.round(), rtol=0, atol=1e-9):
            return f"np.radians({_typed(degrees.round().astype(int).tolist())})"
        return f"np.array({_typed(value.tolist())})"
    if isinstance(value, list | tuple) and len(value) <= _LONGEST:
        items = ", ".join(map(_typed, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and np.isfinite(value):
        return repr(float(f"{value:.9g}"))
    if value is None or isinstance(value, int | str):
        return repr(value)
    raise ValueError("too long to type")


def explain(error: BaseException, file: str) -> str:
    """An error in words, with the last line of the reader's `file` that led to it."""
    said = f"{type(error).__name__}: {error}"[:500].removesuffix(": ")
    own = [line for line in traceback.extract_tb(error.__traceback__) if line.filename == file]
    return f"Line {own[-1].lineno}: {own[-1].line}\n{said}" if own else said


@dataclass
class Judge:
    """The cases of one check, and the results that a right function and each slip give."""

    cases: Sequence[tuple[Any, ...]]
    hint: str
    source: str
    rtol: float
    atol: float
    accept: Function | None
    expected: list[Any] = field(default_factory=list)
    slips: Mapping[str, list[Any]] = field(default_factory=dict)

    def results(self, function: Function) -> list[Any]:
        """What `function` gives in each case."""
        with np.errstate(all="ignore"):
            return [function(*copy.deepcopy(case)) for case in self.cases]

    def same(self, got: Any, wanted: Any) -> bool:
        """Whether two results agree. A list may stand for an array."""
        if isinstance(wanted, list | tuple):
            got = list(got) if isinstance(got, np.ndarray) and got.ndim else got
            fits = isinstance(got, list | tuple) and len(got) == len(wanted)
            return fits and all(map(self.same, got, wanted))
        try:
            if np.asarray(wanted).dtype.kind not in "iufc":
                return bool(np.array_equal(got, wanted))
            close = np.isclose(np.asarray(got, dtype=complex), wanted, self.rtol, self.atol)
            return np.shape(got) == np.shape(wanted) and bool(close.all())
        except (TypeError, ValueError, OverflowError):
            return False

    def passed(self, results: list[Any]) -> list[bool]:
        """Whether each of `results` is right."""

        def right(got: Any, wanted: Any, case: tuple[Any, ...]) -> bool:
            if self.same(got, wanted):
                return True
            try:
                with np.errstate(all="ignore"):
                    return bool(self.accept and self.accept(got, *copy.deepcopy(case)))
            except Exception:  # The result is not even of the right kind.
                return False

        return list(map(right, results, self.expected, self.cases))

    def _example(self, function: Function, name: str, case: int) -> str:
        """A call that the reader can copy and run, and what it should give."""
        try:
            arguments = ", ".join(map(_typed, self.cases[case]))
        except ValueError:
            arguments = ""
        # Nobody can read a row of long decimals.
        if not 0 < len(arguments) <= 240 or len(re.findall(r"\.\d{6}", arguments)) > 5:
            names = getattr(function, "__globals__", {}).items()
            own = next((key for key, value in names if value is self and key[0] != "_"), "check")
            arguments = f"*{own}.cases[{case}]"
        return (
            f"<code>{escape(f'{name}({arguments})')}</code> "
            f"{'could' if self.accept else 'should'} give "
            f"<code>{escape(_brief(self.expected[case]))}</code>"
        )

    def _judge(self, function: Function) -> tuple[str, str]:
        name = getattr(function, "__name__", "your function")
        code = getattr(function, "__code__", None)
        try:
            results = self.results(function)
        except Exception as error:
            where = escape(explain(error, code.co_filename if code else ""))
            said = f"Your function stopped with an error.</p><pre>{where}</pre><p>"
            said += f"{self._example(function, name, 0)}."
        else:
            passed = self.passed(results)
            if all(passed):
                return "right", f"<strong>Yes.</strong> <code>{escape(name)}</code> passes."
            case = passed.index(False)
            got = _brief(results[case])
            said = self._example(function, name, case)
            if got == _brief(self.expected[case]):
                said += ", but the values differ."
            else:
                said += f", but gave <code>{escape(got)}</code>."
            if results[case] is None:
                said += " Is a <code>return</code> missing?"
            # A blank may happen to give what a slip gives.
            for say, slip in self.slips.items():
                if not _has_blank(code) and self.same(results, slip):
                    return "wrong", f"<strong>Not yet.</strong> {said} {inline(say)}"
        if _has_blank(code):
            example = self._example(function, name, 0)
            return "blank", f"Replace each <code>...</code> and run the cell. {example}."
        return "wrong", f"<strong>Not yet.</strong> {said}"

    def report(self, function: Function) -> tuple[str, str]:
        """The verdict on `function` ("right", "wrong" or "blank"), and the box that gives it."""
        verdict, said = self._judge(function)
        body = f"<p>{said}</p>"
        if verdict != "right":
            body += folded("Hint", inline(self.hint), "sc-fold")
            if self.source:
                body += folded("Answer", f"<pre>{escape(self.source)}</pre>", "sc-fold")
        title = "Your turn" if verdict == "blank" else "Check"
        return verdict, box(f"sc-code sc-{verdict}", title, body)

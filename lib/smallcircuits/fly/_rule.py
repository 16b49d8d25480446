"""A user's learning rule: telling it from any other, and compiling it for the kernel."""

import hashlib
import inspect
import threading
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from smallcircuits._support import _checks

_COMPILED: dict[str, Any] = {}
_COMPILING = threading.Lock()


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def _outside(function: Any) -> tuple[dict[str, Any], list[Any]]:
    """The global and the enclosed values that `function` reads."""
    names = sorted({name for code in _codes(function.__code__) for name in code.co_names})
    known = function.__globals__
    return (
        {name: known[name] for name in names if name in known},
        [cell.cell_contents for cell in function.__closure__ or ()],
    )


def _described(value: Any, within: tuple[Any, ...] = ()) -> Any:
    """What a function does, down through all that it calls and reads, as nested tuples."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return tuple(_described(each, within) for each in value)
    if not inspect.isfunction(value) or value in within:
        return repr(value)
    codes = [
        (code.co_code, code.co_names, [c for c in code.co_consts if not inspect.iscode(c)])
        for code in _codes(value.__code__)
    ]
    known, enclosed = _outside(value)
    read = (*known.values(), *enclosed, value.__defaults__)
    return codes, _described(read, (*within, value))


def _jitted(value: Any) -> Any:
    """A plain function compiled, and so too the plain functions that it calls."""
    import numba

    if not inspect.isfunction(value):
        return value
    known, enclosed = _outside(value)
    names = {name: _jitted(each) for name, each in known.items() if each is not value}
    cells = tuple(types.CellType(_jitted(each)) for each in enclosed)
    twin = types.FunctionType(value.__code__, names, None, value.__defaults__, cells)
    return numba.njit(error_model="numpy")(twin)


class Rule:
    """The factor ``function(rate, predicted)`` that the receiving cell gives a weight's change."""

    def __init__(self, function: Callable[[float, float], float]) -> None:
        if not inspect.isfunction(getattr(function, "py_func", function)):
            raise ValueError(f"rule must be a def or a lambda, got {type(function).__name__}")
        tried = []
        for rate, predicted in (0.15 * np.random.default_rng(0).random((256, 2)) ** 3).tolist():
            call = f"rule({rate:.3g}, {predicted:.3g})"
            try:
                tried.append(_checks.number(call, function(rate, predicted)))
            except (TypeError, ArithmeticError) as error:
                raise ValueError(f"{call} failed: {error}") from error
        self._function = function
        self.digest = hashlib.sha256(repr((_described(function), tried)).encode()).hexdigest()

    @property
    def address(self) -> int:
        """Of machine code that turns a block's rates into errors; see ``_kernel.advance``."""
        with _COMPILING:
            if self.digest not in _COMPILED:
                _COMPILED[self.digest] = self._compile()
        return int(_COMPILED[self.digest].address)

    def _compile(self) -> Any:
        import numba

        from smallcircuits.fly._kernel import BLOCK, LANES

        rule, floats = _jitted(self._function), numba.types.CPointer(numba.float32)

        def apply(rates: Any, predicted: Any, used: int) -> None:
            for row in range(BLOCK):
                for at in range(row * LANES, row * LANES + used):
                    rates[at] = rule(np.float64(rates[at]), np.float64(predicted[at]))

        try:
            return numba.cfunc(numba.void(floats, floats, numba.int64), error_model="numpy")(apply)
        except (numba.core.errors.NumbaError, TypeError, ValueError) as error:
            raise ValueError(
                "rule cannot be compiled: write it with arithmetic, min, max, if, and the "
                "functions of math or NumPy, on plain numbers"
            ) from error
